"""Strategy II of Jiang and Chang (2014, appendix B): cut units up, so that spare area can serve elsewhere."""

from collections import defaultdict
from itertools import pairwise

from msgen.timesharing.workload import ROUNDING, Job, Piece, Roster, Task, Workload, assign

MOST_STEPS = 10 * 2**10  # Enough to try every selection of ten jobs. With more, the first ones are tried.


def partition(workload: Workload) -> Roster:
    """Round after round, the largest job left in each period shares the pieces of the largest of all."""
    queues = [workload.jobs(period) for period in range(workload.periods)]
    roster: Roster = []
    while queues := [queue for queue in queues if queue]:
        roster += _tasks(workload, _round(queues))
    return roster


def _round(queues: list[list[Job]]) -> list[Piece]:
    """Steps 2 to 5. The jobs that are served leave their queues."""
    leaders = [queue.pop(0) for queue in queues]
    levels = [0.0]
    for job in sorted(leaders):
        if job.area * (1 - ROUNDING) > levels[-1]:
            levels.append(job.area)
    pieces = []
    for low, high in pairwise(levels):
        served = [job for job in leaders if job.area * (1 - ROUNDING) > low]
        pieces.append(Piece(high - low, {job.period: Task(job.exchanger) for job in served}))
    for leader, queue in zip(leaders, queues, strict=True):
        extra = _fullest(queue, levels[-1] - leader.area)
        _fill(pieces, extra, levels[-1] - leader.area - sum(job.area for job in extra))
        for job in extra:
            queue.remove(job)
    return pieces


def _fullest(jobs: list[Job], room: float) -> list[Job]:
    """The jobs of the largest total area that fit in some room. They come, and go, largest first."""
    jobs = [job for job in jobs if job.area <= room]
    best: tuple[float, list[Job]] = (0.0, [])
    chosen: list[int] = []
    start = 0
    for _ in range(1 + MOST_STEPS // max(1, len(jobs))):
        total = sum(jobs[index].area for index in chosen)
        for index in range(start, len(jobs)):
            if total + jobs[index].area <= room:
                chosen.append(index)
                total += jobs[index].area
        if total > best[0]:
            best = total, [jobs[index] for index in chosen]
        if not chosen:
            break
        start = chosen.pop() + 1
    return best[1]


def _fill(pieces: list[Piece], jobs: list[Job], spare: float) -> None:
    """Give free pieces to jobs of one period. A piece is cut again only if later jobs need part of it."""
    for job in jobs:
        free = sorted((piece for piece in pieces if job.period not in piece.tasks), key=lambda p: p.area)
        lacking = job.area
        while free and lacking > ROUNDING * job.area:
            piece = next((piece for piece in free if piece.area >= lacking), free[-1])
            free.remove(piece)
            if piece.area - lacking > spare + ROUNDING * piece.area:
                pieces.append(Piece(piece.area - lacking, dict(piece.tasks)))
                piece.area = lacking
            piece.tasks[job.period] = Task(job.exchanger)
            lacking -= piece.area
        spare += lacking


def _tasks(workload: Workload, pieces: list[Piece]) -> Roster:
    """The pieces' tasks, with each job shared out among the pieces that serve it."""
    crews: dict[Job, list[Piece]] = defaultdict(list)
    for piece in pieces:
        for period, (exchanger, _) in piece.tasks.items():
            crews[Job(workload.areas[exchanger, period], exchanger, period)].append(piece)
    for job, crew in crews.items():
        assign(job, crew, 1 + workload.limits.margin * (len(crew) > 1))
    return [piece.tasks for piece in pieces]
