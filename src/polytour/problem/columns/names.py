"""What a column's name says about it. A name is read word by word."""

import re
from typing import NamedTuple

_AXES = {
    "x": "x",
    "easting": "x",
    "y": "y",
    "northing": "y",
    "z": "z",
    "lon": "longitude",
    "lng": "longitude",
    "long": "longitude",
    "longitude": "longitude",
    "lat": "latitude",
    "latitude": "latitude",
}
# Each role's place among a point's coordinates.
RANKS = {"x": 0, "longitude": 0, "y": 1, "latitude": 1, "z": 2}
DEGREES = ["longitude", "latitude"]

# Words are parted by punctuation or by a change of case, as in stop_lat and stopLat.
_WORD = re.compile(r"[A-Z]?[a-z]+\d*|[A-Z]+\d*(?![a-z])|[^\W_]+")
_BRACKETS = re.compile(r"[(\[].*[)\]]")
# An axis, which may be joined to "coord" or "pos" without a break, as in XCOORD.
_AXIS_WORD = re.compile(rf"(?:(?:coord|pos)\w*?)?({'|'.join(_AXES)})(?:(?:coord|pos)[a-z]*)?")
# Words beside an axis that do not say whose it is.
_FILLER = re.compile(r"(coord|pos)[a-z]*|[mck]?m|ft|in|deg(rees)?")

_THINGS = "city|node|stop|hub|point|site|customer|location|station"
_LABEL = re.compile(
    r"|unnamed: ?\d+|#|n[or]\.?|idx|index|label|level_\d|.*name|(.*[ _.-])?id|id[ _.-].*"
    rf"|({_THINGS})[ _-]?(id|no\.?|number|code)"
)
_THING = re.compile(rf"num(ber)?|key|code|row|{_THINGS}")
_QUANTITY = re.compile(
    r".*(demand|weight|capacity|quantity|qty|load|prize|profit|population|priority|service).*"
)

_REMARK = re.compile(
    r"(\w+_|(street|delivery|postal|full) )?"
    r"(address|street|town|zip|zip ?code|post(al)?[ _]?code|(tele)?phone|e-?mail"
    r"|notes?|remarks?|comments?|description)"
)

_HEADING = re.compile(
    r"(gene|probe|sample|item|product|country|region|state|species|subject|series|variable|sensor"
    r"|time|date|year|from|origin|source)s?|.+[/\\].+"
)
_ORIGIN = re.compile(r"depot|home|yard|base|start|warehouse|hq|office|centre|center|hub|origin")
_END_SUFFIX = rf"([ _.-]?(id|name|{_THINGS}))?"
_TAIL = re.compile(rf"(from|source|src|origin|tail|start|u){_END_SUFFIX}")
_HEAD = re.compile(rf"(to|target|dest|dst|destination|head|end|v){_END_SUFFIX}")
_UNIT = re.compile(r"(?:.*[ _(\[])?(km|m|mi|miles|ft|s|sec|seconds|min|minutes|h|hours)[)\]]?")
_TUNNEL_SIDE = re.compile(r"([fb])[ _]?([0-9]{1,6})")


class Axis(NamedTuple):
    role: str  # one of RANKS
    stem: tuple[str, ...]  # the other words, as `stop` is in stop_lat


def plain(name: str) -> str:
    return name.strip().casefold()


def axis(name: str) -> Axis | None:
    """The axis that the name stands for, if it names just one."""
    whole = _AXIS_WORD.fullmatch(plain(name))
    if whole:
        return Axis(role=_AXES[whole[1]], stem=())

    found_roles = []
    stem = []
    for word in _words(name):
        match = _AXIS_WORD.fullmatch(word)
        if match:
            found_roles.append(_AXES[match[1]])
        elif not _FILLER.fullmatch(word):
            stem.append(word)
    if len(found_roles) != 1:
        return None
    return Axis(role=found_roles[0], stem=tuple(stem))


def roles(names: list[str]) -> list[str] | None:
    """Each name's role, if they are the axes of one point."""
    found_roles = []
    for name in names:
        found = axis(name)
        if found is None:
            return None
        found_roles.append(found.role)
    ranks = {RANKS[role] for role in found_roles}
    return found_roles if len(ranks) == len(names) else None


def is_label(name: str) -> bool:
    """Such a name is never that of a measurement."""
    return bool(_LABEL.fullmatch(plain(name)))


def may_be_label(name: str) -> bool:
    """A key may tell rows apart or be a song's, and a station may be a row or a hub."""
    return is_label(name) or bool(_THING.fullmatch(plain(name)))


def is_quantity(name: str) -> bool:
    return bool(_QUANTITY.fullmatch(plain(name)))


def is_remark(name: str) -> bool:
    """Such a column describes a city, even if it holds digits."""
    return bool(_REMARK.fullmatch(plain(name)))


def is_known(name: str) -> bool:
    """Whether a header plausibly holds this name."""
    if not plain(name):
        return False
    found = axis(name)
    is_bare_axis = found is not None and not found.stem
    return is_bare_axis or may_be_label(name)


def is_heading(name: str) -> bool:
    """Whether it more likely heads a column of names than is one of them."""
    return bool(_HEADING.fullmatch(plain(name))) and not is_origin(name)


def is_origin(name: str) -> bool:
    """Such a row often comes first, and is named unlike the rest."""
    return bool(_ORIGIN.fullmatch(plain(name)))


def arc_ends(names: list[str]) -> list[int]:
    """The positions of the columns that are named as from and to, if there is one of each."""
    tails = [at for at, name in enumerate(names) if _TAIL.fullmatch(plain(name))]
    heads = [at for at, name in enumerate(names) if _HEAD.fullmatch(plain(name))]
    if len(tails) != 1 or len(heads) != 1:
        return []
    return [tails[0], heads[0]]


def reverse_of(names: list[str], at: int) -> int | None:
    """The column of the weights back, as pgRouting pairs cost with reverse_cost."""
    all_plain = ["_".join(_words(name)) for name in names]
    own = all_plain[at]
    for other in f"reverse_{own}", own.removeprefix("reverse_"):
        if other != own and "cost" in own and other in all_plain:
            return all_plain.index(other)
    return None


def tunnel_order(names: list[str]) -> list[int]:
    """Their positions as F_1..F_p, B_1..B_p, if each is so named, and otherwise as they stand."""
    sides: dict[str, dict[int, int]] = {"f": {}, "b": {}}
    for at, name in enumerate(names):
        match = _TUNNEL_SIDE.fullmatch(plain(name))
        if match:
            sides[match[1]][int(match[2])] = at
    forward, backward = sides.values()
    if forward.keys() != backward.keys() or 2 * len(forward) != len(names):
        return list(range(len(names)))
    return [side[tunnel] for side in (forward, backward) for tunnel in sorted(forward)]


def unit(name: str) -> str:
    """As in distance_km or time (min)."""
    match = _UNIT.fullmatch(plain(name))
    return match[1] if match else ""


def _words(name: str) -> list[str]:
    """What stands in brackets, such as a unit, is left out."""
    without_brackets = _BRACKETS.sub("", name)
    return [word.casefold() for word in _WORD.findall(without_brackets)]
