"""The Metropolis loop."""

import math
from typing import Self

import numpy as np

from msgen.network.arrays import Network, undo
from msgen.network.costing import is_feasible, reprice
from msgen.network.layout import Layout, pack, unpack
from msgen.network.plant import Plant
from msgen.physics.jit import NONE, by_reference, compiled, kernel
from msgen.physics.pricing import least_fixed_cost
from msgen.search.refinement.moves import propose
from msgen.search.refinement.walker import Walker, new_walker, uniform

# While it is warm, the walk does not see a match at its true cost. Both biases are in temperatures.
# The way from one good network to another passes through an extra unit, so fixed charges get a discount.
FIXED_CHARGE_DISCOUNT = 0.7
# With shared units an extra match is often free, and without a toll the walk would drown in them.
SHARING_TOLL = 1.5
HOPELESS_RISE = 20  # temperatures


@kernel
def anneal(
    replica: Walker, moves: int, hottest: float, coldest: float, surcharge: float, fixed: float
) -> None:
    """Propose so many moves while the temperature falls geometrically.

    Each unit counts `surcharge` more than it costs, which leads the walk to simpler networks.
    """
    walker = by_reference(replica)
    net, tally = walker.net, walker.net.tally
    temperature, cooling = hottest, (coldest / hottest) ** (1 / moves)
    for _ in range(moves):
        temperature *= cooling
        if propose(walker) and is_feasible(net):
            cost, units, shared_cost, shared_units = reprice(net)
            discount = min(FIXED_CHARGE_DISCOUNT * temperature, fixed / 2)
            bias = SHARING_TOLL * temperature if net.plant.timesharing else -discount
            rise = cost - tally.cost + surcharge * (units - tally.units) + bias * _new_matches(net)
            if rise <= 0 or (
                rise < HOPELESS_RISE * temperature and uniform(walker) < math.exp(-rise / temperature)
            ):
                tally.cost, tally.units, tally.shared_cost, tally.shared_units = (
                    cost,
                    units,
                    shared_cost,
                    shared_units,
                )
                continue
        undo(net)


@compiled
def _new_matches(net: Network) -> int:
    count = 0
    for index in range(net.tally.matches):
        entry = 2 * net.touched_matches[index]
        count += int(net.entries[entry].fluid != NONE) - int(net.backup.entries[entry].fluid != NONE)
    return count


class Replica:
    """A network that is being annealed."""

    def __init__(self, plant: Plant, layout: Layout, rng: np.random.Generator) -> None:
        roomy = len(np.unique(layout.fluids)) * (1 + min(plant.periods, 4))
        net = unpack(plant, layout, spare=max(8, roomy - len(layout)))
        self.walker, self.fixed = new_walker(net, int(rng.integers(2**63))), least_fixed_cost(plant.pricing)

    @property
    def cost(self) -> float:
        """The running cost."""
        return float(self.walker.net.tally.cost)

    def anneal(self, moves: int, hottest: float, coldest: float, surcharge: float = 0.0) -> Self:
        """Walk on."""
        if self.cost < np.inf and (self.walker.net.first != NONE).any():
            anneal(self.walker, moves, hottest, coldest, surcharge, self.fixed)
        return self

    def layout(self) -> Layout:
        """The network as it stands."""
        return pack(self.walker.net)
