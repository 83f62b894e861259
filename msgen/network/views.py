"""An evaluated network's stages, exchangers and units, as lists for Python."""

from msgen.network.arrays import NEW_BRANCH, NEW_STAGE, Network
from msgen.physics.jit import NONE, by_reference, kernel
from msgen.physics.pricing import Pricing
from msgen.timesharing.demand import Demand, size_unit

Stage = list[list[int]]  # branches of entries


def stages_of(net: Network, stream: int) -> list[Stage]:
    """A stream's route, as stages of branches of entries, without its void."""
    stages: list[Stage] = []
    entry = int(net.first[stream])
    while entry != NONE and not net.plant.fluids[net.entries[entry ^ 1].fluid].is_void:
        link = net.entries[entry].link
        if link == NEW_STAGE:
            stages.append([])
        if link <= NEW_BRANCH:
            stages[-1].append([])
        stages[-1][-1].append(entry)
        entry = int(net.entries[entry].next)
    return stages


def sections_of(net: Network, match: int) -> list[int]:
    """The matches of an exchanger, from this one on."""
    following = int(net.demand.sections[match].next)
    return [match] if following == NONE else [match, *sections_of(net, following)]


def unit_services(net: Network) -> list[list[int]]:
    """For each unit, the exchanger that it serves in each period, or NONE."""
    periods = range(net.plant.periods)
    if net.plant.timesharing:
        order, areas = net.ranking.order, net.ranking.areas
        return [
            [int(order[p, rank]) if areas[p, order[p, rank]] > 0 else NONE for p in periods]
            for rank in range(net.tally.shared_units)
        ]
    return [
        [first if net.duties[sections_of(net, first), p].any() else NONE for p in periods]
        for first in net.demand.sections["is_first"].nonzero()[0].tolist()
    ]


def size(net: Network, serves: list[int]) -> None:
    """Size the unit for these services, into `net.demand.unit` and `net.demand.areas`."""
    net.demand.serves[:] = serves
    _size(net.plant.pricing, net.demand)


@kernel
def _size(pricing: Pricing, demand: Demand) -> float:
    return size_unit(by_reference(pricing), by_reference(demand))
