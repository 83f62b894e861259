"""Writers of small workbooks in each format, from {sheet name: rows}."""

import csv
import struct
import zipfile
from pathlib import Path

import openpyxl
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P

TABLES = Path(__file__).parent.parent / "data" / "tables"
RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def rows_of(path):
    """A fixture's rows as a spreadsheet would hold them, with numbers as numbers."""
    lines = path.read_text("cp1252" if "german" in path.name else "utf-8").splitlines()
    return [list(map(_typed, row)) for row in csv.reader(lines, delimiter=";" if ";" in lines[0] else ",")]


def _typed(text):
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text or None


def write_workbook(path, sheets):
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods, ".xlsb": _xlsb}[path.suffix](path, sheets)
    return path


def _cells(rows):
    return [(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row) if value is not None]


def _xlsx(path, sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row, column, value in _cells(rows):
            sheet.cell(row + 1, column + 1, value)
    book.save(path)


def _xls(path, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for cell in _cells(rows):
            sheet.write(*cell)
    book.save(path)


def _ods(path, sheets):
    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        table = Table(name=name)
        for values in rows:
            row = TableRow()
            for value in values or [None]:
                row.addElement(_ods_cell(value))
            table.addElement(row)
        book.spreadsheet.addElement(table)
    book.save(path)


def _ods_cell(value):
    if not isinstance(value, str):
        return TableCell() if value is None else TableCell(valuetype="float", value=value)
    cell = TableCell(valuetype="string")
    cell.addElement(P(text=value))
    return cell


def _xlsb(path, sheets):
    """No library writes xlsb, so these are the few records that a reader needs."""
    bundles = b"".join(
        _record(156, struct.pack("<II", 0, n) + _wide(f"rId{n}") + _wide(name))
        for n, name in enumerate(sheets, 1)
    )
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{RELATIONS}/worksheet" Target="worksheets/sheet{n}.bin"/>'
        for n in range(1, len(sheets) + 1)
    )
    main = f'<Relationship Id="rId1" Type="{RELATIONS}/officeDocument" Target="xl/workbook.bin"/>'
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("_rels/.rels", f"<Relationships>{main}</Relationships>")
        archive.writestr("xl/_rels/workbook.bin.rels", f"<Relationships>{links}</Relationships>")
        archive.writestr("xl/workbook.bin", _record(131) + bundles + _record(144) + _record(132))
        for n, rows in enumerate(sheets.values(), 1):
            archive.writestr(f"xl/worksheets/sheet{n}.bin", _xlsb_sheet(rows))


def _xlsb_sheet(rows):
    data = _record(129) + _record(148, struct.pack("<4I", 0, len(rows), 0, 20)) + _record(145)
    for row, column, value in _cells(rows):
        data += _record(0, struct.pack("<I13x", row))
        start = struct.pack("<II", column, 0)
        is_text = isinstance(value, str)
        data += _record(6, start + _wide(value)) if is_text else _record(5, start + struct.pack("<d", value))
    return data + _record(146) + _record(130)


def _record(kind, body=b""):
    return _varint(kind) + _varint(len(body)) + body


def _varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")
