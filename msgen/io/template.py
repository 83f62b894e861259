"""The commented problem file that `msgen init` writes."""

import json
import re
from typing import Any

from msgen.io.bundled import CASES
from msgen.io.documents import read_document
from msgen.model.problem import Problem, Rules

EXAMPLE = "yee-grossmann-4"
FIRST_KEYS = ("name", "kind", "t_in", "t_out", "fcp", "duty")

TITLE = """\
A problem for msgen. Run it with: msgen solve FILE
Units are kW, kW/K, m², kW/(m²·K) and money per year."""

COMMENTS = {
    "assumptions": "What was filled in or set aside. Reports repeat it, so delete each line that you settle.",
    "temperature_unit": '"C" or "K". Results come back in it.',
    "dt_min": "The least temperature difference at either end of any match, in K.",
    "periods": """\
Spells of steady operation; only the ratio of the durations counts. With several, any number of a
stream or utility may be a list with one value a period, as in fcp = [10, 12, 0].""",
    "streams": """\
Each stream goes from t_in to t_out, with fcp (mass flow × cp) or duty, and a film coefficient h.
One that condenses or boils has t_in = t_out, a duty, and kind = "hot" or "cold".
soft = true lets a stream stop short of t_out. streams = "plant.xlsx" reads them from a table.""",
    "utilities": "Any number of hot and cold utilities. A price is per kW and year.",
    "cost": """\
A unit costs annualisation × (fixed + coefficient × area^exponent) a year. heater, cooler and
multistream give other laws to those units, as in heater = { coefficient = 1200 }.""",
    "per_shell": "Whether each 1-2 shell is priced by its own area.",
    "materials": "From the least to the most resistant. A unit pays for its shell and for its tubes.",
    "rules": "What a design may do.",
    "max_streams": "Streams in one exchanger; 2 gives a conventional network.",
    "max_branches": "Parallel branches of a stream; 1 forbids splits. Without this key there is no limit.",
    "overshoot": "Whether a branch may go past its stream's target before it mixes.",
    "exchanger": '"counter-current", or "1-2" for shells with two tube passes.',
    "x_p": "The share of its limiting effectiveness that one 1-2 shell may use.",
    "timesharing": 'Sharing units between periods: "off", "heuristic", "switch", "partition" or "optimal".',
    "forbidden": 'Pairs that must not meet, as in [["H1", "C2"]].',
}


def problem_text(problem: Problem | None = None) -> str:
    """TOML that loads back to the same problem. Without one, a small example to edit."""
    keys = (problem or _example()).to_dict()
    cost, rules = keys.pop("cost"), keys.pop("rules")
    lines = [_comment(TITLE)]
    for key, value in keys.items():
        if key != "assumptions" or value:
            lines += [""] * (key in COMMENTS or key == "name") + _setting(key, value)
    lines += ["", _comment(COMMENTS["cost"]), "[cost]"]
    lines += [line for key, value in cost.items() for line in _setting(key, value)]
    lines += ["", _comment(COMMENTS["rules"]), "[rules]"]
    for key in Rules.model_fields:
        lines += _setting(key, rules[key]) if key in rules else [_comment(f"{COMMENTS[key]}\n{key} = 2")]
    return "\n".join(lines) + "\n"


def _example() -> Problem:
    case = read_document(CASES / f"{EXAMPLE}.toml")
    return Problem(**case | {"name": "example", "source": None, "note": None, "rules": {}})


def _comment(text: str) -> str:
    return "\n".join(f"# {line}" for line in text.splitlines())


def _setting(key: str, value: Any) -> list[str]:
    comment = [_comment(COMMENTS[key])] if key in COMMENTS else []
    if isinstance(value, list) and value:
        return [*comment, f"{key} = [", *(f"  {_value(item)}," for item in value), "]"]
    return [*comment, f"{key} = {_value(value)}"]


def _value(value: Any) -> str:
    if isinstance(value, dict):
        keys = [key for key in dict.fromkeys([*FIRST_KEYS, *value]) if value.get(key, False) is not False]
        return "{ " + ", ".join(f"{_key(key)} = {_value(value[key])}" for key in keys) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    # JSON's strings are TOML's, except that TOML also wants the delete character escaped.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: str) -> str:
    return key if re.fullmatch("[a-z_]+", key) else _value(key)
