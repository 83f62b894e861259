"""The mathematical model of Jiang and Chang (2014): any units, in any pools, at the least cost.

The search anneals the best of the other strategies' schedules. Given time, it then tries to prove the result.
"""

import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from msgen.physics.jit import NONE
from msgen.timesharing.annealing import annealed
from msgen.timesharing.conventional import conventional
from msgen.timesharing.fleet import TOLERANCE, Fleet, at_work, coverage, exchanger_of, keeps_limits, sized
from msgen.timesharing.heuristic import heuristic
from msgen.timesharing.partition import partition
from msgen.timesharing.proof import prove
from msgen.timesharing.ranks import switched
from msgen.timesharing.workload import Roster, Workload

# Work is counted in units of sizing one unit for one period.
WORK_PER_MOVE, WORK_PER_REFIT, WORK_PER_JOB = 3, 3, 1000
WORK_PER_COOLING = 3000  # For each unit, in each period, for each other unit.
STEPS = 12  # The temperatures in one cooling.
HOTTEST, COLDEST = 0.1, 0.001  # Of a unit's mean cost.
COOLINGS = 16
MOST_MOVES = 5000  # Between two looks at the budget.
WORK_PER_SECOND = 1e7


class Optimum(NamedTuple):
    """The best fleet found. No fleet of up to `proven_units` units is cheaper, if that is not None."""

    fleet: Fleet
    proven_units: int | None


def optimal_in_time(workload: Workload, known: Sequence[Fleet], seconds: float) -> Optimum:
    """The best fleet that can be found, and perhaps proven, in so many seconds after any compiling."""
    annealed(workload, sized(workload, []), 0.0, 0, np.random.default_rng(0))
    began = time.monotonic()
    fleet = _best_start(workload, known, is_thorough=True)
    fleet = _search(workload, fleet, WORK_PER_SECOND * seconds, began + seconds)
    roster, proven_units = prove(workload, fleet.cost, len(fleet.units), began + seconds)
    if roster:
        fleet, _ = annealed(workload, sized(workload, roster), 0.0, MOST_MOVES, np.random.default_rng(0))
    return Optimum(fleet, proven_units)


def optimal_for_work(workload: Workload, known: Sequence[Fleet], work: float) -> Fleet:
    """The best fleet that can be found with so much work. The clock plays no part."""
    is_thorough = work > WORK_PER_JOB * np.count_nonzero(workload.areas) * workload.periods
    return _search(workload, _best_start(workload, known, is_thorough), work, math.inf)


def _best_start(workload: Workload, known: Sequence[Fleet], is_thorough: bool) -> Fleet:
    strategies = [conventional, switched, *([heuristic, partition] if is_thorough else [])]
    fleets = [sized(workload, strategy(workload)) for strategy in strategies]
    fleets += [_within(workload, fleet) for fleet in known]
    if workload.limits.max_oversize < math.inf:
        fleets.append(sized(workload, list(_capped(workload))))
    fleets.sort(key=lambda fleet: fleet.cost)
    return next(fleet for fleet in fleets if keeps_limits(workload, fleet)).tidied()


def _within(workload: Workload, fleet: Fleet) -> Fleet:
    """The units that serve nothing outside a workload."""
    is_inside = (fleet.serves == NONE) | workload.areas.any(axis=1)[fleet.serves]
    return fleet.take(np.flatnonzero(is_inside.all(axis=1)))


def _capped(workload: Workload) -> Roster:
    """A roster that keeps any cap. Where shells or sections spoil the ranks, a job gets its own unit."""
    cap = workload.limits.max_oversize
    roster = switched(workload, cap)
    matches, periods = np.nonzero(
        coverage(workload, at_work(workload, sized(workload, roster))) > cap + TOLERANCE
    )
    spoilt = set(zip(exchanger_of(workload)[matches].tolist(), periods.tolist(), strict=True))
    capped: Roster = []
    for tasks in roster:
        is_spoilt = any((task.exchanger, period) in spoilt for period, task in tasks.items())
        capped += [{period: task} for period, task in tasks.items()] if is_spoilt else [tasks]
    return capped


def _search(workload: Workload, best: Fleet, work: float, deadline: float) -> Fleet:
    """Cool the best fleet again and again. A cooling with less work than it could use starts colder."""
    random, units = np.random.default_rng(0), len(best.units)
    ample = WORK_PER_COOLING * workload.periods * (units + 1) ** 2
    coolings = int(min(COOLINGS, max(1, work / ample)))
    share = min(ample, work / coolings) / STEPS
    for _ in range(coolings):
        fleet = best
        for temperature, until in _steps(share * STEPS / ample, deadline):
            done = 0.0
            while done < share and time.monotonic() < until:
                moves = int(min(MOST_MOVES, 1 + share / (4 * (WORK_PER_REFIT + workload.periods))))
                fleet, refits = annealed(workload, fleet, temperature * best.cost / units, moves, random)
                done += WORK_PER_MOVE * moves + (WORK_PER_REFIT + workload.periods) * refits
            if fleet.cost <= best.cost:
                best = fleet
    return best


def _steps(plenty: float, deadline: float) -> Iterator[tuple[float, float]]:
    for step, temperature in enumerate([*np.geomspace(HOTTEST, COLDEST, STEPS - 2) * plenty, 0.0, 0.0]):
        now = time.monotonic()
        yield temperature, now + (deadline - now) / (STEPS - step)
