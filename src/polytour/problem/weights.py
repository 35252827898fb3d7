"""Weights that are given outright, not as points under a metric."""

import copy
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from polytour.errors import InputError, error_in_row
from polytour.problem import sparse
from polytour.problem.arguments import check_flag
from polytour.problem.arrays import matrix
from polytour.problem.columns.frame_labels import has_meaningful_index, index_labels
from polytour.problem.columns.frames import Frame, is_frame, numbers_of
from polytour.problem.columns.matching import by_name
from polytour.problem.graphs import from_graph, is_graph
from polytour.problem.labels import are_just_rows, are_same, as_text
from polytour.problem.limits import check_table_cities, check_tunnels
from polytour.problem.naming import errors_by_label
from polytour.problem.numbers import survey
from polytour.problem.wording import counted
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run, chunks


class Tunnels:
    """The weight `max_i forward[x, i] + backward[y, i]` of the arc (x, y), from (n, p) tables.

    With `symmetric`, an arc weighs the larger of that and its reverse.

    >>> Tunnels([[1, 2], [3, 4], [5, 6]], [[0, 1], [1, 0], [2, 2]])
    Tunnels(3 cities, 2 tunnels, directed)
    """

    def __init__(self, forward: ArrayLike, backward: ArrayLike, symmetric: bool = False) -> None:
        check_flag(symmetric, "symmetric")
        tables = _table_pair(forward, backward, names=("forward", "backward"), bar=None)
        self.forward = tables.first
        self.backward = tables.second
        self._labels = tables.labels
        self.symmetric = bool(symmetric)

    def __repr__(self) -> str:
        count, tunnels = self.forward.shape
        form = "symmetric" if self.symmetric else "directed"
        return f"Tunnels({count} cities, {tunnels} tunnels, {form})"


class Hubs:
    """The cost `min_i to_hub[x, i] + from_hub[y, i]` of the trip (x, y), from (n, p) tables.

    `from_hub` defaults to `to_hub`. An infinite cost bars that stop from that hub.

    With `depot=(leave, back)` each cycle is a route: from the depot straight to its first stop at
    `leave[stop]`, and from its last stop through a hub to the depot at `back[hub]`.

    >>> Hubs([[1, 2], [3, float("inf")], [5, 6]])
    Hubs(3 stops, 2 hubs)
    """

    def __init__(
        self,
        to_hub: ArrayLike,
        from_hub: ArrayLike | None = None,
        depot: tuple[ArrayLike, ArrayLike] | None = None,
    ) -> None:
        if from_hub is None:
            from_hub = to_hub
        tables = _table_pair(to_hub, from_hub, names=("to_hub", "from_hub"), bar=np.inf)
        self.to_hub = tables.first
        self.from_hub = tables.second
        self._labels = tables.labels
        self._hub_names = tables.column_names
        self.depot = None if depot is None else _depot(depot, tables)

    def __repr__(self) -> str:
        stops, hubs = self.to_hub.shape
        depot = "" if self.depot is None else ", a depot"
        return f"Hubs({stops} stops, {hubs} hubs{depot})"


class Matrix:
    """The weight `weights[x, y]` of the arc (x, y), symmetric or not.

    The diagonal counts only with `min_length=1`. An infinity on the losing side bars an arc: minus
    infinity for a longest cover, plus infinity for a shortest. In a SciPy sparse matrix the stored
    entries are the arcs, zeros too, and all others are barred. The same goes for the edges of a
    networkx graph. `labels` name the rows of a graph, of a data frame or of a list of arcs.

    >>> Matrix([[0, 7, 2], [7, 0, 6], [2, 5, 0]])
    Matrix(3 cities)
    """

    _is_absent: Array | None = None  # the cells that a file left empty, which bar in either sense

    def __init__(self, weights: Any) -> None:
        self.weights: Any
        self.labels: list[Any] | None = None
        if sparse.is_sparse(weights):
            self.weights = sparse.checked_sparse(weights)
        elif is_graph(weights):
            stored, self.labels = from_graph(weights)
            self.weights = sparse.checked_sparse(stored)
        else:
            self.weights, self.labels = _checked_square(weights)

    @classmethod
    def from_arcs(
        cls,
        tails: Iterable[Hashable],
        heads: Iterable[Hashable],
        weights: ArrayLike,
        *,
        symmetric: bool = False,
    ) -> Self:
        """A sparse matrix from a list of arcs. With `symmetric`, each may be used either way.

        >>> Matrix.from_arcs(["A", "B", "C"], ["B", "C", "A"], [3, 4, 5]).labels
        ['A', 'B', 'C']
        """
        check_flag(symmetric, "symmetric")
        stored, labels = sparse.from_arcs(tails, heads, weights, bool(symmetric))
        made = cls(stored)
        made.labels = labels
        return made

    def _barred_by(self, infinity: float) -> Self:
        """With this infinity in its empty cells, unless the user has filled them since."""
        if self._is_absent is None:
            return self
        is_wrong = self._is_absent & (self.weights == -infinity)
        if not is_wrong.any():
            return self
        changed = copy.copy(self)
        changed.weights = np.where(is_wrong, infinity, self.weights)
        return changed

    def __repr__(self) -> str:
        arcs = f", {counted(self.weights.nnz, 'arc')}" if sparse.is_sparse(self.weights) else ""
        return f"Matrix({counted(self.weights.shape[0], 'city', 'cities')}{arcs})"


class _TablePair(NamedTuple):
    """Two (n, p) tables whose rows and columns are in the same order."""

    first: Array
    second: Array
    column_names: list[str] | None
    labels: Sequence[Any] | None


def _checked_square(weights: ArrayLike) -> tuple[Array, list[Any] | None]:
    """If its rows and columns have the same names, the columns are put in the rows' order."""
    given = _labelled(weights, "weights", square=True)
    labels = _labels_in_header(given)
    numbers = _in_order(
        given, "weights", rows=None, columns=given.rows if labels is None else labels
    )
    count, columns = numbers.shape
    if count != columns:
        raise InputError(f"weights: must be square, but has {count} rows and {columns} columns")
    check_table_cities(count)
    if labels is None:
        labels = _labels_of_square(given, weights)
    if numbers.dtype.kind == "f":
        with errors_by_label(labels):
            _refuse_nan_off_diagonal(numbers)
    return numbers, None if labels is None else list(labels)


def _labels_in_header(table: Frame) -> Sequence[Any] | None:
    """The names of its rows, if its columns have just the same."""
    if table.columns is None or len(table.columns) != len(table.numbers):
        return None
    header = sorted(table.columns)
    for names in table.rows, table.labels:
        if names is not None and not are_just_rows(names) and sorted(_texts(names)) == header:
            return names
    return None


def _labels_of_square(table: Frame, given: Any) -> Sequence[Any] | None:
    """Where the rows have no names of their own, the header has them."""
    numbering = [str(row) for row in range(len(table.numbers))]
    if table.columns is None or sorted(table.columns) == sorted(numbering):
        return table.labels
    if table.labels is None or are_just_rows(table.labels):
        return table.columns
    index = None if has_meaningful_index(given) else index_labels(given)
    is_left_by_filter = index is not None and _texts(index) == _texts(table.labels)
    return table.columns if is_left_by_filter else table.labels


def _refuse_nan_off_diagonal(weights: Array) -> None:
    for rows in chunks(*weights.shape):
        is_missing = np.isnan(weights[rows])
        np.fill_diagonal(is_missing[:, rows], False)
        if is_missing.any():
            row, column = np.argwhere(is_missing)[0]
            raise error_in_row("weights", rows.start + row, f", column {column} is NaN")


def _depot(depot: object, tables: _TablePair) -> tuple[Array, Array]:
    """The costs from the depot to each stop, and from each hub back to it."""
    if not (isinstance(depot, tuple | list) and len(depot) == 2):
        raise InputError("depot: expected a pair of arrays, (leave, back)")
    given_leave, given_back = depot
    leave = matrix(given_leave, "depot: leave", weights=True)
    back = matrix(given_back, "depot: back", weights=True)
    stops, hubs = tables.first.shape
    leave = _depot_costs(leave, "leave", count=stops, unit="stop")
    back = _depot_costs(back, "back", count=hubs, unit="hub")

    # A pandas series names its stops, or its hubs, in its index.
    if has_meaningful_index(given_leave):
        order = order_by_name(tables.labels, index_labels(given_leave), "depot: leave")
        if order:
            leave = leave[order]
    index = getattr(given_back, "index", None)
    if np.iterable(index):
        order = by_name(tables.column_names, [str(hub) for hub in index], "depot: back")
        if order:
            back = back[order]
    return leave, back


def _depot_costs(costs: Array, name: str, *, count: int, unit: str) -> Array:
    """From one row or one column of so many costs."""
    if costs.size != count or count not in costs.shape:
        raise InputError(f"depot: {name} has {costs.size} costs for {counted(count, unit)}")
    survey(costs, f"depot: {name}", Run(threads=1), bar=np.inf)  # refuses NaN and -infinity
    return costs.reshape(-1)


def _table_pair(
    first: ArrayLike, second: ArrayLike, *, names: tuple[str, str], bar: float | None
) -> _TablePair:
    """The second is matched to the first by any names. Neither may hold an infinity but `bar`."""
    first_name, second_name = names
    one = _labelled(first, first_name)
    labels = one.labels
    if second is first:
        matched = one.numbers
    else:
        other = _labelled(second, second_name)
        if other.numbers.shape != one.numbers.shape:
            raise InputError(
                f"{second_name}: has shape {other.numbers.shape}, "
                f"but {first_name} has {one.numbers.shape}"
            )
        rows = one.rows
        have_ids = not are_just_rows(one.labels) and not are_just_rows(other.labels)
        if (
            have_ids and are_just_rows(one.rows) and are_just_rows(other.rows)
        ):  # ids that are numbers
            rows = one.labels
            other = other._replace(rows=other.labels)
        matched = _in_order(other, second_name, rows=rows, columns=one.columns)
        if (
            are_just_rows(labels)
            and other.labels is not None
            and not order_by_name(rows, other.rows, second_name)
        ):
            labels = other.labels

    check_tunnels(one.numbers.shape[1], f"{first_name}: the table")
    with errors_by_label(labels):
        survey(one.numbers, first_name, Run(threads=1), bar=bar)
        survey(matched, second_name, Run(threads=1), bar=bar)
    return _TablePair(one.numbers, matched, one.columns, labels)


def _labelled(table: Any, name: str, *, square: bool = False) -> Frame:
    """Its checked numbers, with the names of its rows and columns if it is a data frame."""
    frame = numbers_of(table, name, False) if is_frame(table) else Frame(table, None, None)
    return frame._replace(numbers=matrix(frame.numbers, name, square=square, weights=True))


def _in_order(
    table: Frame, name: str, *, rows: Sequence[Any] | None, columns: Sequence[Any] | None
) -> Array:
    """Its numbers in the order of these names, where it has the same. Copies only to reorder."""
    numbers = table.numbers
    row_order = order_by_name(rows, table.rows, name)
    if row_order:
        numbers = numbers.take(row_order, axis=0)
    column_order = order_by_name(columns, table.columns, name)
    if column_order:
        numbers = numbers.take(column_order, axis=1)
    return numbers


def order_by_name(
    wanted: Sequence[Any] | None, given: Sequence[Any] | None, name: str
) -> list[int] | None:
    """Where each wanted name is among those given. None if nothing has to move."""
    if wanted is None or given is None or are_same(wanted, given):
        return None
    order = by_name(_texts(wanted), _texts(given), name)
    return None if order is None or order == sorted(order) else order


def _texts(names: Sequence[Any]) -> list[str]:
    return [as_text(name) for name in names]
