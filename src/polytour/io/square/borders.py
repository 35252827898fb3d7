"""What surrounds a matrix's weights, judged from its first rows: titles, names and remarks.

`top` is the first row of the table, and `side` is the first column below it.
"""

from typing import NamedTuple

from polytour.io import cells
from polytour.io.cells import DASHES, Row
from polytour.io.headers import Top, no_numbers
from polytour.io.subheaders import may_be_units
from polytour.problem.columns import choice, names
from polytour.problem.columns.choice import Column

BLANKS = {"", *DASHES, "x", "X", "nan", "NaN", "NA", "n/a"}
_JUDGED = 12  # rows from which the names are judged
_MAX_ABOVE_HEADER = 4  # rows of several cells
_ID_TITLES = ("id", "name", "index", "no.", "#")


class Borders(NamedTuple):
    header: list[str] | None  # a name for each cell of a row, so with a corner if it has one
    body: list[Row]
    label_column: int | None  # which holds the rows' names
    text_columns: list[int]  # all that hold no weights, in order

    def without_text(self, row: list[str]) -> list[str]:
        """The cells of the row that are in columns of weights."""
        kept = row.copy()
        for at in reversed(self.text_columns):
            if at < len(kept):
                del kept[at]
        return kept

    def column_of_weight(self, at: int) -> int:
        """The position among all columns of a row's weight."""
        for text_column in self.text_columns:
            if text_column <= at:
                at += 1
        return at


def find_top(name: str, head: list[Row]) -> Top:
    """Where the matrix begins, and what names it has."""
    if not any(cells.is_number(cell) for row in head for cell in row.cells):
        raise no_numbers(name, head)
    first = 0
    while first < len(head) - 1 and _begins_with_title(head[first : first + _JUDGED]):
        first += 1
    first += _rows_above_names(head[first : first + _JUDGED])
    rows = head[first : first + _JUDGED]
    below = [row.cells for row in rows[1:]]
    # Under a title, cities that are called Source and Target show by their diagonal.
    if first == 0 or not _has_empty_diagonal(below, len(rows[0].cells)):
        choice.refuse_arcs(rows[0].cells, below, name)
    if len(rows) > 2 and rows[1].cells[0] == rows[0].cells[0] and _are_units(rows[1].cells[1:]):
        del rows[1]  # It repeats the corner, which is no city for that.
    header, has_labels = _find_names(rows)
    return Top(first, header, has_labels)


def find_borders(header: list[str] | None, body: list[Row], has_labels: bool) -> Borders:
    """Which columns hold no weights, and which of them names the rows."""
    with_numbers = [row.cells for row in body if any(map(cells.resembles_number, row.cells))]
    width = max(map(len, with_numbers), default=0)
    text_columns = [at for at in range(width) if _is_text(with_numbers, at)]
    is_numbered = 1 in text_columns and counts_up([row.cells[0] for row in body])
    if (has_labels or is_numbered) and 0 not in text_columns:
        text_columns.insert(0, 0)
    if not header and text_columns and _has_postcodes(with_numbers, text_columns):
        text_columns.append(len(text_columns))
    if header and text_columns:
        header = _with_blank_titles(header, body, text_columns)
        text_columns = sorted({*text_columns, *_numeric_remarks(header, body)})
    return Borders(
        header=header,
        body=body,
        label_column=_label_column(with_numbers, text_columns, header, has_labels),
        text_columns=text_columns,
    )


def _has_empty_diagonal(rows: list[list[str]], count: int) -> bool:
    """Whether the rows are those of so many cities, with zeros or blanks on the diagonal."""
    if len(rows) not in (count - 1, count):  # A triangle's last row may be empty.
        return False
    diagonal = [row[at] if at < len(row) else "" for at, row in enumerate(rows)]
    return all(cell in BLANKS or _is_zero(cell) for cell in diagonal)


def _are_units(texts: list[str]) -> bool:
    return not BLANKS.issuperset(texts) and may_be_units(texts)


def _rows_above_names(rows: list[Row]) -> int:
    """How many rows stand above the cities' names, such as a row of groups or details of export."""
    best = 0
    for at in range(1, min(_MAX_ABOVE_HEADER + 1, len(rows) - 1)):
        titles = set(rows[at].cells) - BLANKS
        upper = set(rows[best].cells) - BLANKS
        if len(titles) < 2 or cells.resembles_weight(rows[at].cells[0]):
            continue
        below = _names_of_rows(rows[at + 1 :])
        is_words = not any(map(cells.resembles_weight, titles))
        are_above_words = not any(
            cells.resembles_weight(cell) for row in rows[:at] for cell in row.cells
        )
        is_fuller = len(titles) > len(upper)
        names_more = len(titles & below) > max(1, len(upper & below))
        if names_more and (is_words or (are_above_words and is_fuller)):
            best = at
        elif is_words and are_above_words and is_fuller and len(upper & below) < 2:
            has_weights_there = not _is_text([row.cells for row in rows[at + 1 :]], 1)
            if has_weights_there or len(titles) > 3:
                best = at
    return best


def _names_of_rows(rows: list[Row]) -> set[str]:
    """The first cells, and any text further in."""
    found = {row.cells[0] for row in rows}
    for row in rows:
        if any(map(cells.is_number, row.cells)):
            ends = row.cells[1:3] + row.cells[-2:]
            found.update(cell for cell in ends if not cells.resembles_weight(cell))
    return found - BLANKS


def _with_blank_titles(header: list[str], body: list[Row], text_columns: list[int]) -> list[str]:
    """A header may list the cities, and leave no room above a column of addresses."""
    labels = {row.cell(at) for row in body for at in text_columns} - BLANKS
    titles = header.copy()
    for position, at in enumerate(text_columns):
        is_leading = at == position
        if is_leading and 0 < at < len(titles) and titles[at] in labels:
            titles.insert(at, "")
    return titles


def _has_postcodes(rows: list[list[str]], text_columns: list[int]) -> bool:
    """Whether whole numbers follow the leading text, and only then the diagonal of zeros."""
    at = len(text_columns)
    if text_columns != list(range(at)) or len(rows) < 3:
        return False
    for city, row in enumerate(rows):
        diagonal = at + 1 + city
        if len(row) <= diagonal or not _is_zero(row[diagonal]):
            return False
        if not row[at].isdecimal() or _is_zero(row[at]):
            return False
    return True


def _numeric_remarks(header: list[str], body: list[Row]) -> list[int]:
    """The columns of ids or postcodes, unless a city has such a name."""
    labels = {cell for row in body for cell in row.cells if not cells.resembles_weight(cell)}
    cities = [at for at, title in enumerate(header) if title and title in labels]
    if len(cities) < 2:
        return []
    has_all_rows = len(body) >= len(header) - cities[0] - 1
    outside = [
        at for at in range(len(header)) if at < cities[0] or (at > cities[-1] and has_all_rows)
    ]
    return [at for at in outside if _is_title_of_text(header[at])]


def counts_up(texts: list[str]) -> bool:
    return Column("", texts, is_text=False).counts_up


def _begins_with_title(rows: list[Row]) -> bool:
    """A lone cell is a title or a count, unless it is the tip of a triangle."""
    first = rows[0].cells
    below = [row.cells for row in rows[1:]]
    lengths = [len(row) for row in below]
    if cells.count_filled(first) > 1 or max(lengths) == 1:
        return False
    if _is_zero(first[-1]) or first[-1] in BLANKS:  # It begins a diagonal.
        return False

    side = [row[0] for row in below]
    is_number = cells.resembles_number(first[0])
    is_like_side = all(cells.resembles_number(cell) == is_number for cell in side)
    is_growing = lengths == list(range(2, len(below) + 2))
    may_be_tip = len(first) == 1 and is_growing and is_like_side
    if not may_be_tip:
        return True
    # It is still a count if the rows below it have ids or a diagonal that it does not share.
    has_ids = counts_up(side) and not counts_up([first[0], *side])
    has_diagonal = all(_is_zero(row[-1]) for row in below)
    return (is_number and has_ids) or (has_diagonal and (is_number or len(below) > 1))


def _is_zero(cell: str) -> bool:
    return "0" in cell and not cell.strip("0.,")


def _label_column(
    rows: list[list[str]], text_columns: list[int], header: list[str] | None, has_labels: bool
) -> int | None:
    """The column of text that shares most names with the header, or else has one for each row."""
    if not text_columns:
        return None

    def texts(at: int) -> set[str]:
        return {row[at] for row in rows if at < len(row)}

    def names_each_row(at: int) -> bool:
        return len(texts(at)) == len(rows) and _is_text(rows, at)

    def merit(at: int) -> tuple[int, bool]:
        shared = texts(at).intersection(header or ())
        return len(shared), names_each_row(at)

    best = max(text_columns, key=merit)
    return best if has_labels or names_each_row(best) else None


def _is_text(rows: list[list[str]], at: int) -> bool:
    column = [row[at] for row in rows if at < len(row) and row[at] not in BLANKS]
    if not column or (cells.is_number(column[0]) and cells.resembles_number(column[0])):
        return False
    return cells.is_text(column) and not any(map(cells.is_infinite, column))


def _are_words(texts: list[str]) -> bool:
    """Whether most of them are."""
    words = [
        text for text in texts if text and text not in DASHES and not cells.resembles_weight(text)
    ]
    return 2 * len(words) > len(texts)


def _find_names(rows: list[Row]) -> tuple[list[str] | None, bool]:
    """The names in the first row, if it has them, and whether the first column has too."""
    top = rows[0].cells
    corner = top[0]
    if len(rows) == 1:
        return None, _are_words([corner])
    below = [row.cells for row in rows[1:]]
    side = [row[0] for row in below]
    are_distinct = len(set(top)) == len(top) > 1 and len(set(side)) == len(side)
    if are_distinct and corner and _is_header_without_corner(top, side, below):
        return ["", *top], True

    # Above a column of text, such as addresses, a word is no sign of a header.
    with_numbers = [row for row in below if any(map(cells.resembles_number, row))]
    is_over_text = [_is_text(with_numbers, at) for at in range(len(top))]
    over_weights = [top[at] for at in range(1, len(top)) if not is_over_text[at]]
    over_text = [title for at, title in enumerate(top) if is_over_text[at]]
    titles_text = len(over_text) > 1 and all(map(_is_title_of_text, over_text))
    has_header = _are_words(over_weights) or titles_text or set(side) <= set(over_text[1:])
    has_labels = _are_words(side)
    if has_header or has_labels:
        # Words on one border, with a blank corner or the same names, show names on the other.
        side_repeats_top = set(side) <= set(top[1:])
        if not corner or side_repeats_top:
            has_labels = True
        if not corner or (side_repeats_top and are_distinct and len(top) > 2):
            has_header = True
    elif _is_corner_of_numeric_names(top, side, below[0], are_distinct):
        # A depot may be the one word among the names on a single border.
        is_city = names.is_origin(corner) and not set(side) - {""} <= set(top)
        has_header = not is_city or choice.is_numbering(top[1:])
        has_labels = not is_city or not has_header

    if not has_header:
        return None, has_labels
    lacks_corner = corner != "" and (corner in side or len(top) < len(below[0]))
    if has_labels and lacks_corner:
        return ["", *top], True
    return top.copy(), has_labels


def _is_title_of_text(title: str) -> bool:
    return names.plain(title) in _ID_TITLES or names.is_remark(title)


def _is_header_without_corner(top: list[str], side: list[str], below: list[list[str]]) -> bool:
    """Whether the first row holds the rows' names, and no cell above their column."""
    width = max(len(row) for row in below)
    # R prints `dist` without its first row and its last column.
    side_is_shifted = side[: len(top) - 1] == top[1 : len(side) + 1]
    # Under a titled corner, a lower triangle with its diagonal has the same shape.
    has_diagonal = all(row[-1] in BLANKS or _is_zero(row[-1]) for row in below)
    is_titled = _is_title_of_text(top[0]) or names.is_heading(top[0]) or has_diagonal
    if side_is_shifted and len(below[0]) == 2 and width > 2 and not is_titled:
        return True
    return len(top) == width - 1 and set(side) <= set(top) and len(side) <= len(top)


def _is_corner_of_numeric_names(
    top: list[str], side: list[str], second_row: list[str], are_distinct: bool
) -> bool:
    """A word or a blank is the corner above names that are numbers, unless it begins a diagonal."""
    corner = top[0]
    if corner:
        return _are_words([corner]) and corner not in BLANKS
    diagonal_is_blank = len(second_row) < 2 or not second_row[1]
    if not diagonal_is_blank or counts_up(top[1:]):
        return True
    return are_distinct and all(side) and side[0] == top[1]
