"""Excel workbooks."""

import re
import zipfile
import zlib
from typing import Any

from polytour.errors import InputError
from polytour.io.cells import is_comment, is_number
from polytour.io.dataset import Dataset, Hints
from polytour.io.layout import HEAD, Row, find_layout
from polytour.io.rows import parse
from polytour.io.source import Source
from polytour.model.limits import MAX_SHEET_CELLS, unpacked_limit

_CELL = re.compile(rb"""<(?:\w+:)?c\b[^>]*?\br=["']([A-Z]+)(\d{1,12})["'][^>]*(?<!/)>""")


def read_workbook(source: Source, hints: Hints) -> Dataset:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        _check_size(source)
        with source.open() as file:
            book = CalamineWorkbook.from_filelike(file)
            names = book.sheet_names
            if hints.sheet is not None and hints.sheet not in names:
                raise InputError(
                    f"{source.name}: has no sheet {hints.sheet!r} among {', '.join(names)}"
                )
            sheets = {
                name: _rows(book.get_sheet_by_name(name).to_python(skip_empty_area=False))
                for name in (names if hints.sheet is None else [hints.sheet])
            }
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        RuntimeError,
        OSError,
    ) as error:
        raise InputError(f"{source.name}: is not a readable .xlsx workbook: {error}") from None
    filled = [
        name for name, rows in sheets.items() if any(any(map(is_number, r.cells)) for r in rows)
    ]
    if len(filled) > 1:
        raise InputError(
            f"{source.name}: the sheets {', '.join(filled)} all hold numbers; choose with --sheet"
        )
    if not filled:
        raise InputError(f"{source.name}: has no rows of numbers")
    rows = sheets[filled[0]]
    return parse(source.name, rows, find_layout(source.name, rows[:HEAD], hints), None, hints)


def _check_size(source: Source) -> None:
    """A sheet is loaded as a full rectangle, so one far-off cell could exhaust the memory."""
    limit = unpacked_limit(len(source.data))
    with source.open() as file, zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise InputError(f"{source.name}: unpacks to over the limit of {limit:,} bytes")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{source.name}: is a zip archive, but not an .xlsx workbook")
        for member in archive.namelist():
            cells = _CELL.findall(archive.read(member)) if "worksheets/" in member else []
            width = max(map(_column_number, {letters for letters, _ in cells}), default=0)
            if width * max((int(row) for _, row in cells), default=0) > MAX_SHEET_CELLS:
                raise InputError(
                    f"{source.name}: a sheet spans over the limit of {MAX_SHEET_CELLS:,} cells"
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**at for at, letter in enumerate(reversed(letters[:8])))


def _rows(values: list[list[Any]]) -> list[Row]:
    rows = ((line, [_text(value) for value in row]) for line, row in enumerate(values, 1))
    return [Row(line, cells, is_comment(cells[0])) for line, cells in rows if any(cells)]


def _text(value: Any) -> str:
    whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return str(int(value) if whole else value).strip()
