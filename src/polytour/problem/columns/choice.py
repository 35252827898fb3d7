"""Which columns of a table or data frame hold the numbers, and which may hold the ids.

A name alone never decides against the cells, and where two readings are plausible none is taken.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from polytour.errors import InputError
from polytour.problem.columns import names
from polytour.problem.columns.totals import TOTALS

_NUMBERED = re.compile(r"(\D*)\d+")
_WHOLE = re.compile(r"-?\d+(\.0*)?")
_NUMBER = r"(np\.\w+\()?[+-]?\d+(\.\d*)?(e[+-]?\d+)?\)?"
_PACKED = re.compile(
    rf"([\w=; ]*[(\[]\s*)?{_NUMBER}((,\s*|[ ;]+){_NUMBER})+\s*[)\]]*", re.IGNORECASE
)
_RANGE = re.compile(r"(\d{1,8})-(\d{1,8})")


class Column(NamedTuple):
    name: str
    cells: list[str]  # the first few that are not blank
    is_text: bool

    @property
    def counts_up(self) -> bool:
        plain = [cell.lstrip("0") or "0" for cell in self.cells]
        runs = ([str(at) for at in range(first, first + len(plain))] for first in (0, 1))
        return len(plain) > 2 and plain in runs

    @property
    def may_be_ids(self) -> bool:
        is_distinct = len(set(self.cells)) == len(self.cells) > 0
        return is_distinct and (self.is_text or all(map(_WHOLE.fullmatch, self.cells)))


def coordinates(columns: list[Column], remedy: str) -> list[int]:
    """Their positions. Axes are put in the order x, y, z, or longitude, latitude."""
    if axes := _axes(columns):
        return axes
    numbers = [
        at for at, each in enumerate(columns) if not (each.is_text or names.is_label(each.name))
    ]
    has_ids = any(
        each.may_be_ids and at not in numbers and names.plain(each.name)
        for at, each in enumerate(columns)
    )
    doubtful = [at for at, each in enumerate(columns) if at and not (each.name or each.is_text)]
    for at in [at for at in numbers if names.may_be_label(columns[at].name)]:
        if columns[at].counts_up or (columns[at].may_be_ids and not has_ids):
            numbers.remove(at)
            has_ids = True
        else:
            doubtful.append(at)
    for each in columns:
        if each.is_text and each.cells and all(map(_PACKED.fullmatch, each.cells)):
            raise InputError(
                f"column {each.name} seems to hold whole points, such as {each.cells[0][:40]!r}; "
                f"give each coordinate a column of its own, or {remedy}"
            )
    _require_some(numbers, columns, remedy)
    if doubtful or not _alike([columns[at].name for at in numbers]):
        listed = ", ".join(columns[at].name or "(no name)" for at in sorted({*numbers, *doubtful}))
        raise InputError(f"cannot tell which of {listed} are coordinates; {remedy}")
    return numbers


def weights(columns: list[Column], remedy: str) -> list[int]:
    """Every column of numbers, but for those at the front that call themselves ids."""
    numbers = [at for at, each in enumerate(columns) if not each.is_text]
    while numbers and names.is_label(columns[numbers[0]].name) and columns[numbers[0]].may_be_ids:
        numbers.pop(0)
    numbers = [at for at in numbers if not _holds_totals(columns, at, numbers)]
    _require_some(numbers, columns, remedy)
    return numbers


def _holds_totals(columns: list[Column], at: int, numbers: list[int]) -> bool:
    """A margin is named as one, and stands at an end."""
    return (
        len(numbers) > 2
        and at in (numbers[0], numbers[-1])
        and bool(TOTALS.fullmatch(columns[at].name))
    )


def refuse_arcs(titles: list[str], rows: list[list[str]], name: str) -> None:
    """A list of arcs would pass for points on a line, or for the costs of one hub."""
    ends = names.arc_ends(titles) if not any(map(names.axis, titles)) else []
    tails, heads = ({cell for row in rows for cell in row[at : at + 1]} for at in ends or (0, 1))
    are_names = not any(re.match(r"[+-]?[.,]?\d", cell) for cell in tails | heads)
    is_named = (
        ends
        and {names.plain(titles[at]) for at in ends}.isdisjoint({"u", "start"})
        and len(titles) <= 5
    )
    if (
        is_named
        or (ends and are_names)
        or (are_names and len(titles) == 3 and tails & heads - {""})
    ):
        raise InputError(
            f"{name}: looks like a list of arcs; give --arcs directed or --arcs symmetric, "
            "or choose other columns with --columns"
        )


def id_candidates(columns: list[Column], numbers: list[int]) -> list[int]:
    """The first whose cells are all distinct gives the ids."""
    rest = [at for at, each in enumerate(columns) if at not in numbers and each.cells]
    named = [at for at in rest if names.may_be_label(columns[at].name)]
    named.sort(key=lambda at: names.plain(columns[at].name)[:7] in ("", "unnamed"))
    counting = [at for at in rest[:1] if columns[at].counts_up and at == 0]
    return list(dict.fromkeys(named + [at for at in rest if columns[at].is_text] + counting))


def unexplained(columns: list[Column], numbers: list[int]) -> list[str]:
    """The columns of numbers that are left out, although they do not call themselves ids."""
    rest = (each for at, each in enumerate(columns) if at not in numbers and not each.is_text)
    return [each.name for each in rest if not names.is_label(each.name)]


def find(wanted: Sequence[str | int], among: Sequence[str], option: str = "columns") -> list[int]:
    """The positions of columns given by name, by number from 1, or as a range such as 2-13."""
    found = [at for column in wanted for at in _find(str(column).strip(), among, option)]
    if not found or len(set(found)) < len(found):
        raise InputError(f"{option}: name each column once")
    return found


def _axes(columns: list[Column]) -> list[int] | None:
    """The one set of columns that is named as a point's axes, if it leaves no doubt."""
    sets = defaultdict(list)
    for at, each in enumerate(columns):
        found = None if names.is_label(each.name) else names.axis(each.name)
        if found and not (found.stem and each.is_text):
            sets[found.stem].append((names.RANKS[found.role], at, found.role))
    points = {stem: axes for stem, axes in sets.items() if len(axes) > 1}
    if () not in points and len(points) != 1:
        return None
    ranks, axes, roles = zip(*sorted(points.get((), next(iter(points.values())))), strict=True)
    others = [each for at, each in enumerate(columns) if at not in axes and not each.is_text]
    if len(set(ranks)) < len(ranks) or "w" in [names.plain(each.name) for each in others]:
        return None
    # A size_x and a size_y may be two features among others; a latitude hardly is.
    is_sure = () in points or "latitude" in roles or all(names.is_label(e.name) for e in others)
    return list(axes) if is_sure else None


def _alike(given: list[str]) -> bool:
    """Whether nothing sets one name apart from the rest, as in x1, x2, x3 or a, b, c."""
    plain = [*map(names.plain, given)]
    if len(plain) > 1 and (any(map(names.is_quantity, plain)) or len(set(plain)) < len(plain)):
        return False
    if all(len(name) == 1 for name in plain):
        return sorted(plain) != ["w", "x", "y"]
    stems = {match[1] if (match := _NUMBERED.fullmatch(name)) else None for name in plain}
    axes = [found for name in given if (found := names.axis(name))]
    has_axes = any(not one.stem for one in axes) or any(
        one.stem == other.stem and one.role != other.role for one in axes for other in axes
    )
    return len(plain) == 1 or (len(stems) == 1 and not has_axes)


def _require_some(numbers: list[int], columns: list[Column], remedy: str) -> None:
    if not numbers:
        listed = ", ".join(each.name for each in columns)
        raise InputError(f"no column of numbers among {listed}; {remedy}")


def _find(name: str, among: Sequence[str], option: str) -> Sequence[int]:
    found = [at for at, other in enumerate(among) if other.strip() == name]
    found = found or [
        at for at, other in enumerate(among) if names.plain(other) == names.plain(name)
    ]
    if len(found) > 1:
        raise InputError(f"{option}: {name!r} names several columns; give its number instead")
    span = _RANGE.fullmatch(name) or _RANGE.fullmatch(f"{name}-{name}")
    if not (found or (span and 1 <= int(span[1]) <= int(span[2]) <= len(among))):
        raise InputError(f"{option}: there is no column {name!r} among {', '.join(among)}")
    return found or range(int(span[1]) - 1, int(span[2]))  # type: ignore[index]
