"""The Metropolis loop."""

import math

import numpy as np

from msgen.network.arrays import undo
from msgen.network.costing import is_feasible, reprice
from msgen.network.layout import Layout, pack, unpack
from msgen.network.plant import Plant
from msgen.physics.jit import by_reference, kernel
from msgen.search.refinement.moves import propose
from msgen.search.refinement.walker import Walker, new_walker, uniform

KNOBS = np.zeros(40)
KNOBS[:7] = np.cumsum([0.24, 0.22, 0.14, 0.14, 0.03, 0.04, 0.10])
KNOBS[10:24] = [0.3, 0.55, 0.9, 0.4, 0.85, 0.5, 0.1, 0.3, 0.05, 0.8, 0.03, 0.5, 0.3, 0.1]
STATS = np.zeros((8, 5))


@kernel
def anneal(replica: Walker, moves: int, hottest: float, coldest: float, surcharge: float, stats) -> float:
    """Propose so many moves while the temperature falls geometrically, and give the running cost.

    Each unit counts `surcharge` more than it costs, which leads the walk to simpler networks.
    """
    walker = by_reference(replica)
    net, tally = walker.net, walker.net.tally
    temperature, cooling = hottest, (coldest / hottest) ** (1 / moves)
    for _ in range(moves):
        temperature *= cooling
        made = propose(walker)
        stats[walker.scratch.move, 0] += 1
        stats[walker.scratch.move, 1] += made
        if made and is_feasible(net):
            stats[walker.scratch.move, 2] += 1
            cost, units, shared_cost, shared_units = reprice(net)
            rise = cost - tally.cost + surcharge * (units - tally.units)
            if rise <= 0 or (rise < 20 * temperature and uniform(walker) < math.exp(-rise / temperature)):
                stats[walker.scratch.move, 3] += 1
                stats[walker.scratch.move, 4] += abs(rise) > 1e-6
                tally.cost, tally.units, tally.shared_cost, tally.shared_units = cost, units, shared_cost, shared_units
                continue
        undo(net)
    return tally.cost


class Replica:
    """A network that is being annealed."""

    def __init__(self, plant: Plant, layout: Layout, rng: np.random.Generator) -> None:
        spare = max(12, len(layout) // 2 * min(plant.periods, 3))
        self.walker = new_walker(unpack(plant, layout, spare), int(rng.integers(2**63)), KNOBS)

    @property
    def cost(self) -> float:
        """The running cost."""
        return float(self.walker.net.tally.cost)

    def anneal(self, moves: int, hottest: float, coldest: float, surcharge: float = 0.0) -> "Replica":
        """Walk on."""
        anneal(self.walker, moves, hottest, coldest, surcharge, STATS)
        return self

    def layout(self) -> Layout:
        """The network as it stands."""
        return pack(self.walker.net)
