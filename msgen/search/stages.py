"""An epoch of either stage: the steps that it hands to workers, and the state that their results make.

A step is a pure function of its arguments, so it does not matter which worker runs it, or when.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from deap import base

from msgen.network.layout import Layout, capital_per_unit
from msgen.search.genetic.islands import Island, evolve, migrate
from msgen.search.job import Job
from msgen.search.refinement.finds import Brief
from msgen.search.refinement.polish import LONGEST_POLISH, QUICK_POLISH, polish, polish_work
from msgen.search.refinement.pool import assembled, cheapest_parts, next_pool
from msgen.search.refinement.recombination import Partition, partition
from msgen.search.refinement.rework import rework
from msgen.search.refinement.tempering import Ladder, temper
from msgen.search.state import State

# Each step's share of an epoch's work.
ISLAND_SHARE, LADDER_SHARE, REWORK_SHARE = 1 / 4, 0.33, 0.055


class Epoch(NamedTuple):
    """Steps to run in any order, and what makes the next state of their results."""

    stage: str
    steps: list[Callable[[], Any]]
    conclude: Callable[[list[Any]], State]


def evolution_epoch(job: Job, state: State, toolbox: base.Toolbox | None, rng: np.random.Generator) -> Epoch:
    """Each island evolves; then the best individuals may migrate."""
    settings, work = job.settings, ISLAND_SHARE * job.epoch_work(state.epoch)
    islands: tuple[Island | None, ...] = state.islands or (None,) * settings.islands

    def conclude(results: list[tuple[Island, Layout]]) -> State:
        evolved, layouts = zip(*results, strict=True)
        if (state.epoch + 1) % settings.migration_interval == 0:
            evolved = migrate(evolved, settings.migrants)
        return replace(state, epoch=state.epoch + 1, islands=evolved).offered(layouts)

    steps = [partial(_evolve, job, island, toolbox, work, _seed(rng)) for island in islands]
    return Epoch("evolving", list(steps), conclude)


def refinement_epoch(job: Job, state: State, age: int, rng: np.random.Generator) -> Epoch:
    """The ladders temper, good networks are reworked, and the pool's parts are recombined."""
    settings, work = job.settings, job.epoch_work(age)
    part_costs = {streams: part.cost for streams, part in state.pool.items()}
    brief = Brief(state.best, capital_per_unit(job.plant, state.best), part_costs)
    steps: list[Callable[[], Any]] = [
        partial(temper, job, brief, ladder, LADDER_SHARE * work, _seed(rng))
        for ladder in _ladders(job, state, rng)
    ]
    steps.append(partial(_recombine, brief))
    rough = _due_for_polish(state, REWORK_SHARE * work, rng)
    steps.append(partial(_polish, job, rough, _seed(rng)))
    simpler = [layout for units, layout in state.alternatives.items() if units <= state.best.units]
    for number in range(settings.reworks):
        simplify = number == settings.reworks - 1
        layout = simpler[rng.integers(len(simpler))] if simplify else state.best
        steps.append(partial(rework, job, brief, layout, simplify, REWORK_SHARE * work, _seed(rng)))

    def conclude(results: list[Any]) -> State:
        ladders, from_ladders = zip(*results[: settings.ladders], strict=True)
        recombined, polished, *from_reworks = results[settings.ladders :]
        finds = [*from_ladders, *from_reworks]
        pool = {streams: state.pool[streams] for streams in recombined.ranked}
        fresh = cheapest_parts(found.parts for found in finds)
        networks = [*polished, *(layout for found in finds for layout in found.networks)]
        networks += assembled(job.plant, pool | fresh if pool else {}, recombined.chosen, state.best)
        moves = state.moves + sum(found.moves for found in finds)
        after = replace(state, epoch=state.epoch + 1, ladders=ladders, moves=moves).offered(networks)
        # A network that the polish improves has a new cost, and so comes up again.
        settled = state.polished | {layout.units: layout.cost for layout in rough}
        return replace(after, pool=next_pool(job.plant, after.best, pool, fresh), polished=settled)

    return Epoch("refining", steps, conclude)


def _seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**63))


def _evolve(
    job: Job, island: Island | None, toolbox: base.Toolbox | None, work: float, seed: int
) -> tuple[Island, Layout]:
    island = evolve(job, island, toolbox, work, seed)
    return island, job.builder.layout(island.champion)


def _due_for_polish(state: State, allowance: float, rng: np.random.Generator) -> list[Layout]:
    """The cheapest unpolished networks that the allowance pays for. A large one must wait its turn."""
    rough = [
        layout for units, layout in state.alternatives.items() if state.polished.get(units) != layout.cost
    ]
    work = polish_work(state.best)
    if work > LONGEST_POLISH:
        return []
    count = int(allowance / work + (1 if work < QUICK_POLISH else rng.random()))
    return sorted(rough, key=lambda layout: layout.cost)[:count]


def _polish(job: Job, layouts: list[Layout], seed: int) -> list[Layout]:
    rng = np.random.default_rng(seed)
    return [polish(job.plant, layout, rng) for layout in layouts]


def _recombine(brief: Brief) -> Partition:
    if not brief.part_costs:
        return Partition([], [])
    return partition(list(brief.part_costs), np.array(list(brief.part_costs.values())), brief.best.cost)


def _ladders(job: Job, state: State, rng: np.random.Generator) -> Iterator[Ladder]:
    """The first ladders hold the best network so far. New ones, and their other rungs, come from GA/SA."""
    for number in range(job.settings.ladders):
        if not state.ladders:
            yield Ladder((state.best, *_fresh_starts(job, state, rng)[1:]))
        elif state.ladders[number].stalled >= job.settings.patience:
            yield Ladder(_fresh_starts(job, state, rng))
        else:
            yield state.ladders[number]


def _fresh_starts(job: Job, state: State, rng: np.random.Generator) -> tuple[Layout, ...]:
    # A random individual from each island, so that each fresh start is from other networks.
    rows = [island.genes[rng.integers(len(island.genes))] for island in state.islands]
    starts = [job.builder.layout(job.builder.initial * np.exp(genes)) for genes in rows]
    starts = starts or [job.builder.utilities_alone()]
    return tuple(starts[index] for index in rng.integers(len(starts), size=job.settings.replicas))
