"""The sheets of an xlsx, xls, xlsb or ods workbook."""

import io
import json
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

from msgen.io.limits import MAX_CELLS, MAX_UNPACKED_MB
from msgen.io.tables.cells import Row, Sheet, filled
from msgen.io.text import MEGABYTE
from msgen.model.errors import InputError

ZIP_MARK, OLE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
ODS_MARK = b"vnd.oasis.opendocument.spreadsheet"
UNPACK = Path(__file__).with_name("unpack.py")
DAMAGED = "this is not a workbook that msgen can read; save it again as xlsx or CSV, without a password"
TOO_MANY_CELLS = (
    f"its sheets span more than the limit of {MAX_CELLS:,} cells, or hold too much text; "
    "delete stray cells far from the table (Ctrl+End finds the last), or copy the table to a new workbook"
)


def is_workbook(content: bytes) -> bool:
    """Whether a file is a workbook, whatever its name says."""
    return content.startswith((ZIP_MARK, OLE_MARK))


def workbook_sheets(content: bytes) -> list[Sheet]:
    """The sheets that are not empty. Formulas give the values that were saved with them."""
    if content.startswith(ZIP_MARK):
        _check_archive(content)
    # -P keeps this folder, whose numbers.py would hide Python's own, off the program's import path.
    command = [sys.executable, "-P", str(UNPACK), str(MAX_CELLS), str(MAX_UNPACKED_MB * MEGABYTE // 2)]
    done = subprocess.run(command, input=content, capture_output=True, check=False)
    if done.returncode:
        raise _failure(done.stderr.decode(errors="replace"), content)
    sheets: list[Sheet] = []
    lines: list[bytes] = []
    for line in done.stdout.splitlines():
        if line.startswith(b"{"):
            lines = []
            sheets.append(Sheet(_rows(lines), **json.loads(line)))
        else:
            lines.append(line)
    return sheets


def _rows(lines: list[bytes]) -> Iterator[Row]:
    for line in lines:
        number, cells = json.loads(line)
        if values := filled(cells):
            yield Row(number, values)


def _check_archive(content: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if (size := sum(part.file_size for part in archive.infolist()) / MEGABYTE) > MAX_UNPACKED_MB:
                raise InputError(
                    f"it unpacks to {size:,.0f} MB, and the limit is {MAX_UNPACKED_MB} MB; "
                    "copy the table to a new workbook"
                )
            # This also catches a part that is larger than it claims to be.
            is_sound = archive.testzip() is None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, UnicodeError):
        is_sound = False
    if not is_sound:
        raise InputError(DAMAGED)


def _failure(report: str, content: bytes) -> Exception:
    if re.search("ModuleNotFoundError|ImportError", report):
        return ImportError(f"workbooks need python-calamine: {report.splitlines()[-1]}")
    if re.search("MemoryError|memory allocation|capacity overflow|limit exceeded", report):
        return InputError(TOO_MANY_CELLS)
    # calamine reads an ods whole while it detects the format, and does not say why that failed.
    return InputError(f"it is damaged or locked, or {TOO_MANY_CELLS}" if ODS_MARK in content else DAMAGED)
