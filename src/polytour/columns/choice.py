"""Which columns of a table or data frame are coordinates, and which one holds the labels."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from polytour.errors import InputError

_LABEL = re.compile(
    r"|unnamed: ?\d+|#|n[or]\.?|num(ber)?|idx|index|key|code|label|row|level_\d"
    r"|(city|node|stop|hub|point|site|customer|location|station)([ _-]?(id|no\.?|number|code))?"
    r"|(.*[ _.-])?id|id[ _.-].*|.*name"
)
_AXIS = re.compile(
    r"(?:(?:coord|pos)\w*?[ _.-]?)?(x|y|z|lon|lng|long|longitude|lat|latitude|easting|northing)"
    r"(?:[ _.-]?(?:coord|pos)[a-z.]*|[ _](?:[mck]?m|ft|in)| ?[(\[].*[)\]])?"
)
_QUANTITY = re.compile(
    r".*(demand|weight|capacity|quantity|qty|load|prize|profit|population|priority|service).*"
)
_NUMBERED = re.compile(r"(\D*)\d+")


class Choice(NamedTuple):
    numbers: list[int]
    label: int | None


def is_known_name(name: str) -> bool:
    """Whether a header plausibly holds this name."""
    name = _plain(name)
    return bool(name and (_LABEL.fullmatch(name) or _AXIS.fullmatch(name)))


def choose(
    names: Sequence[str],
    is_text: Sequence[bool],
    wanted: Sequence[str | int] | None,
    *,
    coordinates: bool,
    remedy: str,
) -> Choice:
    """Pick the columns by their names; `remedy` tells the user how to settle a doubt.

    `coordinates` is false for tables of weights, where names such as x and y mean nothing.
    """
    plain = [_plain(name) for name in names]
    labels = [at for at, name in enumerate(plain) if _LABEL.fullmatch(name)]
    labels.sort(key=lambda at: not plain[at] or plain[at].startswith("unnamed"))
    if wanted is not None:
        numbers = find(wanted, names)
    else:
        rest = [at for at in range(len(names)) if at not in labels]
        axes = [at for at in rest if coordinates and _AXIS.fullmatch(plain[at])]
        numbers = [at for at in rest if at in axes or not is_text[at]]
        nameless = [at for at in labels if at and not plain[at] and not is_text[at]]
        if not numbers:
            raise InputError(f"no column of numbers among {', '.join(names)}; {remedy}")
        if len(axes) > 1 and not _in_doubt([plain[at] for at in numbers], len(axes)):
            numbers = sorted(axes, key=lambda at: _axis_rank(plain[at]))
        elif nameless or (coordinates and not _alike([plain[at] for at in numbers])):
            listed = ", ".join(names[at] or "(no name)" for at in sorted(numbers + nameless))
            raise InputError(f"cannot tell which of {listed} are coordinates; {remedy}")
    labels += [at for at, text in enumerate(is_text) if text]
    return Choice(numbers, next((at for at in labels if at not in numbers), None))


def find(wanted: Sequence[str | int], names: Sequence[str]) -> list[int]:
    """The positions of columns given by name, or by number from 1."""
    found = [_find(column, names) for column in wanted]
    if not found or len(set(found)) < len(found):
        raise InputError("columns: name each column once")
    return found


def _plain(name: str) -> str:
    return name.strip().casefold()


def _axis(name: str) -> str:
    match = _AXIS.fullmatch(name)
    return match[1] if match else ""


def _axis_rank(name: str) -> int:
    return {"y": 1, "northing": 1, "lat": 1, "latitude": 1, "z": 2}.get(_axis(name), 0)


def _in_doubt(names: list[str], axes: int) -> bool:
    """Two sets of axes, or a w that may be a fourth axis as well as a weight."""
    return len({_axis_rank(name) for name in names if _axis(name)}) < axes or "w" in names


def _alike(names: list[str]) -> bool:
    """Whether nothing sets one name apart from the rest, as in x1, x2, x3 or a, b, c."""
    if len(names) > 1 and any(_QUANTITY.fullmatch(name) for name in names):
        return False
    if len(set(names)) < len(names):
        return False
    if all(len(name) == 1 for name in names):
        return sorted(names) != ["w", "x", "y"]
    stems = {match[1] if (match := _NUMBERED.fullmatch(name)) else None for name in names}
    return len(names) == 1 or (len(stems) == 1 and not any(map(_axis, names)))


def _find(column: str | int, names: Sequence[str]) -> int:
    name = str(column).strip()
    found = [at for at, other in enumerate(names) if other.strip() == name]
    found = found or [at for at, other in enumerate(names) if _plain(other) == _plain(name)]
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"columns: {name!r} names several columns; give its number instead")
    if name.isdecimal() and len(name) < 9 and 1 <= int(name) <= len(names):
        return int(name) - 1
    raise InputError(f"columns: there is no column {name!r} among {', '.join(names)}")
