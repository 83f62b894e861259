"""From a layout to a checked Design."""

import math
from typing import Any

from msgen.model.design import Design
from msgen.model.errors import NoDesignError
from msgen.model.problem import Problem
from msgen.network.arrays import SAME_BRANCH, Network
from msgen.network.check import certified
from msgen.network.layout import Layout, unpack
from msgen.network.plant import COLD, HOT, Plant
from msgen.network.views import sections_of, size, stages_of, unit_services

Names = dict[int, str]  # first match -> the exchanger's name


def to_design(problem: Problem, plant: Plant, layout: Layout) -> Design:
    """The design of a layout, at the layout's cost. Raises NoDesignError if it fails the check."""
    if short := _shortfalls(plant, layout):
        streams = ", ".join(problem.streams[stream].name for stream in short)
        raise NoDesignError(
            f"no network was found that brings {streams} to target; "
            "add a utility that can, relax the rules or dt_min, or search for longer"
        )
    net = unpack(plant, layout)
    names = _name_exchangers(net)
    fields: dict[str, Any] = {
        "exchangers": [_exchanger(problem, net, first, name) for first, name in names.items()],
        "routes": {stream.name: _route(net, index, names) for index, stream in enumerate(problem.streams)},
        "units": [_unit(problem, net, k, serves, names) for k, serves in enumerate(_services(net, names), 1)],
    }
    return certified(Design(tac=float(net.tally.cost), problem=problem, **fields))


def is_complete(plant: Plant, layout: Layout) -> bool:
    """Whether a layout keeps the rules and brings every stream to target, so that it has a design."""
    return math.isfinite(layout.cost) and not _shortfalls(plant, layout)


def _shortfalls(plant: Plant, layout: Layout) -> list[int]:
    """The streams that must reach their targets and do not."""
    streams = layout.fluids.min(axis=1)[plant.fluids["is_void"][layout.fluids.max(axis=1)]]
    return sorted(streams[~plant.fluids["is_soft"][streams]].tolist())


def _name_exchangers(net: Network) -> Names:
    """Number the exchangers in the order that the streams meet them, heaters and coolers last."""
    met = [
        entry // 2
        for s in range(net.plant.streams)
        for stage in stages_of(net, s)
        for b in stage
        for entry in b
    ]
    firsts = [match for match in dict.fromkeys(met) if net.demand.sections[match].is_first]
    firsts.sort(key=lambda match: net.entries["fluid"][2 * match : 2 * match + 2].max() >= net.plant.streams)
    return {match: f"E{number}" for number, match in enumerate(firsts, 1)}


def _exchanger(problem: Problem, net: Network, first: int, name: str) -> dict[str, Any]:
    matches = [
        {
            "hot": problem.fluids[net.entries[2 * match + HOT].fluid].name,
            "cold": problem.fluids[net.entries[2 * match + COLD].fluid].name,
            "duty": net.duties[match].tolist(),
        }
        for match in sections_of(net, first)
    ]
    tube_side = "hot" if net.bills[first].tube_side == HOT else "cold"
    return {"name": name, "matches": matches, "tube_side": tube_side if net.plant.has_sides else None}


def _route(net: Network, stream: int, names: Names) -> list[list[dict[str, Any]]]:
    def name_of(match: int) -> str:
        while match not in names:
            match = int((net.demand.sections["next"] == match).argmax())
        return names[match]

    route = []
    for stage in stages_of(net, stream):
        series = [[name_of(e // 2) for e in branch if net.entries[e].link <= SAME_BRANCH] for branch in stage]
        bypass = net.passes["bypass"][stage[0][0]]
        if len(stage) == 1 and not bypass.any():
            route += [[{"share": [1.0] * net.plant.periods, "exchangers": [name]}] for name in series[0]]
            continue
        pulls = [
            net.passes["weight"][b[0]] * net.duties[[entry // 2 for entry in b]].sum(axis=0) for b in stage
        ]
        pulls[0] += sum(pulls) == 0  # An idle stage sends its flow through the first branch.
        shares = [(1 - bypass) * pull / sum(pulls) for pull in pulls]
        branches = [*zip(shares, series, strict=True), *([(bypass, [])] if bypass.any() else [])]
        route.append([{"share": share.tolist(), "exchangers": passed} for share, passed in branches])
    return route


def _services(net: Network, names: Names) -> list[list[int]]:
    """Units that are not shared take their exchangers' numbers."""
    number = {match: index for index, match in enumerate(names)}
    services = unit_services(net)
    return services if net.plant.timesharing else sorted(services, key=lambda serves: number[max(serves)])


def _unit(problem: Problem, net: Network, number: int, serves: list[int], names: Names) -> dict[str, Any]:
    size(net, serves)
    unit, materials = net.demand.unit, problem.cost.material_names
    return {
        "name": f"U{number}",
        "areas": net.demand.areas[: unit.sections].tolist(),
        "shells": int(unit.shells),
        "serves": [names.get(exchanger) for exchanger in serves],
        "shell": materials[unit.shell_grade] if materials else None,
        "tube": materials[unit.tube_grade] if materials else None,
    }
