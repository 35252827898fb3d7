"""Sparse weights, in which the stored entries are the arcs and all others are barred."""

from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.problem.arrays import distinct, matrix
from polytour.problem.limits import check_arc_cities
from polytour.runtime.array_types import Array


def is_sparse(value: object) -> bool:
    return hasattr(value, "tocsr") and hasattr(value, "nnz")


def checked_sparse(given: Any) -> Any:
    """A copy in compressed rows with sorted columns. As in SciPy, repeated entries add up."""
    from scipy import sparse

    if given.ndim != 2 or given.shape[0] != given.shape[1] or not given.shape[0]:
        raise InputError(f"weights: must be square and not empty, but has the shape {given.shape}")
    check_arc_cities(given.shape[0])
    if given.dtype.kind not in "biuf" or given.dtype.itemsize > 8:
        raise InputError(f"weights: expected real numbers of at most 64 bits, got {given.dtype}")
    weights = sparse.csr_array(given, copy=True)
    weights.sum_duplicates()
    tails, heads = arcs_of(weights)
    for at in np.flatnonzero((weights.data != weights.data) & (tails != heads))[:1]:
        raise InputError(f"weights: row {tails[at]}, column {heads[at]} is NaN")
    return weights


def arcs_of(weights: Any) -> tuple[Array, Array]:
    """The tail and the head of each stored entry."""
    tails = np.repeat(np.arange(weights.shape[0]), np.diff(weights.indptr))
    return tails, weights.indices.astype(np.int64)


def from_arcs(
    tails: Iterable[Hashable],
    heads: Iterable[Hashable],
    weights: Any,
    symmetric: bool,
    place: Callable[[int], str] = lambda _: "weights",
) -> tuple[Any, list[Any]]:
    """The sparse matrix of a list of arcs, and its rows' labels in order of first appearance."""
    from scipy import sparse

    ends = [_labels(tails, "tails"), _labels(heads, "heads")]
    values = matrix(
        weights if hasattr(weights, "__len__") else _labels(weights, "weights"),
        "weights",
        weights=True,
    )
    if values.shape[1] != 1 or not len(ends[0]) == len(ends[1]) == len(values):
        raise InputError(
            f"weights: there are {len(ends[0]):,} tails, {len(ends[1]):,} heads and "
            f"{values.size:,} weights, but each arc needs one of each"
        )
    rows: dict[Any, int] = {}
    try:
        pairs = np.array(
            [rows.setdefault(end, len(rows)) for arc in zip(*ends, strict=True) for end in arc]
        )
    except TypeError as error:
        raise InputError(
            f"tails and heads: must be labels such as names or numbers: {error}"
        ) from None
    labels, values, pairs = list(rows), values[:, 0], pairs.reshape(-1, 2)
    for at in np.flatnonzero(values != values)[:1]:
        raise InputError(
            f"weights: that of arc {at}, from {ends[0][at]!r} to {ends[1][at]!r}, is NaN"
        )
    if symmetric:
        pairs, values = np.vstack([pairs, pairs[:, ::-1]]), np.tile(values, 2)

    keys, first, which = np.unique(pairs @ [len(labels), 1], return_index=True, return_inverse=True)
    for at in np.flatnonzero(values != values[first[which]])[:1]:
        tail, head = (labels[row] for row in pairs[at])
        later = max(at % len(ends[0]), first[which[at]] % len(ends[0]))
        raise InputError(
            f"{place(later)}: the arc from {tail!r} to {head!r} is given twice, as "
            f"{values[first[which[at]]]} and as {values[at]}"
            + "; with symmetric weights its reverse is the same arc"
            * symmetric
        )
    entries = values[first], np.divmod(keys, len(labels))
    return sparse.csr_array(entries, shape=(len(labels),) * 2), labels


def graph_of(edges: Array, count: int) -> Any:
    """The symmetric matrix in which each of these (m, 2) edges weighs 1."""
    from scipy import sparse

    ids = distinct(edges @ [count, 1], edges @ [1, count])
    return sparse.csr_array(
        (np.ones(len(ids), dtype=np.int64), np.divmod(ids, count)), shape=(count, count)
    )


def _labels(given: Any, name: str) -> list[Any]:
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(f"{name}: expected a sequence with an entry for each arc")
    as_list = next(
        filter(None, (getattr(given, way, None) for way in ("tolist", "to_list", "to_pylist"))),
        None,
    )
    labels = as_list() if as_list else list(given)
    for at, label in enumerate(labels):
        if (
            label is None
            or type(label).__name__ == "NAType"
            or (isinstance(label, float) and label != label)
        ):
            raise InputError(f"{name}: entry {at} is missing")
    return labels
