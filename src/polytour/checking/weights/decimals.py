"""Short decimals are read exactly, whatever a certificate says.

How the numbers are read is part of the problem. As floats, or with some of them barred, weights can
become symmetric, a route that is just on time can become late, and `optimal` allows a gap. So a
certificate has a say only where exact integers might not fit a solver's 64 bits.
"""

from typing import Any

import numpy as np

from ..form import Rejected
from ..work import Array, Work, chunks
from .base import DECIMAL_DIGITS, MAX_PLACES, Reading, Weights
from .points import Points
from .reading import read_weights

_AMPLE_ROOM = 2**46  # for the largest integer times the number of visits
_EXACT_METRICS = (None, "l1", "linf", "polyhedral")  # TSPLIB's are exact in any case
_TABLES = ("points", "entries", "forward", "backward", "to_hub", "from_hub", "leave", "back")


def plainer_weights(record: Any, stated: Reading, visits: int, work: Work) -> Weights | None:
    """Those of the fewest decimal places, unless the stated reading is as good or they are large.

    The record has been read as stated, so it is well formed.
    """
    is_whole = (stated.places, stated.vector_places, stated.big_m) == (0, 0, None)
    if is_whole or record.get("metric") not in _EXACT_METRICS:
        return None
    places = _fewest_places([record[key] for key in _TABLES if key in record], work)
    vector_places = _fewest_places([record.get("vectors", [0])], work)
    if places is None or vector_places is None:
        return None
    is_exact = stated.places is not None and stated.big_m is None
    if is_exact and (stated.places or 0) + stated.vector_places <= places + vector_places:
        return None

    reading = stated._replace(places=places, vector_places=vector_places, big_m=None)
    try:
        weights = read_weights(record, reading, work)
    except Rejected:  # They have too many digits.
        return None
    is_far_out = isinstance(weights, Points) and weights.table.largest >= DECIMAL_DIGITS
    has_room = weights.largest * (visits + 16) <= _AMPLE_ROOM and not is_far_out
    return weights if has_room else None


def _fewest_places(tables: list[Any], work: Work) -> int | None:
    """Of all their finite numbers. None if those are no decimals of up to 15 digits."""
    places = 0
    for table in map(np.asarray, tables):
        if table.dtype.kind != "f":
            continue
        for part in chunks(len(table), table[:1].size):
            work.tick()
            cells = table[part].astype(float)
            cells = cells[np.isfinite(cells)]
            while not _are_decimals(cells, places):
                places += 1
                if places > MAX_PLACES or np.abs(cells).max() >= DECIMAL_DIGITS / 10**places:
                    return None
    return places


def _are_decimals(cells: Array, places: int) -> bool:
    with np.errstate(over="ignore"):
        return bool((np.rint(cells * 10.0**places) / 10.0**places == cells).all())
