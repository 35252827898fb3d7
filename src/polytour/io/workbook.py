"""Excel workbooks."""

import datetime
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any, NamedTuple
from xml.etree import ElementTree

from polytour.errors import InputError
from polytour.io.cells import Broken, Number, Word, is_comment, is_number
from polytour.io.dataset import Dataset, Hints
from polytour.io.layout import Row
from polytour.io.source import Source
from polytour.io.tables import read_table
from polytour.problem.limits import MAX_SHEET_CELLS, unpacked_limit

_TAG = re.compile(rb"<(?:\w+:)?(c|row)\b([^>]*)>")
_REFERENCE = re.compile(rb"""\br=["']([A-Z]*)(\d{1,12})["']""")
_CELL_END = re.compile(rb"</(?:\w+:)?c>|$")
_SPARSE_AREA, _CELLS_PER_VALUE = 2_000_000, 200  # a larger and emptier sheet has a stray cell
_ERROR = re.compile(rb"""\bt=["']e["']""")
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|is)\b[^>/]*>([^<]*)")
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, KeyError, SyntaxError


class _Cell(NamedTuple):
    line: int
    column: int
    start: int  # of its opening tag in the sheet's XML, and the end of that
    end: int

    @property
    def name(self) -> str:
        letters, rest = "", self.column
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(65 + letter) + letters
        return f"{letters}{self.line}"


def read_workbook(source: Source, hints: Hints) -> Dataset:
    return read_table(source.name, sheet_rows(source, hints.sheet), None, hints)


def sheet_rows(source: Source, wanted: str | None, *, needs_numbers: bool = True) -> list[Row]:
    """Those of the sheet of this name, or else of the only one that holds anything of use."""
    from python_calamine import CalamineError

    try:
        shown, hidden = _sheets(source, wanted, is_number if needs_numbers else bool)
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
    return next(iter(filled.values()))


def _sheets(
    source: Source, wanted: str | None, is_useful: Callable[[str], bool]
) -> list[dict[str, list[Row]]]:
    """Those that hold a useful cell: the visible ones, and the hidden."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    broken, found = _broken_cells(source, wanted), [dict[str, list[Row]]() for _ in range(2)]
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
                if any(any(map(is_useful, row.cells)) for row in rows):
                    found[sheet.visible != SheetVisibleEnum.Visible][sheet.name] = rows
    return found


def _broken_cells(source: Source, wanted: str | None) -> dict[str, dict[tuple[int, int], Broken]]:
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
            if wanted in (None, name):
                xml = archive.read(member)
                cells = list(_cells(xml))
                _check_extent(f"{source.name}: the sheet {name}", cells)
                has_broken = re.search(rb"""[<:]f[ >/]|t=["']e["']""", xml)
                broken[name] = _broken_in(xml, cells) if has_broken else {}
    return broken


def _cells(xml: bytes) -> Iterator[_Cell]:
    """Those that are not empty. A row or a cell that does not give its place follows the last."""
    line = column = 0
    for tag in _TAG.finditer(xml):
        given = _REFERENCE.search(tag[2])
        if tag[1] == b"row":
            line, column = int(given[2]) if given else line + 1, 0
            continue
        line, column = (int(given[2]), _column_number(given[1])) if given else (line, column + 1)
        if not tag[2].endswith(b"/"):
            yield _Cell(line, column, tag.start(), tag.end())


def _check_extent(sheet: str, cells: list[_Cell]) -> None:
    area = max((cell.line for cell in cells), default=0) * max(
        (cell.column for cell in cells), default=0
    )
    if area > max(_SPARSE_AREA, min(_CELLS_PER_VALUE * len(cells), MAX_SHEET_CELLS)):
        far = max(cells, key=lambda cell: cell.line * cell.column)
        raise InputError(
            f"{sheet} reaches to cell {far.name}, and spans over the limit for its {len(cells):,} "
            "values; "
            "clear any stray cells, or choose another with --sheet"
        )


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


def _broken_in(xml: bytes, cells: list[_Cell]) -> dict[tuple[int, int], Broken]:
    broken = {}
    for cell in cells:
        tag, inside = (
            xml[cell.start : cell.end],
            xml[cell.end : next(_CELL_END.finditer(xml, cell.end)).start()],
        )
        value, place = _VALUE.search(inside), cell.name
        is_text = re.search(rb"""t=["'](str|inlineStr)["']""", tag)
        if _ERROR.search(tag):
            why = (
                f"cell {place} holds the error {value[1].decode(errors='replace') if value else ''}"
            )
        elif re.search(rb"[<:]f[ >/]", inside) and not (value and (value[1] or is_text)):
            why = f"cell {place} holds a formula with no stored value; open and save the workbook"
        else:
            continue
        broken[cell.line, cell.column] = Broken(why)
    return broken


@lru_cache(maxsize=2**14)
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
