"""Loading a problem from a file or from the bundled cases."""

import os
from pathlib import Path

from msgen.io.documents import read_document
from msgen.model.errors import InputError, reading, suggest
from msgen.model.problem import Problem

CASES = Path(__file__).parent.parent / "cases"


def bundled_cases() -> list[str]:
    """The names of the problems that come with msgen."""
    return sorted(path.stem for path in CASES.glob("*.toml"))


def load_problem(source: str | os.PathLike[str], *, dt_min: float | None = None) -> Problem:
    """The problem in a file, or the bundled case of that name."""
    path = Path(source)
    if not path.is_file() and str(source) in bundled_cases():
        path = CASES / f"{source}.toml"
    elif not path.exists() and not path.suffix:
        raise InputError(f"{source}: no such file or bundled case; {suggest(str(source), bundled_cases())}")
    document = read_document(path)
    with reading(source):
        return Problem(**document | ({} if dt_min is None else {"dt_min": dt_min}))
