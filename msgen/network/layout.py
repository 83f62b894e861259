"""A network at rest: small plain arrays that can be stored, sent to a worker, cut up and joined."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from msgen.network.arrays import Network, empty_network
from msgen.network.costing import evaluate
from msgen.network.plant import Plant
from msgen.physics.jit import NONE, Floats, Integers

Streams = tuple[int, ...]

ARRAYS = ("fluids", "positions", "links", "weights", "bypasses", "duties", "costs")


@dataclass(frozen=True, eq=False)
class Layout:
    """One row a match. `positions` puts each stream's entries in order; see `arrays` for the rest."""

    fluids: Integers  # [match, side]
    positions: Integers
    links: Integers
    weights: Floats  # [match, side, period]
    bypasses: Floats
    duties: Floats  # [match, period]
    costs: Floats  # [match]. They sum to `cost` unless units are shared.
    cost: float
    units: int

    def __len__(self) -> int:
        return len(self.fluids)

    def take(self, matches: Any) -> "Layout":
        """Some of the matches, which share no stream with the others. Units are not counted."""
        arrays = {name: getattr(self, name)[matches] for name in ARRAYS}
        return Layout(**arrays, cost=float(arrays["costs"].sum()), units=0)

    @classmethod
    def join(cls, parts: Sequence["Layout"]) -> Self:
        """One layout from several that have no stream in common."""
        arrays = {name: np.concatenate([getattr(part, name) for part in parts]) for name in ARRAYS}
        return cls(**arrays, cost=sum(part.cost for part in parts), units=0)


def pack(net: Network, matches: int | None = None) -> Layout:
    """The layout of an evaluated network, from its first `matches` slots or from all."""
    entries = net.entries[: None if matches is None else 2 * matches]
    following, positions = entries["next"].tolist(), [0] * len(entries)
    for entry in net.first.tolist():
        while entry != NONE and following[entry] != NONE:
            positions[following[entry]], entry = positions[entry] + 1, following[entry]
    live = np.flatnonzero(entries["fluid"][::2] != NONE)
    ends = 2 * live[:, None] + np.arange(2)
    return Layout(
        fluids=entries["fluid"][ends].astype(np.int64),
        positions=np.array(positions, np.int64)[ends],
        links=entries["link"][ends].astype(np.int64),
        weights=net.passes["weight"][ends],
        bypasses=net.passes["bypass"][ends],
        duties=net.duties[live],
        costs=net.bills["cost"][live],
        cost=float(net.tally.cost),
        units=int(net.tally.units),
    )


def unpack(plant: Plant, layout: Layout, spare: int = 0) -> Network:
    """The evaluated network of a layout, with room for `spare` more matches."""
    net = empty_network(plant, len(layout) + spare)
    fluids = layout.fluids.ravel()
    entries, passes = net.entries[: len(fluids)], net.passes[: len(fluids)]
    entries["fluid"], entries["link"] = fluids, layout.links.ravel()
    entries["next"] = entries["previous"] = NONE
    order = np.lexsort((layout.positions.ravel(), fluids))
    order = order[fluids[order] < plant.streams]
    follows = fluids[order[1:]] == fluids[order[:-1]]
    entries["next"][order[:-1][follows]] = order[1:][follows]
    entries["previous"][order[1:][follows]] = order[:-1][follows]
    heads = order[entries["previous"][order] == NONE]
    net.first[fluids[heads]] = heads
    passes["weight"], passes["bypass"] = (
        layout.weights.reshape(passes.shape),
        layout.bypasses.reshape(passes.shape),
    )
    passes["t_in"], passes["t_out"] = plant.conditions["t_in"][fluids], plant.conditions["t_out"][fluids]
    net.duties[: len(layout)] = layout.duties
    evaluate(net, len(net.duties))
    return net


def priced(plant: Plant, layout: Layout) -> Layout:
    """The layout with its costs and units worked out anew."""
    return pack(unpack(plant, layout))


def subnetworks(plant: Plant, layout: Layout) -> dict[Streams, list[int]]:
    """The parts of a network that have no process stream in common: each one's streams, and its matches."""
    pairs = np.sort(layout.fluids).tolist()
    group = {stream: [stream] for pair in pairs for stream in pair if stream < plant.streams}
    for stream, other in pairs:
        if other < plant.streams and group[stream] is not group[other]:
            larger, smaller = sorted((group[stream], group[other]), key=len, reverse=True)
            larger += smaller
            group.update(dict.fromkeys(smaller, larger))
    matches: dict[int, list[int]] = {}
    for match, (stream, _) in enumerate(pairs):
        matches.setdefault(group[stream][0], []).append(match)
    return {tuple(sorted(group[leader])): rows for leader, rows in matches.items()}


def balance_matrix(plant: Plant, fluids: Integers) -> tuple[Integers, Floats]:
    """The streams in some matches, and for each a row that sums its duties."""
    streams = np.unique(fluids[fluids < plant.streams])
    return streams, (fluids == streams[:, None, None]).any(axis=2).astype(float)


def smaller_loads(plant: Plant, layout: Layout) -> Floats:
    """For each match and period, the load of the smaller of its process streams."""
    loads = plant.conditions["load"][layout.fluids]
    return np.where((layout.fluids < plant.streams)[:, :, None], loads, np.inf).min(axis=1)


def capital_per_unit(plant: Plant, layout: Layout) -> float:
    """What a unit costs on average, by which annealing's temperatures are scaled."""
    others = layout.fluids.max(axis=1)
    utilities = (plant.conditions["price"][others] * layout.duties).sum()
    voids = layout.costs[plant.fluids["is_void"][others]].sum()
    capital = layout.cost - utilities - voids
    # Where units are next to free, the utility bill sets the scale.
    return float(max(capital, abs(utilities) / 100, 1e-9) / max(layout.units, 1))
