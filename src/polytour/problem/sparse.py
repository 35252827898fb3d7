"""Sparse weights, in which the stored entries are the arcs and all others are barred."""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.problem.arrays import check_real, distinct, matrix
from polytour.problem.labels import python_objects
from polytour.problem.limits import check_arc_cities
from polytour.runtime.array_types import Array


def is_sparse(value: object) -> bool:
    """Whether it is one of SciPy's sparse matrices. This does not import SciPy, which is slow."""
    return hasattr(value, "tocsr") and hasattr(value, "nnz")


def checked_sparse(given: Any) -> Any:
    """A copy in compressed rows with sorted columns. As in SciPy, repeated entries add up."""
    if given.ndim != 2 or given.shape[0] != given.shape[1] or not given.shape[0]:
        raise InputError(f"weights: must be square and not empty, but has the shape {given.shape}")
    check_arc_cities(given.shape[0])
    check_real(given.dtype, "weights")
    entries = _without_padding(given)
    weights = _compressed(entries)
    if weights.nnz < entries.nnz:
        weights = _without_overflow(weights, entries.tocoo())

    tails, heads = arcs_of(weights)
    missing = np.flatnonzero(np.isnan(weights.data) & (tails != heads))
    if len(missing):
        at = missing[0]
        raise InputError(f"weights: row {tails[at]}, column {heads[at]} is NaN")
    return weights


def _without_padding(given: Any) -> Any:
    """Blocks and diagonals are filled up with zeros, which cannot be told from arcs."""
    has_blocks = given.format == "bsr" and given.blocksize != (1, 1)
    if not has_blocks and given.format != "dia":
        return given
    entries = given.tocoo(copy=True)
    entries.eliminate_zeros()
    return entries


def _compressed(entries: Any) -> Any:
    from scipy import sparse

    weights = sparse.csr_array(entries, copy=True)
    weights.sum_duplicates()
    return weights


def _without_overflow(weights: Any, entries: Any) -> Any:
    """SciPy adds up repeated entries in their own type, which the sums may not fit."""
    from scipy import sparse

    def sums_in(dtype: type) -> Any:
        # SciPy's own `astype` would add them up first.
        widened = (entries.data.astype(dtype), (entries.row, entries.col))
        return _compressed(sparse.coo_array(widened, shape=entries.shape))

    if weights.dtype.kind == "b":
        return weights
    if weights.dtype.kind == "f":
        is_narrow = weights.dtype.itemsize < 8
        return sums_in(np.float64) if is_narrow and np.isinf(weights.data).any() else weights
    if weights.dtype.itemsize < 8:
        return sums_in(np.int64)

    # A sum that has wrapped round is out by 2**64, which even floats show.
    wrapped = np.flatnonzero(abs(sums_in(np.float64).data - weights.data) > 2.0**63)
    if len(wrapped):
        tails, heads = arcs_of(weights)
        at = wrapped[0]
        raise InputError(
            f"weights: the entries at row {tails[at]}, column {heads[at]} add up to more than "
            "64 bits hold; store each arc once"
        )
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
    """The sparse matrix of a list of arcs, and its rows' labels in order of first appearance.

    `place` says, for a message, where the arc with a given number came from.
    """
    from scipy import sparse

    tails = _as_list(tails, "tails")
    heads = _as_list(heads, "heads")
    values = _arc_weights(weights, len(tails), len(heads))
    pairs, labels = _numbered(tails, heads)
    missing = np.flatnonzero(np.isnan(values))
    if len(missing):
        at = missing[0]
        raise InputError(f"weights: that of arc {at}, from {tails[at]!r} to {heads[at]!r}, is NaN")
    if symmetric:
        pairs = np.vstack([pairs, pairs[:, ::-1]])
        values = np.tile(values, 2)

    # An arc may be given more than once, but only with the same weight.
    count = len(labels)
    ids, firsts, id_of_arc = np.unique(pairs @ [count, 1], return_index=True, return_inverse=True)
    clashes = np.flatnonzero(values != values[firsts[id_of_arc]])
    if len(clashes):
        again = clashes[0]
        first = firsts[id_of_arc[again]]
        tail, head = pairs[again]
        later = max(again % len(tails), first % len(tails))  # the reverses follow the arcs given
        hint = "; with symmetric weights its reverse is the same arc" if symmetric else ""
        raise InputError(
            f"{place(later)}: the arc from {labels[tail]!r} to {labels[head]!r} is given twice, "
            f"as {values[first]} and as {values[again]}{hint}"
        )
    return sparse.csr_array((values[firsts], np.divmod(ids, count)), shape=(count, count)), labels


def graph_of(edges: Array, count: int) -> Any:
    """The symmetric matrix in which each of these (m, 2) edges weighs 1."""
    from scipy import sparse

    ids = distinct(edges @ [count, 1], edges @ [1, count])
    ones = np.ones(len(ids), dtype=np.int64)
    return sparse.csr_array((ones, np.divmod(ids, count)), shape=(count, count))


def _arc_weights(given: Any, tail_count: int, head_count: int) -> Array:
    """One number for each arc."""
    if not hasattr(given, "__len__"):
        given = _as_list(given, "weights")
    values = matrix(given, "weights", weights=True)
    if values.shape != (tail_count, 1) or head_count != tail_count:
        raise InputError(
            f"weights: there are {tail_count:,} tails, {head_count:,} heads and "
            f"{values.size:,} weights, but each arc needs one of each"
        )
    return values[:, 0]


def _numbered(tails: list[Any], heads: list[Any]) -> tuple[Array, list[Any]]:
    """The (m, 2) rows of the arcs' ends, and the label of each row."""
    row_of: dict[Any, int] = {}
    rows = []
    try:
        for tail, head in zip(tails, heads, strict=True):
            rows.append(row_of.setdefault(tail, len(row_of)))
            rows.append(row_of.setdefault(head, len(row_of)))
    except TypeError as error:
        raise InputError(
            f"tails and heads: must be labels such as names or numbers: {error}"
        ) from None
    return np.array(rows).reshape(-1, 2), list(row_of)


def _as_list(given: Any, name: str) -> list[Any]:
    """An entry for each arc, none of which may be missing."""
    if isinstance(given, str) or not np.iterable(given):
        raise InputError(f"{name}: expected a sequence with an entry for each arc")
    entries = python_objects(given)
    for at, entry in enumerate(entries):
        is_nan = isinstance(entry, float) and math.isnan(entry)
        is_pandas_na = type(entry).__name__ == "NAType"
        if entry is None or is_nan or is_pandas_na:
            raise InputError(f"{name}: entry {at} is missing")
    return entries
