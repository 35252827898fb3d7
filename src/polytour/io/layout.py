"""What the columns are in a table with a row for each city, judged from its first rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from polytour.errors import InputError
from polytour.io.cells import Row, begins_as_number, is_text
from polytour.io.dataset import Content, Hints
from polytour.io.outline import Table
from polytour.problem.columns import choice, names, unrecorded
from polytour.problem.columns.choice import Column
from polytour.problem.limits import MAX_DIMENSIONS

_EMPTY = "(empty)"  # the name of a column with no header and no cells
_RESERVED = "(reserved)"  # stands for the name of one that no guess may take


@dataclass(frozen=True)
class Layout:
    first_line: int  # of the data
    names: list[str]  # of all columns
    named: bool  # whether there is a header
    numbers: list[int]  # the positions of the columns to read
    candidates: list[int]  # for the ids
    others: list[int]  # all that are not empty, and not among the numbers
    reserved: list[int]  # of those, the ones that hold demands or times
    left_out: list[str]  # other columns of numbers, which do not call themselves ids
    empty: list[int]  # those that are left out only because their first cells are empty
    stated_count: int | None  # of the rows, if a line above them holds only that

    @property
    def filled_width(self) -> int:
        """The number of columns, without the empty ones at the end."""
        return 1 + max(at for at, name in enumerate(self.names) if name != _EMPTY)


def find_layout(table: Table, hints: Hints) -> Layout:
    name = table.name
    body = table.head
    width = _width(table.header, body)
    if width > MAX_DIMENSIONS and table.separator is not None:
        raise InputError(f"{name}: has {width:,} columns; the limit is {MAX_DIMENSIONS:,}")
    is_named = table.header is not None
    columns = [_column(at, table, hints.content) for at in range(width)]
    titles = [column.name for column in columns]
    reserved = reserved_columns(name, titles, hints)
    for at in reserved:
        columns[at] = Column(_RESERVED, [], is_text=True)
    is_guessed = hints.columns is None and not hints.is_unrecorded
    if is_guessed and hints.content != Content.STOPS:
        filled = [at for at, title in enumerate(titles) if title != _EMPTY and at not in reserved]
        rows = [[row.cell(at) for at in filled] for row in body]
        choice.refuse_arcs([titles[at] for at in filled], rows, name)
    try:
        numbers, candidates = _choose(columns, titles, table, hints)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None

    in_both = [titles[at] for at in reserved if at in numbers]
    if in_both:
        raise InputError(f"{name}: {in_both[0]} holds demands or times; leave it out of --columns")
    others = [at for at, title in enumerate(titles) if at not in numbers and title != _EMPTY]
    unreserved = [at for at in others if at not in reserved]
    is_settled = not is_guessed or hints.content == Content.STOPS
    return Layout(
        first_line=body[0].line,
        names=titles,
        named=is_named,
        numbers=numbers,
        candidates=candidates,
        others=others,
        reserved=reserved,
        left_out=choice.unexplained(columns, numbers) if hints.columns is None else [],
        empty=[] if is_settled else _left_out_as_empty(columns, numbers, unreserved),
        stated_count=None if table.count_row is None else int("".join(table.count_row.cells)),
    )


def reserved_columns(name: str, titles: list[str], hints: Hints) -> list[int]:
    """The positions of those that options name for demands and times."""
    try:
        return [
            at for option, title in hints.reserved for at in choice.find([title], titles, option)
        ]
    except InputError as error:
        raise InputError(f"{name}: --{error}") from None


def _width(header: list[str] | None, body: list[Row]) -> int:
    if header is None:
        commonest, _ = Counter(len(row.cells) for row in body).most_common(1)[0]
        return commonest
    first = body[0].cells
    if len(first) > len(header) and not any(first[len(header) :]):
        return len(first)  # A separator closes each row.
    return len(header)


def _column(at: int, table: Table, content: Content) -> Column:
    cells = [row.cells[at] for row in table.head if row.cell(at)]
    header = table.header or []
    title = str(header[at]) if at < len(header) else ""
    if not cells and not title:
        return Column(_EMPTY, [], is_text=True)
    name = str(at + 1) if table.header is None else title
    if at == table.margin and _are_depot_and_numbers(cells):
        return Column(name, cells, is_text=True)
    if cells:
        return Column(name, cells, is_text(cells, is_first=at == table.margin))

    # An empty column is ignored, but not half of a point, nor a hub that no stop may use.
    axis = names.axis(name)
    is_needed = content == Content.COSTS or (axis is not None and axis.role != "z")
    return Column(name, [], is_text=not is_needed)


def _are_depot_and_numbers(cells: list[str]) -> bool:
    """As in depot, 1, 2, 3."""
    words = [cell for cell in cells if not cell.isdecimal()]
    return len(words) == 1 and names.is_origin(words[0]) and len(set(cells)) == len(cells)


def _left_out_as_empty(columns: list[Column], numbers: list[int], others: list[int]) -> list[int]:
    """The empty columns that numbers further down would make coordinates or weights."""
    are_axes = names.roles([columns[at].name for at in numbers]) is not None and len(numbers) > 1
    found = []
    for at in others:
        name = columns[at].name
        if columns[at].cells or names.is_label(name):
            continue
        if not are_axes or names.axis(name) == names.Axis(role="z", stem=()):
            found.append(at)
    return found


def _choose(
    columns: list[Column], titles: list[str], table: Table, hints: Hints
) -> tuple[list[int], list[int]]:
    """The positions of the numbers, and of the candidates for the ids."""
    margin = table.margin
    is_named = table.header is not None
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
        empty = [at for at, column in enumerate(columns) if column.is_text and not column.cells]
        numbers = _guess_numbers(columns, [*empty, *ids], hints.content)
        if not ids and _only_first_lacks_unit(columns, numbers, table):
            ids = [numbers.pop(0)]
        if numbers[0] == margin and not ids and len(numbers) > 1:
            numbers = _without_ids(columns[margin], numbers, is_named, hints.content)
            _refuse_ids_before_addresses(columns, margin, numbers, hints.content)
        if hints.content == Content.TUNNELS:
            numbers = [numbers[at] for at in names.tunnel_order([titles[at] for at in numbers])]

    if not numbers or not set(ids).isdisjoint(numbers):
        raise InputError("id: is also among the columns of numbers" if ids else "has no numbers")
    return numbers, ids or _id_candidates(columns, margin, numbers)


def _id_candidates(columns: list[Column], margin: int, numbers: list[int]) -> list[int]:
    """Addresses and dates give the ids only if asked to, so that cities go by their rows."""
    inner = choice.id_candidates(columns[margin:], [at - margin for at in numbers])
    candidates = []
    for at in inner:
        column = columns[margin + at]
        numeric = sum(map(begins_as_number, column.cells))
        are_words = 2 * numeric < len(column.cells) if at == 0 else numeric == 0
        if are_words or not column.is_text or names.may_be_label(column.name):
            candidates.append(margin + at)
    return candidates


def _choose_for_stops(
    columns: list[Column], wanted: Sequence[str | int] | None, ids: list[int], is_named: bool
) -> tuple[list[int], list[int]]:
    """Coordinates are optional, so they must be named as such, or be a bare pair after the ids."""
    if wanted is not None:
        numbers = choice.find(wanted, [column.name for column in columns])
    elif is_named:
        numbers = [at for at in choice.named_axes(columns) or [] if columns[at].cells]
        numbers = numbers if len(numbers) > 1 else []
    else:
        first = next(at for at, column in enumerate(columns) if column.cells)
        rest = [at for at in range(len(columns)) if at not in (ids or [first])]
        numbers = [at for at in rest if not columns[at].is_text]
        if len(numbers) != 2:
            numbers = []
    filled = [at for at, column in enumerate(columns) if column.cells and at not in numbers]
    candidates = choice.id_candidates(columns, numbers) + filled[:1]
    return numbers, ids or list(dict.fromkeys(candidates))


def _guess_numbers(columns: list[Column], excluded: list[int], content: Content) -> list[int]:
    rest = [at for at in range(len(columns)) if at not in excluded]
    remedy = "choose with --columns"
    numeric = [at + 1 for at in rest if not columns[at].is_text]
    is_long_range = len(numeric) > 3 and numeric[-1] - numeric[0] < len(numeric)
    if is_long_range:
        remedy += f", where {numeric[0]}-{numeric[-1]} is all"
    guess = choice.coordinates if content.has_coordinates else choice.weights
    among_rest = guess([columns[at] for at in rest], remedy)
    return [rest[at] for at in among_rest]


def _only_first_lacks_unit(columns: list[Column], numbers: list[int], table: Table) -> bool:
    """Whether a row of units shows that the first column holds ids, and no measurements."""
    first, *rest = numbers
    if table.units is None or first != table.margin or not rest or table.units.cell(first):
        return False
    is_like_ids = columns[first].may_be_ids and not names.axis(columns[first].name)
    return is_like_ids and all(table.units.cell(at) for at in rest)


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


def _refuse_ids_before_addresses(
    columns: list[Column], at: int, numbers: list[int], content: Content
) -> None:
    first, second = columns[at : at + 2]
    are_addresses = second.is_text and any(map(begins_as_number, second.cells))
    if numbers[0] == at and first.may_be_ids and are_addresses and not names.axis(first.name):
        raise _ids_or_numbers(first, numbers, content)


def _ids_or_numbers(first: Column, numbers: list[int], content: Content) -> InputError:
    own = numbers[0] + 1
    subject = f"column {own} counts up, so it" if first.counts_up else f"column {own}"
    what = {Content.COSTS: "costs", Content.TUNNELS: "weights"}.get(content, "a coordinate")
    rest = ",".join(str(at + 1) for at in numbers[1:])
    remedy = f"say which with --columns {rest} or --columns {own},{rest}"
    rest_is_square = len(first.cells) == len(numbers) - 1
    if rest_is_square:
        remedy += ", or give --matrix"
    return InputError(f"{subject} may hold ids or {what}; {remedy}")
