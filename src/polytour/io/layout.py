"""Where a table's data begins and what its columns are, judged from its first rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from polytour.errors import InputError
from polytour.io.cells import Row, is_number, resembles_number
from polytour.io.dataset import Content, Hints
from polytour.io.headers import find_header, header_in_comment, is_count
from polytour.problem.columns import choice, names, unrecorded
from polytour.problem.columns.choice import Column
from polytour.problem.limits import MAX_DIMENSIONS

HEAD = 200  # rows looked at
_EMPTY = "(empty)"  # the name of a column with no header and no cells


@dataclass(frozen=True)
class Layout:
    first_line: int  # of the data
    names: list[str]  # of all columns
    named: bool  # whether there is a header
    numbers: list[int]  # the positions of the columns to read
    candidates: list[int]  # for the ids
    others: list[int]  # all that are not empty, and not among the numbers
    left_out: list[str]  # other columns of numbers, which do not call themselves ids
    stated_count: int | None = None  # of the rows, if a line above them holds only that
    count_line: int | None = None  # that line
    title_lines: list[int] = field(default_factory=list)

    @property
    def filled_width(self) -> int:
        """The number of columns, without the empty ones at the end."""
        return 1 + max(at for at, name in enumerate(self.names) if name != _EMPTY)


def find_layout(name: str, head: list[Row], hints: Hints) -> Layout:
    """`head` holds the first rows that are not empty."""
    rows = _without_comments(head)
    header, start = find_header(name, rows, hints)
    above = [row for row in rows[:start] if row is not header]
    body = rows[start:]
    if not body:
        raise InputError(f"{name}: has no rows below its header")
    if header is None:
        header = header_in_comment(head, body[0])
    width = _width(header, body)
    if width > MAX_DIMENSIONS:
        raise InputError(f"{name}: has {width:,} columns; the limit is {MAX_DIMENSIONS:,}")

    layout = layout_under_header(name, header, body, width, hints)
    count_row = next(filter(is_count, above), None)
    if count_row is not None:
        layout = replace(layout, stated_count=int(count_row.cells[0]), count_line=count_row.line)
    return replace(layout, title_lines=[row.line for row in above if row is not count_row])


def layout_under_header(
    name: str, header: Row | None, body: list[Row], width: int, hints: Hints
) -> Layout:
    """The layout of a table that has nothing above its header."""
    is_named = header is not None
    columns = [_column(at, header, body) for at in range(width)]
    titles = [column.name for column in columns]
    if hints.columns is None and not hints.is_unrecorded and hints.content != Content.STOPS:
        choice.refuse_arcs(titles, [row.cells for row in body], name)
    try:
        numbers, candidates = _choose(columns, is_named, hints)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return Layout(
        first_line=body[0].line,
        names=titles,
        named=is_named,
        numbers=numbers,
        candidates=candidates,
        others=[at for at, title in enumerate(titles) if at not in numbers and title != _EMPTY],
        left_out=choice.unexplained(columns, numbers) if hints.columns is None else [],
    )


def _without_comments(head: list[Row]) -> list[Row]:
    """If only rows that begin with # have numbers, then that is part of labels such as #1."""
    rows = [row for row in head if not row.comment]
    if head and not any(map(_has_number, rows)) and _has_number(head[-1]):
        return [row for row in head if not row.cells[0].startswith("# ")]
    return rows


def _has_number(row: Row) -> bool:
    return any(map(is_number, row.cells))


def _width(header: Row | None, body: list[Row]) -> int:
    if header is None:
        commonest, _ = Counter(len(row.cells) for row in body).most_common(1)[0]
        return commonest
    width = len(header.cells)
    first = body[0].cells
    if len(first) > width and not any(first[width:]):
        return len(first)  # A separator closes each row, but not the header.
    return width


def _column(at: int, header: Row | None, body: list[Row]) -> Column:
    cells = [row.cells[at] for row in body if row.cell(at)]
    title = "" if header is None else str(header.cell(at))
    if not cells and not title:
        return Column(_EMPTY, [], is_text=True)
    name = str(at + 1) if header is None else title
    return Column(name, cells, is_text=_is_text(cells, is_first=at == 0))


def _is_text(cells: list[str], is_first: bool) -> bool:
    """Labels usually lead a row; further in, one number is enough to cast doubt."""
    if not cells:
        return False
    numbers = sum(map(resembles_number, cells))
    return 2 * numbers < len(cells) if is_first else numbers == 0


def _choose(columns: list[Column], is_named: bool, hints: Hints) -> tuple[list[int], list[int]]:
    """The positions of the numbers, and of the candidates for the ids."""
    titles = [column.name for column in columns]
    wanted = hints.columns
    preferred = {title.casefold() for title in hints.prefer}
    if preferred and preferred <= {title.casefold() for title in titles}:
        wanted = hints.prefer
    ids = [] if hints.id is None else choice.find([hints.id], titles, "id")

    if hints.content == Content.STOPS:
        return _choose_for_stops(columns, wanted, ids, is_named)
    if wanted is not None:
        numbers = choice.find(wanted, titles)
    elif hints.is_unrecorded:
        numbers = unrecorded.numbers(columns, hints.content.has_coordinates)
    else:
        numbers = _guess_numbers(columns, ids, hints.content)
        if numbers[0] == 0 and not ids and len(numbers) > 1:
            numbers = _without_ids(columns[0], numbers, is_named, hints.content)

    if not numbers or not set(ids).isdisjoint(numbers):
        raise InputError("id: is also among the columns of numbers" if ids else "has no numbers")
    return numbers, ids or choice.id_candidates(columns, numbers)


def _choose_for_stops(
    columns: list[Column], wanted: Sequence[str | int] | None, ids: list[int], is_named: bool
) -> tuple[list[int], list[int]]:
    """Coordinates are optional, so they must be named as such, or be a bare pair after the ids."""
    if wanted is not None:
        numbers = choice.find(wanted, [column.name for column in columns])
    elif is_named:
        numbers = choice.named_axes(columns) or []
    else:
        first = next(at for at, column in enumerate(columns) if column.cells)
        rest = [at for at in range(len(columns)) if at not in (ids or [first])]
        numbers = [at for at in rest if not columns[at].is_text]
        if len(numbers) != 2:
            numbers = []
    filled = [at for at, column in enumerate(columns) if column.cells and at not in numbers]
    candidates = choice.id_candidates(columns, numbers) + filled[:1]
    return numbers, ids or list(dict.fromkeys(candidates))


def _guess_numbers(columns: list[Column], ids: list[int], content: Content) -> list[int]:
    rest = [at for at in range(len(columns)) if at not in ids]
    remedy = "choose with --columns"
    numeric = [at + 1 for at in rest if not columns[at].is_text]
    is_long_range = len(numeric) > 3 and numeric[-1] - numeric[0] < len(numeric)
    if is_long_range:
        remedy += f", where {numeric[0]}-{numeric[-1]} is all"
    guess = choice.coordinates if content.has_coordinates else choice.weights
    among_rest = guess([columns[at] for at in rest], remedy)
    return [rest[at] for at in among_rest]


def _without_ids(first: Column, numbers: list[int], is_named: bool, content: Content) -> list[int]:
    """A first column of numbers may be ids after all."""
    is_named_like_ids = is_named and names.may_be_label(first.name) and first.may_be_ids
    if content == Content.TUNNELS:
        is_one_too_many = len(numbers) % 2 == 1  # The columns of tunnels come in pairs.
        return numbers[1:] if is_named_like_ids and is_one_too_many else numbers
    if content == Content.COSTS:
        is_doubtful = first.counts_up or is_named_like_ids
    else:
        is_doubtful = first.counts_up and not is_named and len(numbers) > 2
    if is_doubtful:
        raise _ids_or_numbers(first, numbers, content)
    return numbers


def _ids_or_numbers(first: Column, numbers: list[int], content: Content) -> InputError:
    subject = "column 1 counts up, so it" if first.counts_up else "column 1"
    what = "costs" if content == Content.COSTS else "a coordinate"
    rest = ",".join(str(at + 1) for at in numbers[1:])
    remedy = f"say which with --columns {rest} or --columns 1,{rest}"
    rest_is_square = len(first.cells) == len(numbers) - 1
    if rest_is_square:
        remedy += ", or give --matrix"
    return InputError(f"{subject} may hold ids or {what}; {remedy}")
