"""Parallel tempering: replicas at a ladder of temperatures, which swap so that good networks sink."""

from dataclasses import dataclass

import numpy as np

from msgen.network.layout import Layout
from msgen.search.job import Job
from msgen.search.refinement.annealing import Replica
from msgen.search.refinement.finds import Brief, Finds, Prospector, beats
from msgen.search.refinement.walker import SMALL_PLANT

ROUNDS_A_QUENCH = 4


@dataclass(frozen=True, eq=False)
class Ladder:
    """Replicas from the coldest to the hottest, and how the ladder has fared since it last started afresh."""

    replicas: tuple[Layout, ...]
    record: float = np.inf
    stalled: int = 0  # epochs since the record fell


def temper(job: Job, brief: Brief, ladder: Ladder, work: float, seed: int) -> tuple[Ladder, Finds]:
    """Walk every replica and offer swaps, round after round. Now and then, quench a copy of the coldest."""
    settings, prospector = job.settings, Prospector(job, brief, work, seed)
    replicas = [prospector.replica(layout) for layout in ladder.replicas]
    temperatures = np.geomspace(settings.coldest, prospector.hottest, len(replicas)).tolist()
    moves = work / job.move_work / len(replicas)
    rounds, record = max(1, round(moves / settings.swap_interval)), ladder.record
    for number in range(rounds, 0, -1):
        for replica, temperature in zip(replicas, temperatures, strict=True):
            prospector.anneal(replica, moves / rounds, temperature, temperature)
        _swap(replicas, [brief.scale * temperature for temperature in temperatures], prospector.rng)
        for replica in replicas[: (len(replicas) + 1) // 2]:
            prospector.harvest(replica.layout())
        # On a small plant a quench is cheap, and the best network may lie in too narrow a basin to sink.
        quenched = len(replicas) if job.plant.streams < SMALL_PLANT else int(number % ROUNDS_A_QUENCH == 1)
        for replica, temperature in zip(replicas[:quenched], temperatures, strict=False):
            layout = prospector.settle(
                prospector.replica(replica.layout()), temperature, moves, brief.best.cost
            )
            prospector.finds.networks.append(layout)
            record = min(record, layout.cost)
    stalled = 0 if beats(record + 1e-3 * brief.scale, ladder.record) else ladder.stalled + 1
    return Ladder(tuple(replica.layout() for replica in replicas), record, stalled), prospector.finds


def _swap(replicas: list[Replica], temperatures: list[float], rng: np.random.Generator) -> None:
    for hot in range(len(replicas) - 1, 0, -1):
        cold = hot - 1
        loss = (replicas[hot].cost - replicas[cold].cost) * (1 / temperatures[cold] - 1 / temperatures[hot])
        if loss < rng.exponential():
            replicas[cold], replicas[hot] = replicas[hot], replicas[cold]
