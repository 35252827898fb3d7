"""Symmetric weights that are given as one triangle, with or without the diagonal."""

import numpy as np

from polytour.errors import InputError
from polytour.io.square.borders import counts_up
from polytour.io.square.grid import Grid, as_ids
from polytour.runtime.array_types import Array

_ZEROS_NOTE = (
    "one triangle is all zeros, so those arcs weigh nothing; if the weights are meant to be "
    "symmetric, leave that triangle blank, or add the matrix to its transpose"
)


def mirror_triangle(grid: Grid, stated_count: int | None) -> bool:
    """Fill in the other half if the grid is a triangle, and say whether it was.

    `stated_count` is the number of cities, if the file gives it.
    """
    if grid.numbers.dtype.kind != "f":  # Only floats can hold blanks.
        return False
    sizes = (~np.isnan(grid.numbers)).sum(axis=1)
    if not _is_staircase(sizes):
        return False
    _sort_columns(grid)
    is_lower = bool(sizes[1] > sizes[0])
    rows = [row[~np.isnan(row)] for row in grid.numbers]
    if not grid.labels and not grid.header and _begins_with_ids(rows, is_lower, stated_count):
        grid.labels = _first_cells_as_ids(rows)
        grid.notes.append(f"column {grid.columns[0]} is read as the cities' ids")
        rows = [row[1:] for row in rows]
    shortest = min(len(row) for row in rows)
    if shortest > 1:
        return False

    # Without a diagonal one city has no weights in its row, and that row may have been left out.
    count = len(rows)
    if shortest == 1 and not _has_diagonal(grid, _diagonal(rows, is_lower), stated_count):
        count += 1
    grid.labels = _names(grid, count, is_lower)
    grid.header = None
    grid.numbers = _mirrored(rows, count, is_lower)
    note = "one triangle is blank, so the weights are taken to be symmetric"
    if count > len(rows):
        note += f"; it has no diagonal, so there are {count:,} cities"
    grid.notes.append(note)
    return True


def zeros_note(numbers: Array) -> list[str]:
    """Zeros are weights like any other, although some tools fill an unused triangle with them."""
    only_one_is_zero = _is_zero_below_diagonal(numbers) != _is_zero_below_diagonal(numbers.T)
    return [_ZEROS_NOTE] if len(numbers) > 2 and only_one_is_zero else []


def _is_zero_below_diagonal(numbers: Array) -> bool:
    return not any(row[:at].any() for at, row in enumerate(numbers))


def _sort_columns(grid: Grid) -> None:
    """Put the columns in the order of the rows, if that is what makes a triangle of them."""
    labels, header = grid.labels, grid.header
    if not labels or not header or labels == header or sorted(labels) != sorted(header):
        return
    place = {name: at for at, name in enumerate(header)}
    numbers = grid.numbers[:, [place[label] for label in labels]]
    is_filled = ~np.isnan(numbers)
    if not np.triu(is_filled, 1).any() or not np.tril(is_filled, -1).any():
        grid.numbers = numbers
        grid.header = labels.copy()
        grid.notes.append("the columns are matched to the rows by name")


def _is_staircase(sizes: Array) -> bool:
    """Whether the rows grow or shrink by one, with at most an id and a weight at the tip."""
    steps = set(np.diff(sizes).tolist())
    if steps not in ({1}, {-1}):
        return False
    is_one_number = len(sizes) == 2 and sizes.min() == 0
    return bool(sizes.min() <= 2 and not is_one_number)


def _mirrored(rows: list[Array], count: int, is_lower: bool) -> Array:
    """The (count, count) matrix, whose diagonal is NaN if the rows lack it."""
    matrix = np.full((count, count), np.nan)
    first_city = count - len(rows) if is_lower else 0
    for city, row in enumerate(rows, first_city):
        others = slice(0, len(row)) if is_lower else slice(count - len(row), count)
        matrix[city, others] = row
        matrix[others, city] = row
    return matrix


def _diagonal(rows: list[Array], is_lower: bool, id_columns: int = 0) -> Array:
    """The cells that are the diagonal, if there is one."""
    at = -1 if is_lower else id_columns
    return np.array([row[at] for row in rows if len(row)])


def _is_constant(numbers: Array) -> bool:
    return bool((numbers == numbers[0]).all())


def _first_cells_as_ids(rows: list[Array]) -> list[str] | None:
    if any(len(row) == 0 for row in rows):
        return None
    return as_ids(np.array([row[0] for row in rows]))


def _begins_with_ids(rows: list[Array], is_lower: bool, stated_count: int | None) -> bool:
    ids = _first_cells_as_ids(rows)
    if not ids:
        return False
    if min(len(row) for row in rows) == 2:  # The tip would be an id and a cell of the diagonal.
        return _is_constant(_diagonal(rows, is_lower, id_columns=1))
    lists_the_cities = counts_up(ids) or stated_count == len(rows)
    return lists_the_cities and not _is_constant(_diagonal(rows, is_lower))


def _has_diagonal(grid: Grid, diagonal: Array, stated_count: int | None) -> bool:
    """Judged by the stated count, or else by the number of names, or else by the cells."""
    rows = len(diagonal)
    if stated_count in (rows, rows + 1):
        return stated_count == rows
    titles = [title for title in grid.header or () if title]
    if len(titles) == rows > 1 and not diagonal.any():
        return True  # The two borders may spell the names differently.
    names = {*(grid.labels or ()), *(grid.header or ())}
    names.discard("")
    if len(names) > rows:
        return False
    if (grid.labels and grid.header) or _is_constant(diagonal):
        return True
    if names:
        raise InputError(
            f"{grid.name}: is a triangle that seems to lack its diagonal, so one city has no name; "
            "add that name, or put the number of cities on a line above"
        )
    return False


def _names(grid: Grid, count: int, is_lower: bool) -> list[str] | None:
    """Without a diagonal, the rows may lack one end's city and the columns the other's."""
    labels = grid.labels or []
    header = [name for name in grid.header or () if name]
    if len(labels) == count:
        _check_same_order(grid.name, labels, header)
        return labels
    in_order = header + labels if is_lower else labels + header
    names = list(dict.fromkeys(in_order))
    if not names:
        return None
    if len(names) != count:
        raise InputError(
            f"{grid.name}: is a triangle of {count:,} cities, but has {len(names):,} names"
        )
    return names


def _check_same_order(name: str, labels: list[str], header: list[str]) -> None:
    """A header that is of the rows' names must list their first or their last ones."""
    if not header or not set(header) <= set(labels):
        return
    if header not in (labels[: len(header)], labels[-len(header) :]):
        raise InputError(f"{name}: a triangle needs its rows and columns in the same order")
