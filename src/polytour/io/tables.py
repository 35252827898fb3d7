"""From a table, whichever kind of file it came from, to what the user says that it holds."""

from polytour.io.arcs import read_arcs
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.layout import find_layout
from polytour.io.outline import Table
from polytour.io.rows import parse
from polytour.io.square.reading import read_square


def read_table(table: Table, hints: Hints) -> Dataset:
    if hints.content == Content.MATRIX:
        return read_square(table, hints)
    if hints.content == Content.ARCS:
        return read_arcs(table, hints)
    return parse(table, find_layout(table, hints), hints)
