"""What stands in for the utilities, films, cost law and dt_min that a stream table does not give.

The prices and the cost law are those of the bundled case luo-20.
"""

import math
from collections.abc import Sequence
from typing import Any

from msgen.io.tables.notes import Notes
from msgen.model.fluids import Stream, every
from msgen.model.problem import ZERO_CELSIUS

DEFAULT_DT_MIN = 10.0
DEFAULT_FILM = 0.5
DEFAULT_HOURS = 8760
DEFAULT_PRICES = {"hot": 70.0, "cold": 10.0}
DEFAULT_LAW = {"fixed": 8000.0, "coefficient": 800.0, "exponent": 0.8}
UTILITY_MARGIN = 10  # K beyond dt_min, so that the last exchanger of a stream has a finite size.
COOLANT_RISE = 10
LOWEST_KELVIN = 1e-3

Fields = dict[str, Any]


def fill_fluid(fluid: Fields, notes: Notes) -> Fields:
    """A stream or utility with a film coefficient, and a utility with a price."""
    sides = [fluid["side"]] if "side" in fluid else ["shell", "tube"]
    if "h" not in fluid and any(f"h_{side}" not in fluid for side in sides):
        notes.add(f"A film coefficient of {DEFAULT_FILM:g} kW/(m²·K) was assumed for", f"'{fluid['name']}'")
        fluid = fluid | {"h": DEFAULT_FILM}
    if not fluid.keys() & {"fcp", "duty", "price"}:
        price = DEFAULT_PRICES[fluid["kind"]]
        notes.add(f"A price of {price:g} per kW and year was assumed for", f"'{fluid['name']}'")
        fluid = fluid | {"price": price}
    return fluid


def missing_utilities(
    streams: Sequence[Stream], utilities: Sequence[Fields], dt_min: float, unit: str, notes: Notes
) -> list[Fields]:
    """A utility of each kind that is lacking, hot or cold enough to bring every stream to its target."""
    taken = {stream.name for stream in streams} | {utility["name"] for utility in utilities}
    added = []
    for kind, name in (("hot", "HU"), ("cold", "CU")):
        targets = [t for stream in streams if stream.is_hot != (kind == "hot") for t in every(stream.t_out)]
        if not targets or any(utility["kind"] == kind for utility in utilities):
            continue
        while name in taken:
            name += "'"
        t_in, t_out = _utility_temperatures(kind, targets, dt_min, unit)
        price = DEFAULT_PRICES[kind]
        added.append(
            {"name": name, "kind": kind, "t_in": t_in, "t_out": t_out, "h": DEFAULT_FILM, "price": price}
        )
        span = f"at {t_in:g}" if t_in == t_out else f"from {t_in:g} to {t_out:g}"
        notes.add(
            f"No {kind} utility is given, so '{name}' was assumed {span} {unit}, with a film coefficient of "
            f"{DEFAULT_FILM:g} kW/(m²·K) and a price of {price:g} per kW and year"
        )
    return added


def _utility_temperatures(kind: str, targets: list[float], dt_min: float, unit: str) -> tuple[float, float]:
    if kind == "hot":
        condensing = math.ceil(max(targets) + dt_min + UTILITY_MARGIN)
        return condensing, condensing
    lowest = LOWEST_KELVIN - (ZERO_CELSIUS if unit == "C" else 0)
    t_in = math.floor(min(targets) - dt_min - UTILITY_MARGIN)
    return (t_in, t_in + COOLANT_RISE) if t_in > lowest else (lowest, lowest)


def fill_cost(table: Fields, stated: Fields, notes: Notes) -> Fields:
    """The problem file's cost keys over the table's. A law is never part stated and part default."""
    if "materials" in stated or stated.keys() >= DEFAULT_LAW.keys():
        if table.keys() & DEFAULT_LAW.keys():
            notes.add("The table's cost law was set aside for that of the problem file")
        return {key: value for key, value in table.items() if key == "annualisation"} | stated
    cost = table | stated
    if not cost.keys() & DEFAULT_LAW.keys():
        notes.add(
            "No cost law is given, so a unit was assumed to cost "
            "{fixed:g} + {coefficient:g} × area^{exponent:g} a year".format(**DEFAULT_LAW)
        )
        return DEFAULT_LAW | cost
    if "fixed" not in cost:
        notes.add("The cost law has no fixed part, so 0 was assumed")
    if table and "annualisation" not in cost:
        notes.add("The table's cost law was taken as a cost per year")
    return {"fixed": 0.0} | cost
