"""Tables that only list cities, such as fixed pairs. The cities' ids show where their data are."""

from polytour.errors import InputError
from polytour.io import tidying
from polytour.io.cells import Row, count_filled
from polytour.io.delimited import rows_of_names
from polytour.io.parquet.reading import parquet_rows
from polytour.io.source import PARQUET, ZIP, Source, Text
from polytour.io.subheaders import may_be_units
from polytour.io.workbook import sheet_rows
from polytour.problem.columns import names
from polytour.problem.columns.totals import TOTALS


def listed_rows(source: Source, encoding: str | None, ids: set[str]) -> list[Row]:
    """The rows, without comments, a frame, a margin or footers."""
    separator = None
    if source.starts_with(ZIP):
        rows = sheet_rows(source, wanted=None, shows_table=lambda cells: _has_id(cells, ids))
    elif source.starts_with(PARQUET):
        rows = parquet_rows(source)
    else:
        rows, separator = rows_of_names(Text(source, encoding), ids)
    unframed = tidying.unframed(source.name, rows)
    rows = [row for row in unframed if not row.comment or row.cells[0] in ids]

    footers: list[Row] = []
    rows = list(tidying.without_footers(rows, separator, footers.append))
    rows += [row for row in footers if _are_all_ids(row, ids)]
    if len(rows) > 2 and _is_total(rows[-1].cells[0], ids):
        del rows[-1]
    margin = tidying.left_margin(rows)
    return [tidying.trimmed(row, margin, len(row.cells)) for row in rows]


def may_name_a_city(row: Row, ids: set[str]) -> bool:
    is_parquet_header = row.line == 0
    return not is_parquet_header and _has_id(row.cells, ids)


def _has_id(cells: list[str], ids: set[str]) -> bool:
    return any(cell in ids or cell.isdecimal() for cell in cells)


def listed_pairs(name: str, rows: list[Row], ids: set[str]) -> list[Row]:
    """Rows of two ids each, from the columns named as from and to, or from the only two."""
    first = next((at for at, row in enumerate(rows) if may_name_a_city(row, ids)), len(rows))
    above = rows[:first]
    headers = [at for at, row in enumerate(above) if names.arc_ends(row.cells)]
    ends = names.arc_ends(above[headers[-1]].cells) if headers else []

    # Any row that is not evidently a title, a header or units may be a pair that is misspelt.
    if headers:
        above = above[headers[-1] :]
    titled = [row for row in above if count_filled(row.cells) > 1 and not may_be_units(row.cells)]
    pairs = []
    for row in titled[1:] + rows[first:]:
        cells = [row.cell(at) for at in ends] if ends else row.cells
        if len(cells) < 2 or not all(cells[:2]) or any(cells[2:]):
            found = count_filled(cells)
            raise InputError(f"{name}, line {row.line}: expected two ids, found {found}")
        pairs.append(Row(row.line, cells))
    return pairs


def _is_total(cell: str, ids: set[str]) -> bool:
    return bool(TOTALS.fullmatch(cell)) and names.plain(cell) not in map(names.plain, ids)


def _are_all_ids(row: Row, ids: set[str]) -> bool:
    return all(cell in ids for cell in row.cells if cell)
