"""Excel workbooks, through calamine."""

import datetime
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from polytour.errors import InputError
from polytour.io.cells import Number, Row, Word, count_filled, is_comment, is_number
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.numerals import EXACT_IN_FLOAT
from polytour.io.outline import find_table
from polytour.io.source import Source
from polytour.io.tables import read_table
from polytour.io.workbook_xml import BrokenCells, inspect_sheets

# What a damaged archive or its XML may raise.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, KeyError, SyntaxError)


class SeveralSheets(InputError):
    sheets: tuple[str, ...] = ()


def read_workbook(source: Source, hints: Hints) -> Dataset:
    if hints.content == Content.STOPS:
        rows = sheet_rows(source, hints.sheet, shows_table=lambda cells: count_filled(cells) > 1)
    else:
        rows = sheet_rows(source, hints.sheet)
    dataset = read_table(find_table(source.name, rows, separator=None, hints=hints), hints)
    dataset.sheet = hints.sheet
    return dataset


def sheet_rows(
    source: Source, wanted: str | None, shows_table: Callable[[list[str]], bool] | None = None
) -> list[Row]:
    """The rows of the sheet of this name, or else of the only one that holds numbers.

    A table that needs no numbers is told from notes by a row that passes `shows_table`.
    """
    is_useful = is_number if shows_table is None else bool
    try:
        sheets = _useful_sheets(source, wanted, is_useful)
    except BaseException as error:
        if not _shows_damage(error):
            raise
        raise InputError(f"{source.name}: is not a readable .xlsx workbook: {error}") from None
    if shows_table is not None:
        tables = [name for name in sheets if any(shows_table(row.cells) for row in sheets[name])]
        sheets = {name: sheets[name] for name in tables or sheets}
    if len(sheets) > 1:
        what = "numbers" if shows_table is None else "tables"
        several = SeveralSheets(
            f"{source.name}: the sheets {', '.join(sheets)} all hold {what}; choose with --sheet"
        )
        several.sheets = tuple(sheets)
        raise several
    if not sheets:
        raise InputError(f"{source.name}: has no rows of numbers")
    (rows,) = sheets.values()
    return rows


def _shows_damage(error: BaseException) -> bool:
    from python_calamine import CalamineError

    # A panic in calamine's Rust code is no Exception, and its class cannot be imported.
    is_panic = type(error).__name__ == "PanicException"
    return is_panic or isinstance(error, (CalamineError, *_DAMAGE))


def _useful_sheets(
    source: Source, wanted: str | None, is_useful: Callable[[str], bool]
) -> dict[str, list[Row]]:
    """The visible sheets that hold a useful cell, or else the hidden ones that do."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    broken = inspect_sheets(source, wanted)
    visible = {}
    hidden = {}
    with source.open() as file:
        book = CalamineWorkbook.from_filelike(file)
        if wanted is not None and wanted not in book.sheet_names:
            raise InputError(
                f"{source.name}: has no sheet {wanted!r} among {', '.join(book.sheet_names)}"
            )
        for sheet in book.sheets_metadata:
            if wanted not in (None, sheet.name):
                continue
            values = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            rows = _rows(values, broken.get(sheet.name, {}))
            if not any(is_useful(cell) for row in rows for cell in row.cells):
                continue
            if sheet.visible == SheetVisibleEnum.Visible:
                visible[sheet.name] = rows
            else:
                hidden[sheet.name] = rows
    return visible or hidden


def _rows(values: list[list[Any]], broken: BrokenCells) -> list[Row]:
    """The rows that are not empty, all of one width. Broken cells may lie beyond the values."""
    width = len(values[0]) if values else 0
    for _, column in broken:
        width = max(width, column)
    cells_by_line = {}
    for line, row in enumerate(values, 1):
        padding = [""] * (width - len(row))
        cells_by_line[line] = [_cell(value) for value in row] + padding
    for (line, column), cell in broken.items():
        cells = cells_by_line.setdefault(line, [""] * width)
        cells[column - 1] = cell
    return [
        Row(line, cells, comment=is_comment(cells[0]))
        for line, cells in sorted(cells_by_line.items())
        if any(cells)
    ]


def _cell(value: Any) -> str:
    if isinstance(value, bool | datetime.date):
        return Word(value)
    if isinstance(value, int | float):
        is_whole = float(value).is_integer() and abs(value) < EXACT_IN_FLOAT
        return Number(int(value) if is_whole else value)
    return str(value).strip()
