"""What a column's name says about it. A name is read word by word."""

import re
from typing import NamedTuple

_AXES = {
    **dict.fromkeys(["x", "easting"], "x"),
    **dict.fromkeys(["y", "northing"], "y"),
    "z": "z",
    **dict.fromkeys(["lon", "lng", "long", "longitude"], "longitude"),
    **dict.fromkeys(["lat", "latitude"], "latitude"),
}
RANKS = {"x": 0, "longitude": 0, "y": 1, "latitude": 1, "z": 2}
DEGREES = ["longitude", "latitude"]

_WORD = re.compile(r"[A-Z]?[a-z]+\d*|[A-Z]+\d*(?![a-z])|[^\W_]+")
_BRACKETS = re.compile(r"[(\[].*[)\]]")
_GLUED = re.compile(rf"(?:(?:coord|pos)\w*?)?({'|'.join(_AXES)})(?:(?:coord|pos)[a-z]*)?")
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


_HEADING = re.compile(
    r"(gene|probe|sample|item|product|country|region|state|species|subject|series|variable|sensor"
    r"|time|date|year|from|origin|source)s?|.+[/\\].+"
)
_ORIGIN = re.compile(r"depot|home|yard|base|start|warehouse|hq|office|centre|center|hub")
_ENDS = [
    re.compile(rf"({words})([ _.-]?(id|name|{_THINGS}))?")
    for words in (
        "from|source|src|origin|tail|start|u",
        "to|target|dest|dst|destination|head|end|v",
    )
]
_UNIT = re.compile(r"(?:.*[ _(\[])?(km|m|mi|miles|ft|s|sec|seconds|min|minutes|h|hours)[)\]]?")


class Axis(NamedTuple):
    role: str  # one of RANKS
    stem: tuple[str, ...]  # the other words, as `stop` is in stop_lat


def plain(name: str) -> str:
    return name.strip().casefold()


def axis(name: str) -> Axis | None:
    whole = _GLUED.fullmatch(plain(name))
    words = [whole[1]] if whole else map(str.casefold, _WORD.findall(_BRACKETS.sub("", name)))
    roles, stem = [], []
    for word in words:
        if match := _GLUED.fullmatch(word):
            roles.append(_AXES[match[1]])
        elif not _FILLER.fullmatch(word):
            stem.append(word)
    return Axis(roles[0], tuple(stem)) if len(roles) == 1 else None


def roles(names: list[str]) -> list[str] | None:
    """Each name's role, if they are the axes of one point."""
    axes = [found for name in names if (found := axis(name))]
    is_whole = len({RANKS[each.role] for each in axes}) == len(names)
    return [each.role for each in axes] if is_whole else None


def is_label(name: str) -> bool:
    """Such a name is never that of a measurement."""
    return bool(_LABEL.fullmatch(plain(name)))


def may_be_label(name: str) -> bool:
    """A key may tell rows apart or be a song's, and a station may be a row or a hub."""
    return is_label(name) or bool(_THING.fullmatch(plain(name)))


def is_quantity(name: str) -> bool:
    return bool(_QUANTITY.fullmatch(plain(name)))


def is_known(name: str) -> bool:
    """Whether a header plausibly holds this name."""
    found = axis(name)
    return bool(plain(name)) and (may_be_label(name) or bool(found and not found.stem))


def is_heading(name: str) -> bool:
    """Whether it more likely heads a column of names than is one of them."""
    return bool(_HEADING.fullmatch(plain(name))) and not is_origin(name) and plain(name) != "origin"


def is_origin(name: str) -> bool:
    """Such a row often comes first, and is named unlike the rest."""
    return bool(_ORIGIN.fullmatch(plain(name))) or plain(name) == "origin"


def arc_ends(names: list[str]) -> list[int]:
    """The positions of the columns that are named as from and to, if there is one of each."""
    found = [[at for at, name in enumerate(names) if end.fullmatch(plain(name))] for end in _ENDS]
    return [each[0] for each in found] if all(len(each) == 1 for each in found) else []


def unit(name: str) -> str:
    """As in distance_km or time (min)."""
    match = _UNIT.fullmatch(plain(name))
    return match[1] if match else ""
