"""The names by which a user knows the rows."""

from collections.abc import Iterable
from itertools import islice
from typing import TypeVar

Name = TypeVar("Name")

_MAX_COMPARED = 20_000  # names, which takes up to about a second
_MAX_SPELLING = 100  # characters of a name that are compared
_MIN_LIKENESS = 0.6


def nearest_spelling(name: object, names: Iterable[Name]) -> Name | None:
    """The name that is spelt most like this one, whatever its case. None if none comes close.

    >>> nearest_spelling("utrect", ["Arnhem", "Utrecht"])
    'Utrecht'
    """
    import difflib

    by_spelling: dict[str, Name] = {}
    for other in islice(names, _MAX_COMPARED):
        by_spelling.setdefault(_spelling(other), other)
    close = difflib.get_close_matches(_spelling(name), by_spelling, n=1, cutoff=_MIN_LIKENESS)
    return by_spelling[close[0]] if close else None


def _spelling(name: object) -> str:
    return str(name).strip().casefold()[:_MAX_SPELLING]
