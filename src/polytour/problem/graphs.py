"""The weights of a networkx graph. It is known by its methods, so networkx is never imported."""

from numbers import Number
from typing import Any

import numpy as np

from polytour.errors import InputError, warn
from polytour.problem.arrays import matrix
from polytour.problem.limits import check_arc_cities

_WEIGHT = "weight"  # the attribute that networkx's own algorithms take, and 1 where it is missing

Edge = tuple[Any, Any, dict[Any, Any]]  # its two nodes and its attributes


def is_graph(value: object) -> bool:
    kind = type(value)
    return all(hasattr(kind, name) for name in ("is_directed", "is_multigraph", "edges"))


def from_graph(graph: Any) -> tuple[Any, list[Any]]:
    """Its sparse matrix, and its nodes, which label the rows. Those without an edge count too."""
    from scipy import sparse

    nodes = list(graph)
    if not nodes:
        raise InputError("weights: the graph has no nodes")
    check_arc_cities(len(nodes))
    shape = (len(nodes), len(nodes))
    edges = list(graph.edges(data=True))
    if not edges:
        return sparse.csr_array(shape, dtype=np.int64), nodes

    row_of = {node: row for row, node in enumerate(nodes)}
    is_directed = graph.is_directed()
    weight_of: dict[tuple[int, int], Any] = {}
    for edge in edges:
        arc = (row_of[edge[0]], row_of[edge[1]])
        weight = _weight(edge)
        other = weight_of.setdefault(arc, weight)
        if other != weight:
            raise InputError(
                f"weights: {_named(edge)} is given twice, as {other} and as {weight}; keep one "
                "edge for each pair of nodes, the lightest for a shortest cover"
            )
        if not is_directed:
            weight_of[arc[::-1]] = weight
    _warn_of_missing_weights(edges)

    values = matrix(list(weight_of.values()), "weights", weights=True)[:, 0]
    tails, heads = np.array(list(weight_of)).T
    return sparse.csr_array((values, (tails, heads)), shape=shape), nodes


def _weight(edge: Edge) -> Any:
    weight = edge[2].get(_WEIGHT, 1)
    if not _is_real(weight):
        raise InputError(f"weights: {_named(edge)} weighs {weight!r}, which is not a real number")
    return weight


def _is_real(value: Any) -> bool:
    is_nan = isinstance(value, Number) and value != value
    return isinstance(value, Number | np.bool_) and not (is_nan or isinstance(value, complex))


def _warn_of_missing_weights(edges: list[Edge]) -> None:
    """A graph without any numbers is plainly unweighted. In any other, a 1 is in doubt."""
    lacking = [edge for edge in edges if _WEIGHT not in edge[2]]
    if not lacking:
        return
    if len(lacking) < len(edges):
        warn(
            f"weights: {len(lacking):,} of {len(edges):,} edges have no {_WEIGHT!r} and count as "
            f"1, such as {_named(lacking[0])}"
        )
        return
    numeric = {key: None for edge in edges for key, value in edge[2].items() if _is_real(value)}
    if numeric:
        warn(
            f"weights: no edge has a {_WEIGHT!r}, so each counts as 1; to use "
            f"{' or '.join(map(repr, numeric))}, copy it to that attribute"
        )


def _named(edge: Edge) -> str:
    return f"the edge from {edge[0]!r} to {edge[1]!r}"
