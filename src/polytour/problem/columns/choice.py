"""Which columns of a table or data frame hold the numbers, and which may hold the ids.

A name alone never decides against the cells, and where two readings are plausible none is taken.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

from polytour.errors import InputError
from polytour.problem.columns import names
from polytour.problem.columns.totals import TOTALS

_NUMBERED = re.compile(r"(\D*)\d+")  # a name such as x1, with its stem
_WHOLE = re.compile(r"-?\d+(\.0*)?")
_NUMBER = r"(np\.\w+\()?[+-]?\d+(\.\d*)?(e[+-]?\d+)?\)?"
# Several numbers in one cell, as in "52.1, 4.3" or "POINT (0 8)".
_PACKED = re.compile(
    rf"([\w=; ]*[(\[]\s*)?{_NUMBER}((,\s*|[ ;]+){_NUMBER})+\s*[)\]]*", re.IGNORECASE
)
_STARTS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d")
_RANGE = re.compile(r"(\d{1,8})-(\d{1,8})")


class Column(NamedTuple):
    name: str
    cells: list[str]  # the first few that are not blank
    is_text: bool

    @property
    def counts_up(self) -> bool:
        """Whether the cells number the rows, from 0 or from 1."""
        cells = [cell.lstrip("0") or "0" for cell in self.cells]
        return len(cells) > 2 and is_numbering(cells)

    @property
    def may_be_ids(self) -> bool:
        if not self.cells or not _are_distinct(self.cells):
            return False
        return self.is_text or all(_WHOLE.fullmatch(cell) for cell in self.cells)


def is_numbering(texts: list[str]) -> bool:
    """Whether the texts count up from 0 or from 1."""
    numbers = [str(number) for number in range(len(texts) + 1)]
    return texts in (numbers[:-1], numbers[1:])


def coordinates(columns: list[Column], remedy: str) -> list[int]:
    """Their positions. Axes are put in the order x, y, z, or longitude, latitude."""
    axes = named_axes(columns)
    if axes is not None:
        return axes
    _refuse_packed_points(columns, remedy)
    numbers, doubtful = _measurements(columns)
    _require_some(numbers, columns, remedy)
    if doubtful or not _are_alike([columns[at].name for at in numbers]):
        candidates = sorted({*numbers, *doubtful})
        listed = ", ".join(columns[at].name or "(no name)" for at in candidates)
        raise InputError(f"cannot tell which of {listed} are coordinates; {remedy}")
    return numbers


def weights(columns: list[Column], remedy: str) -> list[int]:
    """Every column of numbers, but for totals and those at the front that call themselves ids."""
    numbers = [at for at, column in enumerate(columns) if not column.is_text]
    while numbers and _holds_ids(columns[numbers[0]]):
        numbers.pop(0)
    if len(numbers) > 2:
        # A margin is named as one, and stands at an end.
        ends = (numbers[0], numbers[-1])
        margins = [at for at in ends if TOTALS.fullmatch(columns[at].name)]
        numbers = [at for at in numbers if at not in margins]
    _require_some(numbers, columns, remedy)
    return numbers


def refuse_arcs(titles: list[str], rows: list[list[str]], name: str) -> None:
    """A list of arcs would pass for points on a line, or for the costs of one hub."""
    if _looks_like_arcs(titles, rows):
        raise InputError(
            f"{name}: looks like a list of arcs; give --arcs directed or --arcs symmetric, "
            "or choose other columns with --columns"
        )


def id_candidates(columns: list[Column], numbers: list[int]) -> list[int]:
    """The columns that may hold the ids, best first. The first with distinct cells gives them."""
    rest = [at for at, column in enumerate(columns) if at not in numbers and column.cells]
    candidates = [at for at in rest if names.may_be_label(columns[at].name)]
    candidates.sort(key=lambda at: _is_nameless(columns[at]))
    candidates += [at for at in rest if columns[at].is_text]
    if 0 in rest and columns[0].counts_up:
        candidates.append(0)
    return list(dict.fromkeys(candidates))


def unexplained(columns: list[Column], numbers: list[int]) -> list[str]:
    """The columns of numbers that are left out, although they do not call themselves ids."""
    left_out = other_numbers(columns, numbers)
    return [column.name for column in left_out if not names.is_label(column.name)]


def other_numbers(columns: list[Column], chosen: list[int]) -> list[Column]:
    """The columns of numbers that are not among the chosen."""
    return [column for at, column in enumerate(columns) if at not in chosen and not column.is_text]


def find(wanted: Sequence[str | int], among: Sequence[str], option: str = "columns") -> list[int]:
    """The positions of columns given by name, by number from 1, or as a range such as 2-13."""
    found: list[int] = []
    for column in wanted:
        found += _find_one(str(column).strip(), among, option)
    if not found or not _are_distinct(found):
        raise InputError(f"{option}: name each column once")
    return found


def named_axes(columns: list[Column]) -> list[int] | None:
    """The one set of columns that is named as a point's axes, if it leaves no doubt."""
    points = _named_points(columns)
    has_bare_axes = () in points
    if has_bare_axes:
        role_at = points[()]
    elif len(points) == 1:
        (role_at,) = points.values()
    else:
        return None

    rank_at = {at: names.RANKS[role] for at, role in role_at.items()}
    if not _are_distinct(list(rank_at.values())):
        return None
    axes = sorted(rank_at, key=lambda at: rank_at[at])
    others = other_numbers(columns, axes)
    if any(names.plain(column.name) == "w" for column in others):  # a fourth axis, or a weight
        return None

    # A size_x and a size_y may be two features among others; a latitude hardly is.
    if has_bare_axes or "latitude" in role_at.values():
        return axes
    return axes if all(names.is_label(column.name) for column in others) else None


def _named_points(columns: list[Column]) -> dict[tuple[str, ...], dict[int, str]]:
    """For each stem that several axes share, their positions and roles."""
    by_stem: dict[tuple[str, ...], dict[int, str]] = defaultdict(dict)
    for at, column in enumerate(columns):
        axis = names.axis(column.name)
        if axis is None or names.is_label(column.name):
            continue
        # A bare x is an axis even if it holds text, so that the text is reported.
        if not (axis.stem and column.is_text):
            by_stem[axis.stem][at] = axis.role
    return {stem: role_at for stem, role_at in by_stem.items() if len(role_at) > 1}


def _refuse_packed_points(columns: list[Column], remedy: str) -> None:
    for column in columns:
        if not column.is_text or not column.cells:
            continue
        if all(_PACKED.fullmatch(cell) for cell in column.cells):
            example = column.cells[0][:40]
            raise InputError(
                f"column {column.name} seems to hold whole points, such as {example!r}; "
                f"give each coordinate a column of its own, or {remedy}"
            )


def _measurements(columns: list[Column]) -> tuple[list[int], list[int]]:
    """The columns of numbers that are no ids, and the columns that could be either."""
    candidates = []
    doubtful = []
    has_ids = False
    for at, column in enumerate(columns):
        if not column.is_text and not names.is_label(column.name):
            candidates.append(at)
        elif column.may_be_ids and names.plain(column.name):
            has_ids = True
        # Only in the first column are numbers without a name likely to be an index.
        if at > 0 and not column.name and not column.is_text:
            doubtful.append(at)

    numbers = []
    for at in candidates:
        column = columns[at]
        if not names.may_be_label(column.name):
            numbers.append(at)
        elif column.counts_up or (column.may_be_ids and not has_ids):
            has_ids = True
        else:
            numbers.append(at)
            doubtful.append(at)
    return numbers, doubtful


def _are_alike(titles: list[str]) -> bool:
    """Whether nothing sets one name apart from the rest, as in x1, x2, x3 or a, b, c."""
    plain = [names.plain(title) for title in titles]
    if len(plain) == 1:
        return True
    if any(names.is_quantity(name) for name in plain) or not _are_distinct(plain):
        return False
    if all(len(name) == 1 for name in plain):
        return sorted(plain) != ["w", "x", "y"]
    stems = {_stem_of_numbered(name) for name in plain}
    return len(stems) == 1 and not _includes_axes(titles)


def _stem_of_numbered(name: str) -> str | None:
    match = _NUMBERED.fullmatch(name)
    return match[1] if match else None


def _includes_axes(titles: list[str]) -> bool:
    """Whether one name is a bare axis, or two are different axes of one point."""
    found = [names.axis(title) for title in titles]
    axes = [axis for axis in found if axis is not None]
    if any(not axis.stem for axis in axes):
        return True
    pairs = combinations(axes, 2)
    return any(one.stem == other.stem and one.role != other.role for one, other in pairs)


def _looks_like_arcs(titles: list[str], rows: list[list[str]]) -> bool:
    has_axis = any(names.axis(title) for title in titles)
    ends = [] if has_axis else names.arc_ends(titles)
    tail_column, head_column = ends or (0, 1)
    tails = {row[tail_column] for row in rows if tail_column < len(row)}
    heads = {row[head_column] for row in rows if head_column < len(row)}
    are_names = not any(_STARTS_AS_NUMBER.match(cell) for cell in tails | heads)
    if not ends:
        at_both_ends = (tails & heads) - {"", "-"}
        return are_names and len(titles) == 3 and len(at_both_ends) > 0

    # Columns of numbers named u and v, or start and end, may well be something else.
    is_ambiguous = any(names.plain(titles[at]) in ("u", "start") for at in ends)
    return are_names or (not is_ambiguous and len(titles) <= 5)


def _holds_ids(column: Column) -> bool:
    return names.is_label(column.name) and column.may_be_ids


def _is_nameless(column: Column) -> bool:
    """pandas calls such a column Unnamed: 0."""
    name = names.plain(column.name)
    return not name or name.startswith("unnamed")


def _are_distinct(values: Sequence[object]) -> bool:
    return len(set(values)) == len(values)


def _require_some(numbers: list[int], columns: list[Column], remedy: str) -> None:
    if not numbers:
        listed = ", ".join(column.name for column in columns)
        raise InputError(f"no column of numbers among {listed}; {remedy}")


def _find_one(name: str, among: Sequence[str], option: str) -> Sequence[int]:
    """The exact name comes first, then the name in another case, and then a number or a range."""
    found = [at for at, other in enumerate(among) if other.strip() == name]
    if not found:
        found = [at for at, other in enumerate(among) if names.plain(other) == names.plain(name)]
    if len(found) > 1:
        raise InputError(f"{option}: {name!r} names several columns; give its number instead")
    if found:
        return found

    span = _RANGE.fullmatch(name) or _RANGE.fullmatch(f"{name}-{name}")
    if span:
        first = int(span[1])
        last = int(span[2])
        if 1 <= first <= last <= len(among):
            return range(first - 1, last)
    raise InputError(f"{option}: there is no column {name!r} among {', '.join(among)}")
