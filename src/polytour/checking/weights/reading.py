"""From the `weights` of a statement to the object that measures them."""

from typing import Any

from ..form import Rejected, array, check_keys, require
from ..work import Work
from .base import Reading, Weights

__all__ = ["Reading", "read_weights", "rows_of"]

_MAX_ROWS = 2**31  # so that a pair of them fits one integer
_MAX_ROWS_OF_ARCS = 2_000_000  # which are only a number, so no table's size limits them
# The keys of each kind. The first has a row for each city.
_KEYS = {
    "points": ("points", "metric", "vectors"),
    "matrix": ("entries",),
    "arcs": ("rows", "tails", "heads", "entries"),
    "tunnels": ("forward", "backward", "symmetric"),
    "hubs": ("to_hub", "from_hub", "leave", "back"),
}


def rows_of(record: Any) -> int:
    kind = record.get("kind") if type(record) is dict else None
    if type(kind) is not str or kind not in _KEYS:
        raise Rejected("has weights of an unknown kind")
    keys = _KEYS[kind]
    check_keys(record, "weights", ("kind", *keys))
    rows = record.get("rows")
    if kind != "arcs":
        table = array(record.get(keys[0]), "weights", [None, None])
        rows = len(table) if table.size else 0
    most = _MAX_ROWS_OF_ARCS if kind == "arcs" else _MAX_ROWS - 1
    if type(rows) is not int or not 0 < rows <= most:
        raise Rejected("has weights for no cities, or too many")
    return rows


def read_weights(record: Any, reading: Reading, work: Work) -> Weights:
    """For a record that `rows_of` has accepted."""
    kind = record["kind"]
    if kind in ("matrix", "arcs"):
        from .matrices import Matrix, StoredArcs

        return (Matrix if kind == "matrix" else StoredArcs)(record, reading, work)

    require(kind == "hubs" or reading.big_m is None, "has a big-M, but these weights bar nothing")
    if kind in ("hubs", "tunnels"):
        from .legs import Hubs, Tunnels

        return (Hubs if kind == "hubs" else Tunnels)(record, reading, work)
    return _of_points(record, reading, work)


def _of_points(record: Any, reading: Reading, work: Work) -> Weights:
    from .points import NORMS, Norm, Polyhedral

    points = array(record["points"], "points", [None, None])
    metric = record.get("metric")
    if type(metric) is not str or ("vectors" in record) != (metric == "polyhedral"):
        raise Rejected("has points without a metric, or with two")
    if metric == "polyhedral":
        return Polyhedral(points, record["vectors"], reading, work)
    if metric in NORMS:
        return Norm(points, metric, reading, work)
    if metric in ("cosine", "haversine"):
        from .spheres import Cosine, Haversine

        return (Cosine if metric == "cosine" else Haversine)(points, reading, work)

    from .tsplib import TSPLIB, Tsplib

    if metric not in TSPLIB:
        raise Rejected(f"has the unknown metric {metric[:20]!r}")
    return Tsplib(points, metric, reading, work)
