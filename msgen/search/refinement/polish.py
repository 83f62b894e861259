"""The polish: the best duties and shares at fixed structure, by SLSQP.

Annealing only creeps along an active limit, or along the kink where two periods need the same area.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from msgen.network.arrays import Network
from msgen.network.layout import Layout, balance_matrix, pack, priced, smaller_loads, unpack
from msgen.network.plant import Plant
from msgen.physics.jit import Floats, by_reference, kernel
from msgen.search.refinement.blas import one_blas_thread
from msgen.search.refinement.loops import SLIVER
from msgen.search.refinement.programme import Programme
from msgen.search.refinement.routes import delete_match

MOST_FREE_DUTIES = 100  # SLSQP's work grows with the cube of this. A larger network is polished in patches.
ITERATIONS = 60
TRIMMINGS = 3
TIDY_BELOW, TIDY_PRICE, TIDY_TRIES = 1e-3, 5e-4, 10  # The first two are shares of a load and of the cost.
QUICK_POLISH, LONGEST_POLISH = 150_000, 2_000_000  # in moves
LARGEST_STEP = 5.0
RETREATS = (1.0, 1 - 1e-6, 1 + 1e-4, 1 - 1e-4, 0.99, 0.9, 0.5)


def polish(plant: Plant, layout: Layout, rng: np.random.Generator) -> Layout:
    """A layout of the same structure or a simpler one, and never a dearer one."""
    best = _descend(plant, layout, rng)
    for _ in range(TRIMMINGS):
        is_sliver = _parts_of_loads(plant, best) < 2 * SLIVER
        if not is_sliver.any() or (trimmed := _without(plant, best, is_sliver, best.cost, rng)) is None:
            break
        best = trimmed
    return best


def tidy(plant: Plant, layout: Layout, rng: np.random.Generator) -> Layout:
    """Drop slivers at a small price, which the search would not pay. Some are needed, so try each alone."""
    most, needed = layout.cost + TIDY_PRICE * abs(layout.cost), 0
    for _ in range(TIDY_TRIES):
        parts = _parts_of_loads(plant, layout)
        slivers = np.unique(parts[parts < TIDY_BELOW])
        if needed >= len(slivers):
            break
        if (trimmed := _without(plant, layout, parts == slivers[needed], most, rng)) is None:
            needed += 1
        else:
            layout = trimmed
    return layout


def _parts_of_loads(plant: Plant, layout: Layout) -> Floats:
    """Each duty as a part of its smaller stream's load, and infinity for the idle ones."""
    idle = np.full(layout.duties.shape, np.inf)
    return np.divide(layout.duties, smaller_loads(plant, layout), out=idle, where=layout.duties > 0)


def _without(
    plant: Plant, layout: Layout, is_dropped: NDArray[np.bool_], most: float, rng: np.random.Generator
) -> Layout | None:
    """The layout less some duties, if the others can make up for them at a cost below `most`."""
    trimmed = balanced(plant, replace(layout, duties=np.where(is_dropped, 0.0, layout.duties)))
    if trimmed is None:
        return None
    trimmed = _descend(plant, trimmed, rng)
    return trimmed if trimmed.cost < most else None


def polish_work(layout: Layout) -> float:
    """Roughly what a polish costs, in moves."""
    working = int(np.count_nonzero(layout.duties))
    free = min(working, MOST_FREE_DUTIES)
    return 5000 + 20 * free * (free + working)


@one_blas_thread()
def balanced(plant: Plant, layout: Layout) -> Layout | None:
    """The layout with its working duties scaled to meet every balance, less its idle matches; or None."""
    duties = layout.duties.copy()
    streams, matrix = balance_matrix(plant, layout.fluids)
    for period in range(plant.periods):
        duty, load = duties[:, period], plant.conditions["load"][streams, period]
        scale = np.where(load > 0, load, 1.0)
        duty *= 1 + np.linalg.lstsq(matrix * duty / scale[:, None], (load - matrix @ duty) / scale)[0]
        if duty.min() < 0 or not np.allclose(matrix @ duty, load, rtol=1e-11, atol=0):
            return None
    net = unpack(plant, replace(layout, duties=duties))
    for match in np.flatnonzero(~duties.any(axis=1)).tolist():
        drop_match(net, match)
    return priced(plant, pack(net))


@kernel
def drop_match(net: Network, match: int) -> None:
    """`delete_match`, for callers in Python."""
    delete_match(by_reference(net), match)


@one_blas_thread()
def _descend(plant: Plant, layout: Layout, rng: np.random.Generator) -> Layout:
    from scipy.optimize import minimize

    programme = Programme(plant, layout, _patch(plant, layout, rng))
    if not programme.size:
        return layout
    start = np.zeros(programme.size)
    limits = {
        "type": "ineq",
        "fun": lambda x: programme.values(x)[1:],
        "jac": lambda x: programme.gradients(x)[1:],
    }
    found = minimize(
        lambda x: programme.values(x)[0],
        start,
        jac=lambda x: programme.gradients(x)[0],
        method="SLSQP",
        bounds=[(-LARGEST_STEP, LARGEST_STEP)] * programme.size,
        constraints=[limits] if len(programme.values(start)) > 1 else [],
        options={"maxiter": ITERATIONS, "ftol": 1e-9},
    ).x
    # SLSQP may end a hair outside a limit, on either side of the start.
    for part in RETREATS if np.isfinite(found).all() else ():
        candidate = programme.layout(part * found)
        if candidate.cost < layout.cost and np.array_equal(candidate.duties > 0, layout.duties > 0):
            return candidate
    return layout


def _patch(plant: Plant, layout: Layout, rng: np.random.Generator) -> NDArray[np.bool_]:
    """The matches whose duties are set free: all, or those nearest to a random one."""
    working = (layout.duties > 0).sum(axis=1)
    if working.sum() <= MOST_FREE_DUTIES:
        return np.ones(len(layout), bool)
    distance = np.full(len(layout), len(layout))
    distance[rng.integers(len(layout))] = 0
    for step in range(1, len(layout)):
        reached = layout.fluids[distance < step]
        is_next = np.isin(layout.fluids, reached[reached < plant.streams]).any(axis=1) & (distance > step)
        if not is_next.any():
            break
        distance[is_next] = step
    order = np.argsort(distance + rng.random(len(layout)))
    return np.isin(np.arange(len(layout)), order[np.cumsum(working[order]) <= MOST_FREE_DUTIES])
