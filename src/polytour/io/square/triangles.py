"""Symmetric weights that are given as one triangle, with or without the diagonal."""

import numpy as np

from polytour.errors import InputError
from polytour.io.square.edges import counts_up
from polytour.io.square.grid import Grid, as_ids
from polytour.runtime.array_types import Array


def mirror_triangle(grid: Grid, count: int | None) -> bool:
    """Fill in the other half if the grid is a triangle, and say whether it was.

    `count` is the number of cities, if the file states it.
    """
    if grid.numbers.dtype.kind != "f":
        return False
    sizes = (~np.isnan(grid.numbers)).sum(axis=1)
    steps = set(np.diff(sizes).tolist())
    if steps not in ({1}, {-1}) or sizes.min() > 2 or (len(sizes) == 2 and sizes.min() == 0):
        return False
    is_lower, rows = steps == {1}, [row[~np.isnan(row)] for row in grid.numbers]
    if not (grid.labels or grid.header) and _begins_with_ids(rows, is_lower, count):
        grid.labels, rows, sizes = (
            as_ids(np.array([row[0] for row in rows])),
            [row[1:] for row in rows],
            sizes - 1,
        )
        grid.notes.append(f"column {grid.columns[0]} is read as the cities' ids")
    if sizes.min() > 1:
        return False

    has_diagonal = sizes.min() == 1 and _has_diagonal(grid, _beside_diagonal(rows, is_lower), count)
    cities = len(rows) + int(sizes.min() == 1 and not has_diagonal)
    names = _names(grid, cities, is_lower)
    matrix = np.full((cities, cities), np.nan)
    for city, row in enumerate(rows, cities - len(rows) if is_lower else 0):
        others = slice(0, len(row)) if is_lower else slice(cities - len(row), cities)
        matrix[city, others] = matrix[others, city] = row
    grid.numbers, grid.labels, grid.header = matrix, names, None
    grid.notes.append(
        "one triangle is blank, so the weights are taken to be symmetric"
        + f"; it has no diagonal, so there are {cities:,} cities" * (cities > len(rows))
    )
    return True


def zeros_note(numbers: Array) -> list[str]:
    """Zeros are weights like any other, although some tools fill an unused triangle with them."""
    is_empty = [
        not any(row[:at].any() for at, row in enumerate(half)) for half in (numbers, numbers.T)
    ]
    note = (
        "one triangle is all zeros, so those arcs weigh nothing; if the weights are meant to be "
        "symmetric, leave that triangle blank, or add the matrix to its transpose"
    )
    return [note] if len(numbers) > 2 and sum(is_empty) == 1 else []


def _beside_diagonal(rows: list[Array], is_lower: bool, skipped: int = 0) -> Array:
    """The cells that are the diagonal, if there is one, past so many columns of ids."""
    return np.array([row[-1 if is_lower else skipped] for row in rows if len(row)])


def _is_constant(numbers: Array) -> bool:
    return bool((numbers == numbers[0]).all())


def _begins_with_ids(rows: list[Array], is_lower: bool, count: int | None) -> bool:
    ids = as_ids(np.array([row[0] if len(row) else np.nan for row in rows]))
    if not ids or min(map(len, rows)) == 2:
        return bool(ids) and _is_constant(_beside_diagonal(rows, is_lower, skipped=1))
    is_listed = counts_up(ids) or count == len(rows)
    return is_listed and not _is_constant(_beside_diagonal(rows, is_lower))


def _has_diagonal(grid: Grid, diagonal: Array, count: int | None) -> bool:
    rows, names = len(diagonal), {*(grid.labels or ()), *(grid.header or ())} - {""}
    if count in (rows, rows + 1):
        return count == rows
    if len(names) > rows or (grid.labels and grid.header):
        return len(names) <= rows
    if names and not _is_constant(diagonal):
        raise InputError(
            f"{grid.name}: is a triangle that seems to lack its diagonal, so one city has no name; "
            "add that name, or put the number of cities on a line above"
        )
    return _is_constant(diagonal)


def _names(grid: Grid, cities: int, is_lower: bool) -> list[str] | None:
    """Without a diagonal, the rows may lack one end's city and the columns the other's."""
    header = [name for name in grid.header or () if name]
    first, second = (header, grid.labels or []) if is_lower else (grid.labels or [], header)
    names = list(dict.fromkeys(first + second))
    if grid.labels and len(grid.labels) == cities:
        if (
            header
            and set(header) <= set(grid.labels)
            and header not in (grid.labels[: len(header)], grid.labels[-len(header) :])
        ):
            raise InputError(
                f"{grid.name}: a triangle needs its rows and columns in the same order"
            )
        return grid.labels
    if names and len(names) != cities:
        raise InputError(
            f"{grid.name}: is a triangle of {cities:,} cities, but has {len(names):,} names"
        )
    return names or None
