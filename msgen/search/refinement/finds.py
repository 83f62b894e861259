"""What a step of refinement brings home: whole networks, and subnetworks for the pool."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from msgen.network.layout import Layout, Streams, priced, subnetworks
from msgen.search.job import Job
from msgen.search.refinement.annealing import Replica
from msgen.search.refinement.polish import polish, polish_work
from msgen.search.refinement.walker import SMALL_PLANT

GAIN = 1e-8  # A smaller share of the cost is rounding.
QUENCH_MOVES = 150  # for each duty
QUENCH_DEPTH = 1e-3
WORTH_POLISHING = 0.3  # How far above the cost to beat, in average units.
POLISH_ALLOWANCE = 0.4
SMALL_PLANT_HEAT = 2.5  # With few streams there are few ways round a barrier, so the walk must climb it.
MOVES_A_CALL = 100_000


@dataclass(frozen=True)
class Brief:
    """What a step knows of the search so far."""

    best: Layout
    scale: float  # the cost of an average unit
    part_costs: Mapping[Streams, float]


@dataclass
class Finds:
    """`parts` holds only subnetworks that the pool lacks, or has at a higher cost."""

    networks: list[Layout] = field(default_factory=list)
    parts: dict[Streams, Layout] = field(default_factory=dict)
    moves: int = 0


class Prospector:
    """Anneals networks for one step, and gathers what it finds."""

    def __init__(self, job: Job, brief: Brief, work: float, seed: int) -> None:
        self.job, self.plant, self.brief = job, job.plant, brief
        self.rng = np.random.default_rng(seed)
        self.hottest = job.settings.hottest * (SMALL_PLANT_HEAT if job.plant.streams < SMALL_PLANT else 1)
        self.finds, self.allowance = Finds(), POLISH_ALLOWANCE * work

    def replica(self, layout: Layout) -> Replica:
        """A new walk from this layout."""
        return Replica(self.plant, layout, self.rng)

    def anneal(
        self, replica: Replica, moves: float, hottest: float, coldest: float, surcharge: float = 0.0
    ) -> None:
        """Walk on. Temperatures and the surcharge are shares of the cost of an average unit."""
        calls, scale = 1 + int(moves * self.job.move_work / MOVES_A_CALL), self.brief.scale
        for call in range(calls):
            self.job.carry_on()
            start, end = (scale * hottest * (coldest / hottest) ** (k / calls) for k in (call, call + 1))
            replica.anneal(max(1, int(moves / calls)), start, end, surcharge * scale)
            self.finds.moves += max(1, int(moves / calls))

    def settle(
        self, replica: Replica, temperature: float, most_moves: float, to_beat: float, surcharge: float = 0.0
    ) -> Layout:
        """Quench a replica, and polish it if it comes near the cost to beat."""
        moves = min(most_moves, QUENCH_MOVES * int(np.count_nonzero(replica.walker.net.duties)))
        self.anneal(replica, moves, temperature / 2, temperature * QUENCH_DEPTH, surcharge)
        layout = priced(self.plant, replica.layout())
        # Without periods or shells a quench leaves little for the polish, so only the best get one.
        is_kinked = self.plant.periods > 1 or self.plant.x_p > 0
        if is_kinked and layout.cost < to_beat + WORTH_POLISHING * self.brief.scale:
            work = polish_work(layout)
            if self.rng.random() * work < self.allowance:
                layout, self.allowance = polish(self.plant, layout, self.rng), self.allowance - work
        self.harvest(layout)
        return layout

    def harvest(self, layout: Layout) -> None:
        """Keep those of a network's subnetworks that are the best yet for their streams."""
        if self.plant.timesharing:
            return
        costs, parts = layout.costs.tolist(), self.finds.parts
        for streams, matches in subnetworks(self.plant, layout).items():
            known = parts[streams].cost if streams in parts else self.brief.part_costs.get(streams, np.inf)
            if beats(sum(costs[match] for match in matches), known):
                parts[streams] = layout.take(matches)


def beats(cost: float, other: float) -> bool:
    """Whether one cost is lower than another by more than rounding."""
    return cost + GAIN * abs(cost) < other


def log_uniform(rng: np.random.Generator, low: float, high: float) -> float:
    """A random number whose logarithm is uniform."""
    return float(low * (high / low) ** rng.random())
