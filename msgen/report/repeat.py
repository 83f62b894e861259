"""The command that repeats a run."""

import json
from typing import NamedTuple

from msgen.io.bundled import CASES
from msgen.io.problems import bundled_cases, load_problem
from msgen.model.design import Design
from msgen.model.problem import Problem
from msgen.report.run import run_of
from msgen.search.settings import Settings

RULE_FLAGS = ("max_streams", "max_branches", "exchanger", "timesharing")


class Repetition(NamedTuple):
    """A command, and the text of the settings file that it names, if it names one."""

    command: str
    settings: str
    names_case: bool
    from_design: bool


def repetition(design: Design) -> Repetition | None:
    """How to get the same design again, or None if its run gives no seed and effort."""
    run = run_of(design)
    if run.seed is None or run.effort is None:
        return None
    case = _bundled_source(design.problem)
    words = [
        "msgen solve",
        case.name or "" if case else "PROBLEM",
        f"--seed {run.seed} --effort {run.effort}",
    ]
    usual = _flagged(case) if case else {}
    words += [
        f"{flag} {value}" for flag, value in _flagged(design.problem).items() if value != usual.get(flag)
    ]
    if not run.refine:
        words.append("--no-refine")
    defaults = Settings().to_dict()
    changed = {key: value for key, value in run.settings.items() if value not in (None, defaults.get(key))}
    settings = "".join(f"{key} = {json.dumps(value)}\n" for key, value in changed.items())
    if settings:
        words.append("--settings settings.toml")
    return Repetition(" ".join(words), settings, case is not None, run.from_design)


def _flagged(problem: Problem) -> dict[str, object]:
    """The values in a problem that flags of `solve` can set."""
    rules = {f"--{rule.replace('_', '-')}": getattr(problem.rules, rule) for rule in RULE_FLAGS}
    return {"--dt-min": repr(problem.dt_min).removesuffix(".0"), **rules}


def _bundled_source(problem: Problem) -> Problem | None:
    """The bundled case from which the problem differs by flags alone, if there is one."""
    if problem.name not in bundled_cases():
        return None
    case = load_problem(CASES / f"{problem.name}.toml")
    rules = problem.rules.model_copy(update={rule: getattr(case.rules, rule) for rule in RULE_FLAGS})
    unflagged = problem.model_copy(update={"dt_min": case.dt_min, "rules": rules})
    return case if unflagged.fingerprint() == case.fingerprint() else None
