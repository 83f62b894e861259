"""Loading a problem from a problem file, a stream table, data in memory, or the bundled cases."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any, NamedTuple

from msgen.io.assembly import assemble, check_stated, table_keys, with_any_utilities
from msgen.io.bundled import CASES, bundled, locate
from msgen.io.documents import is_document, parse_document
from msgen.io.limits import MAX_PROBLEM_MB, MAX_TABLE_MB
from msgen.io.tables.options import Options, given
from msgen.io.text import check_size, read_bytes
from msgen.model.errors import InputError, reading
from msgen.model.problem import Problem


def bundled_cases() -> list[str]:
    """The names of the problems that come with msgen."""
    return list(bundled(CASES, "*.toml"))


def load_problem(
    source: Any,
    *,
    dt_min: float | None = None,
    temperature_unit: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | Sequence[str] | None = None,
) -> Problem:
    """The problem in a file, a bundled case, a DataFrame, a list of dicts, or a dict with a file's keys.

    `dt_min`, in K, overrides the source's. The other options settle what a stream table leaves open: the
    unit of temperatures that state none ("K", "C" or "F"), the decimal mark ("." or ","), the encoding, the
    sheet of streams (or several, as periods), and new headers for old ones, as {"HTC": "h [W/m2K]"}.
    What was assumed or set aside is listed in the problem's `assumptions`.
    """
    options = given(
        temperature_unit=temperature_unit, decimal=decimal, encoding=encoding, sheet=sheet, columns=columns
    )
    return _load(source, dt_min, options, for_targets=False)


def load_for_targets(source: Any, *, dt_min: float | None = None, **options: Any) -> Problem:
    """A problem that is good for pinch targets alone: its utilities, films and costs may be stand-ins."""
    return _load(source, dt_min, given(**options), for_targets=True)


def _load(source: Any, dt_min: float | None, options: dict[str, Any], for_targets: bool) -> Problem:
    if not isinstance(source, str | os.PathLike):
        is_whole = isinstance(source, Mapping) and "streams" in source
        return _build(
            dict(source) if is_whole else {"streams": _Table(source)}, Path(), dt_min, options, for_targets
        )
    with reading(source):
        path = locate(source, bundled(CASES, "*.toml"))
        content = read_bytes(path, MAX_TABLE_MB)
        if is_document(content, path.suffix):
            check_size(content, MAX_PROBLEM_MB)
            document = parse_document(content, path.suffix)
        else:
            document = {"name": path.stem, "streams": _Table(content)}
        return _build(document, path.parent, dt_min, options, for_targets)


class _Table(NamedTuple):
    """A file's bytes or data in memory, and the path to name in errors if a problem file points to it."""

    content: Any
    path: Path | None = None


def _build(
    document: dict[str, Any], folder: Path, dt_min: float | None, options: dict[str, Any], for_targets: bool
) -> Problem:
    if document.get("format") == "msgen-design":
        raise InputError("this is a design; give a problem file or a stream table")
    streams = document.get("streams")
    if isinstance(streams, str | os.PathLike) or (isinstance(streams, Mapping) and "file" in streams):
        streams, own_options = _open_table(streams, folder)
        options = own_options | options
    elif hasattr(streams, "itertuples"):
        streams = _Table(streams)
    if not isinstance(streams, _Table):
        return _written_out(document, dt_min, options, for_targets)
    stated = {key: value for key, value in document.items() if key != "streams" and value is not None}
    stated |= given(dt_min=dt_min)
    check_stated(stated)
    table_options = Options(**options)
    with reading(streams.path) if streams.path else nullcontext():
        keys = table_keys(streams.content, table_options, stated, for_targets)
    return assemble(keys)


def _open_table(pointer: Any, folder: Path) -> tuple[_Table, dict[str, Any]]:
    """The table behind `streams = "plant.xlsx"`, or `streams = { file = "plant.xlsx", sheet = "Base" }`."""
    options = dict(pointer) if isinstance(pointer, Mapping) else {"file": pointer}
    path = folder / str(options.pop("file")).replace("\\", "/")
    with reading("streams"):
        Options(**options)
        with reading(path):
            return _Table(read_bytes(path, MAX_TABLE_MB), path), options


def _written_out(
    document: dict[str, Any], dt_min: float | None, options: dict[str, Any], for_targets: bool
) -> Problem:
    """A problem whose streams stand in the document itself."""
    for key, value in Options(**options).to_dict().items():
        if value and value != document.get(key):
            raise InputError(
                f"--{key.replace('_', '-')} is for stream tables, and this is none; drop the flag"
            )
    own = document.get("dt_min")
    if for_targets and dt_min is not None and isinstance(own, int | float) and own < dt_min:
        return with_any_utilities(Problem(**document), dt_min)
    return Problem(**document | given(dt_min=dt_min))
