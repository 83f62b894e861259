"""Cost laws for whole exchangers, split into what the shell and the tubes each cost."""

import math
from collections.abc import Mapping
from typing import Any

from msgen.model.base import Model, Positive
from msgen.model.cost import Cost, Part
from msgen.model.errors import InputError

Pair = tuple[str, str]


class _Laws(Model):
    laws: dict[str, Part]
    exponent: Positive


def split_cost_laws(laws: Mapping[str, Mapping[str, float]], *, exponent: float) -> dict[str, Any]:
    """A problem's `cost`, from the `fixed` and `coefficient` of exchangers of "SHELL/TUBE" materials.

    Each material needs a law of its own, as "SS/SS", listed from the least to the most resistant, and a
    place in a mixed law, as "CS/SS". Equations 2 to 4 of Hojjati, Omidkhah and Panjeh Shahi (2004) find
    the shell's share X of a price from cost(CS/SS) = X cost(CS/CS) + (1 − X) cost(SS/SS). A material takes
    the X of the first mixed law that names it. A law that the parts miss is kept under `pairs`.

    >>> table = {"CS/CS": 750, "SS/SS": 1644, "CS/SS": 1339}
    >>> laws = {pair: {"fixed": 30800, "coefficient": b} for pair, b in table.items()}
    >>> cost = split_cost_laws(laws, exponent=0.81)
    >>> round(cost["materials"][1]["tube"]["coefficient"], 1)
    1083.1
    """
    given = _Laws(laws=laws, exponent=exponent)  # type: ignore[arg-type]
    by_pair = {_pair(key): law for key, law in given.laws.items()}
    wholes = {shell: law for (shell, tube), law in by_pair.items() if shell == tube}
    if name := next((name for pair in by_pair for name in pair if name not in wholes), ""):
        raise InputError(f"laws: '{name}/{name}' is missing; add the law of an exchanger made only of {name}")
    if not wholes:
        raise InputError("laws: there are none; give a law for each material, and for a mix of them")

    materials = []
    for name, whole in wholes.items():
        share = _shell_share(name, by_pair)
        materials.append({"name": name, "shell": _scaled(whole, share), "tube": _scaled(whole, 1 - share)})
    cost = Cost(exponent=given.exponent, materials=materials)  # type: ignore[arg-type]
    pairs = {"/".join(pair): law.to_dict() for pair, law in by_pair.items() if not _gives(cost, pair, law)}
    return {"exponent": given.exponent, "materials": materials} | ({"pairs": pairs} if pairs else {})


def _pair(key: str) -> Pair:
    shell, _, tube = (name.strip() for name in key.partition("/"))
    if not shell or not tube or "/" in tube:
        raise InputError(f"laws, '{key}': this is no pair of materials; write SHELL/TUBE, such as 'CS/SS'")
    return shell, tube


def _shell_share(material: str, laws: Mapping[Pair, Part]) -> float:
    for (shell, tube), mixed in laws.items():
        if shell == tube or material not in (shell, tube):
            continue
        of_shell, of_tube = laws[shell, shell].coefficient, laws[tube, tube].coefficient
        if of_shell == of_tube or not min(of_shell, of_tube) <= mixed.coefficient <= max(of_shell, of_tube):
            raise InputError(
                f"laws, '{shell}/{tube}', coefficient: {mixed.coefficient:g} cannot be split; it must lie "
                f"between those of {shell} ({of_shell:g}) and {tube} ({of_tube:g}), and they must differ"
            )
        return (of_tube - mixed.coefficient) / (of_tube - of_shell)
    raise InputError(f"laws: no mixed law names {material}; add one that pairs it with another material")


def _scaled(law: Part, share: float) -> dict[str, float]:
    return {"fixed": share * law.fixed, "coefficient": share * law.coefficient}


def _gives(cost: Cost, pair: Pair, law: Part) -> bool:
    parts = cost.material_law(cost.grade(pair[0]), cost.grade(pair[1]))
    return math.isclose(parts.fixed, law.fixed) and math.isclose(parts.coefficient, law.coefficient)
