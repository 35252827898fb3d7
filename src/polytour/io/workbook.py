"""Excel workbooks."""

import datetime
import posixpath
import re
import zipfile
import zlib
from typing import Any
from xml.etree import ElementTree

from polytour.errors import InputError
from polytour.io.cells import Broken, Number, Word, is_comment, is_number
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.layout import HEAD, Row, find_layout
from polytour.io.rows import parse
from polytour.io.source import Source
from polytour.io.square import read_square
from polytour.problem.limits import MAX_SHEET_CELLS, unpacked_limit

_CELL = re.compile(rb"""<(?:\w+:)?c\b[^>]*?\br=["']([A-Z]+)(\d{1,12})["'][^>]*(?<!/)>""")
_ERROR = re.compile(rb"""\bt=["']e["']""")
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|is)\b[^>/]*>([^<]*)")
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, KeyError, SyntaxError


def read_workbook(source: Source, hints: Hints) -> Dataset:
    from python_calamine import CalamineError

    try:
        shown, hidden = _sheets(source, hints.sheet)
    except BaseException as error:
        if not (
            isinstance(error, (CalamineError, *_DAMAGE)) or type(error).__name__ == "PanicException"
        ):
            raise
        raise InputError(f"{source.name}: is not a readable .xlsx workbook: {error}") from None
    filled = shown or hidden
    if len(filled) > 1:
        raise InputError(
            f"{source.name}: the sheets {', '.join(filled)} all hold numbers; choose with --sheet"
        )
    if not filled:
        raise InputError(f"{source.name}: has no rows of numbers")
    (rows,) = filled.values()
    if hints.content == Content.MATRIX:
        return read_square(source.name, rows, None, hints)
    return parse(source.name, rows, find_layout(source.name, rows[:HEAD], hints), None, hints)


def _sheets(source: Source, wanted: str | None) -> list[dict[str, list[Row]]]:
    """Those that hold numbers: the visible ones, and the hidden."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    broken, found = _broken_cells(source), [dict[str, list[Row]]() for _ in range(2)]
    with source.open() as file:
        book = CalamineWorkbook.from_filelike(file)
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(
                f"{source.name}: has no sheet {wanted!r} among {', '.join(book.sheet_names)}"
            )
        for sheet in book.sheets_metadata:
            if wanted in (None, sheet.name):
                values = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                rows = _rows(values, broken.get(sheet.name, {}))
                if any(any(map(is_number, row.cells)) for row in rows):
                    found[sheet.visible != SheetVisibleEnum.Visible][sheet.name] = rows
    return found


def _broken_cells(source: Source) -> dict[str, dict[tuple[int, int], Broken]]:
    """By sheet: errors, and formulas with no stored value, which calamine would give as blanks.

    It loads a sheet as a full rectangle, so one far-off cell could also exhaust the memory.
    """
    limit, broken = unpacked_limit(len(source.data)), {}
    with source.open() as file, zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise InputError(f"{source.name}: unpacks to over the limit of {limit:,} bytes")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{source.name}: is a zip archive, but not an .xlsx workbook")
        for name, member in _members(archive).items():
            xml = archive.read(member)
            cells = _CELL.findall(xml)
            width = max(map(_column_number, {letters for letters, _ in cells}), default=0)
            if width * max((int(row) for _, row in cells), default=0) > MAX_SHEET_CELLS:
                raise InputError(
                    f"{source.name}: a sheet spans over the limit of {MAX_SHEET_CELLS:,} cells"
                )
            broken[name] = _broken_in(xml) if re.search(rb"""[<:]f[ >/]|t=["']e["']""", xml) else {}
    return broken


def _members(archive: zipfile.ZipFile) -> dict[str, str]:
    """The file of each sheet."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.get("name", ""): posixpath.normpath(posixpath.join("/xl", targets[link]))[1:]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _broken_in(xml: bytes) -> dict[tuple[int, int], Broken]:
    broken = {}
    for cell in _CELL.finditer(xml):
        inside = xml[cell.end() : re.compile(rb"</(?:\w+:)?c>|$").search(xml, cell.end()).start()]  # type: ignore[union-attr]
        value, place = _VALUE.search(inside), (cell[1] + cell[2]).decode()
        is_text = re.search(rb"""t=["'](str|inlineStr)["']""", cell[0])
        if _ERROR.search(cell[0]):
            why = (
                f"cell {place} holds the error {value[1].decode(errors='replace') if value else ''}"
            )
        elif re.search(rb"[<:]f[ >/]", inside) and not (value and (value[1] or is_text)):
            why = f"cell {place} holds a formula with no stored value; open and save the workbook"
        else:
            continue
        broken[int(cell[2]), _column_number(cell[1])] = Broken(why)
    return broken


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters[:8])))


def _rows(values: list[list[Any]], broken: dict[tuple[int, int], Broken]) -> list[Row]:
    width = max([len(values[0]) if values else 0, *(column for _, column in broken)])
    rows = {
        line: [*map(_cell, row), *[""] * (width - len(row))] for line, row in enumerate(values, 1)
    }
    for (line, column), cell in broken.items():
        rows.setdefault(line, [""] * width)[column - 1] = cell
    return [
        Row(line, cells, is_comment(cells[0])) for line, cells in sorted(rows.items()) if any(cells)
    ]


def _cell(value: Any) -> str:
    if isinstance(value, bool | datetime.date):
        return Word(value)
    if isinstance(value, int | float):
        return Number(int(value) if float(value).is_integer() and abs(value) < 2**53 else value)
    return str(value).strip()
