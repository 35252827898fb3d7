"""A table of weights from each city to each, with or without names along its edges."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain, islice

import numpy as np

from polytour.columns.choice import Column
from polytour.columns.matching import by_name
from polytour.errors import InputError
from polytour.io import cells
from polytour.io.dataset import Dataset, Hints
from polytour.io.layout import Row
from polytour.problem.limits import check_arc_cities
from polytour.runtime.array_types import Array

_HEAD = 12  # rows looked at
_DASHES = {"-", "\u2013", "\u2014"}  # which people write on a diagonal
_BLANKS = {*_DASHES, "x", "X", "nan", "NaN", "NA", "n/a"}


def read_square(name: str, rows: Iterable[Row], separator: str | None, hints: Hints) -> Dataset:
    head, rest = _head(name, (row for row in rows if not row.comment))
    header, has_labels = _edges(head)
    body = head[bool(header) :]
    sample = [(row, at) for row in body for at in range(has_labels, min(len(row.cells), 99))]
    texts = [row.cells[at] for row, at in sample]
    decimal = hints.decimal or cells.decimal_mark(
        texts, separator, lambda at: _place(name, sample[at][0].line, 0, sample[at][1])
    )

    weights, labels, lines = list[Array](), list[str](), list[int]()
    for row in chain(body, rest):
        texts = _trimmed(row.cells[has_labels:])
        check_arc_cities(max(len(texts), len(weights)) - 1)
        if not _BLANKS.isdisjoint(texts):
            texts = ["" if text in _BLANKS else text for text in texts]
        place = partial(_place, name, row.line, has_labels)
        weights.append(cells.weights(texts or [""], decimal, place, hints, np.nan))
        labels.append(row.cells[0])
        lines.append(row.line)

    # Where there is one row or one column too many, names that are numbers can be told.
    width = max(map(len, weights))
    if not header and len(weights) == width + 1 and _counts_up(top := _trimmed(head[0].cells)):
        header, weights, lines = top, weights[1:], lines[1:]
    elif not has_labels and len(weights) == width - 1 and _counts_up(labels):
        has_labels, weights = True, [row[1:] for row in weights]

    dataset = Dataset(name, _stacked(name, weights, header), ["its names"], [], is_matrix=True)
    if found := labels if has_labels else header:
        dataset.candidates, dataset.cells = [0], lambda _: found
    order = by_name(labels, header, f"{name}: rows and columns") if has_labels else None
    if order and order != sorted(order):
        dataset.numbers = dataset.numbers[:, order]
        dataset.notes.append("the columns are matched to the rows by name")
    if (blank := _mirrored(dataset)) is not None:
        place = partial(_place, name, lines[blank[0]], has_labels)
        column = order[blank[1]] if order else blank[1]
        raise InputError(f"{place(column)}: the number is missing; inf or -inf bars an arc")
    return dataset


def _head(name: str, rows: Iterator[Row]) -> tuple[list[Row], Iterator[Row]]:
    """Without the titles, or a count, above the table."""
    head = list(islice(rows, _HEAD))
    is_wide = any(len(_trimmed(row.cells)) > 1 for row in head)
    while is_wide and len(_trimmed(head[0].cells)) == 1 and head[0].cells[0] not in {"0", *_BLANKS}:
        head.pop(0)
    if not any(cells.is_number(cell) for row in head for cell in row.cells):
        raise InputError(f"{name}: has no rows of numbers")
    return head, rows


def _edges(head: list[Row]) -> tuple[list[str] | None, bool]:
    """The names in the first row, if it has them, and whether the first column has too."""

    def are_words(texts: list[str]) -> bool:
        words = [text for text in texts if text and text not in _DASHES]
        return 2 * sum(not cells.resembles_number(text) for text in words) > len(texts)

    top, side = _trimmed(head[0].cells), [row.cells[0] for row in head[1:]]
    has_header, has_labels = are_words(top[1:] or top), are_words(side or top[:1])
    if len(head) == 1:
        return None, has_labels
    if has_header or has_labels:
        has_labels |= not top[0] or set(side) <= set(top[1:])
        has_header |= not top[0]
    elif not top[0] or (are_words(top[:1]) and top[0] not in _BLANKS):
        # A corner above names that are numbers, unless it begins a blank diagonal.
        is_diagonal = not top[0] and not any(head[1].cells[1:2])
        has_header = has_labels = not is_diagonal or _counts_up(top[1:])
    has_corner = has_labels and top[0] not in side and len(top) >= len(_trimmed(head[1].cells))
    return top[has_corner or not top[0] :] if has_header else None, has_labels


def _stacked(name: str, weights: list[Array], header: list[str] | None) -> Array:
    """Rows that end early are filled with blanks."""
    count, widths = len(weights), [*map(len, weights)]
    width = max(len(header or ()), *widths)
    if width > count and len(set(widths)) > 1:
        row = widths.index(max(widths))
        raise InputError(f"{name}: has {count} rows, but row {row + 1} has {width} weights")
    if width != count and not (widths[-1] == count - 1 == width and len(set(widths)) > 1):
        raise InputError(f"{name}: must be square, but has {count} rows and {width} columns")
    if min(widths) == count:
        return np.vstack(weights)
    return np.vstack([np.append(row, [np.nan] * (count - len(row))) for row in weights])


def _mirrored(dataset: Dataset) -> tuple[int, int] | None:
    """One blank triangle mirrors the other. Returns any other blank off the diagonal."""
    matrix = dataset.numbers
    blank, lower = np.isnan(matrix), np.tri(len(matrix), k=-1, dtype=bool)
    np.fill_diagonal(blank, False)
    if len(matrix) > 2 and (np.array_equal(blank, lower) or np.array_equal(blank, lower.T)):
        dataset.numbers = np.where(blank, matrix.T, matrix)
        dataset.notes.append("one triangle is blank, so the weights are taken to be symmetric")
        return None
    return divmod(int(blank.argmax()), len(matrix)) if blank.any() else None


def _counts_up(texts: list[str]) -> bool:
    return Column("", texts, False).counts_up


def _trimmed(texts: list[str]) -> list[str]:
    end = len(texts)
    while end and not texts[end - 1]:
        end -= 1
    return texts[:end]


def _place(name: str, line: int, first: int, column: int) -> str:
    return f"{name}, line {line}, column {first + column + 1}"
