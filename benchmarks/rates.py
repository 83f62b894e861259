"""The speed of the two inner loops."""

import time
from collections.abc import Callable

import numpy as np

import msgen
from msgen.blocks.evaluator import Builder
from msgen.network.layout import capital_per_unit
from msgen.search.refinement.annealing import Replica

REPEATS = 5


def best_time(work: Callable[[], object], repeats: int = REPEATS) -> float:
    """The shortest of a few timings, since noise only ever adds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def paired_ratio(first: Callable[[], object], second: Callable[[], object], pairs: int = 11) -> float:
    """The median ratio of two timings taken in turns, which a drift in the machine's speed leaves alone."""
    return float(np.median([best_time(first, 1) / best_time(second, 1) for _ in range(pairs)]))


def sample(evaluator: msgen.Evaluator, rows: int) -> np.ndarray:
    """Contributions within ±50% of the initial ones."""
    return evaluator.initial * np.random.default_rng(1).uniform(0.5, 1.5, (rows, len(evaluator.initial)))


def evaluation_time(problem: msgen.Problem, rows: int) -> float:
    """Seconds for one evaluation, in a batch."""
    evaluator = msgen.Evaluator(problem)
    batch = sample(evaluator, rows)
    return best_time(lambda: evaluator(batch)) / rows


def move_time(problem: msgen.Problem, moves: int) -> float:
    """Seconds for one proposed move, at the middle of the default ladder, after a spell to settle there."""
    builder, settings = Builder(problem), msgen.Settings()
    start = builder.layout(builder.initial)
    temperature = capital_per_unit(builder.plant, start) * (settings.hottest * settings.coldest) ** 0.5
    replica = Replica(builder.plant, start, np.random.default_rng(1)).anneal(moves, temperature, temperature)
    return best_time(lambda: replica.anneal(moves, temperature, temperature)) / moves
