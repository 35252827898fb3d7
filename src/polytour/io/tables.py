"""From rows of cells, whichever kind of file they came from, to what the user says they hold."""

from collections.abc import Iterable

from polytour.io.arcs import read_arcs
from polytour.io.cells import Row
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.layout import HEAD, find_layout
from polytour.io.rows import parse
from polytour.io.square.reading import read_square


def read_table(name: str, rows: Iterable[Row], separator: str | None, hints: Hints) -> Dataset:
    """`separator` is None for a sheet or a Parquet file."""
    if hints.content == Content.MATRIX:
        return read_square(name, rows, separator, hints)
    if hints.content == Content.ARCS:
        return read_arcs(name, rows, separator, hints)
    rows = list(rows)
    layout = find_layout(name, rows[:HEAD], hints)
    return parse(name, rows, layout, separator, hints)
