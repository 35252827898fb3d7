"""The public `Matrix`: that of the problem, which knows no files, and `read`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

from polytour.errors import InputError, warn
from polytour.io.dataset import Dataset
from polytour.io.file_weights import as_read, file_weights_of, read_cities
from polytour.io.inputs import Inputs
from polytour.io.reading import file_name, holds_tsplib
from polytour.io.results import Options
from polytour.io.source import rereading
from polytour.problem import weights
from polytour.problem.cities import MeasuredMatrix, Points
from polytour.problem.rounded import Rounded


class Matrix(weights.Matrix):
    __doc__ = weights.Matrix.__doc__

    _inputs: Inputs | None = None  # what its files said beside the weights

    @staticmethod
    def read(
        path: str | os.PathLike[str],
        *,
        arcs: Literal["directed", "symmetric"] | None = None,
        stops: str | os.PathLike[str] | None = None,
        id: str | None = None,
        columns: Sequence[str | int] | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
    ) -> "Matrix":
        """The weights in a table, a routing service's reply, a list of arcs or a TSPLIB file.

        The file's ids are the `labels`. The options are the command's flags of the same names, and
        each note that the command would print is an `InputWarning`.

        Args:
            arcs: the file is a list of arcs, which are one-way or may be used either way.
            stops: a table of the same cities, whose ids, places and columns go into the outputs.
            id: the column of `stops` that holds the ids.
            columns: those of from, to and weight in a list of arcs, or the table of a reply.
            decimal: "." or ","; the other one may then group thousands.
            encoding: of a text file that is neither UTF-8 nor marked.
            sheet: of a workbook with several.
        """
        file = file_name(path)
        if id is not None and stops is None:
            raise InputError("id: names a column of the stops, so it needs stops")
        if isinstance(columns, str):
            columns = columns.split(",")
        with rereading():
            is_tsplib = arcs is None and holds_tsplib(file, encoding)
            options = Options(
                metric="tsplib" if is_tsplib else None,
                matrix=arcs is None and not is_tsplib,
                arcs=arcs,
                columns=None if columns is None else [str(column) for column in columns],
                decimal=decimal,
                encoding=encoding,
                sheet=sheet,
            )
            dataset = read_cities(file, options, is_stored=False)
        inputs = Inputs(dataset, as_read(options, dataset), files=[os.path.abspath(file)])
        if stops is not None:
            inputs.add_stops(file_name(stops, "stops"), id)
            inputs.files.append(os.path.abspath(stops))
        matrix = matrix_of(inputs)

        for note in dataset.notes:
            warn(f"{dataset.name}: {note}")
        for note in inputs.notes:
            warn(note)
        if dataset.fixed:
            warn(f"{dataset.name}: has fixed edges; pass fixed={dataset.fixed} to honour them")
        return matrix


class _Measured(MeasuredMatrix, Matrix):
    """What `read` makes of TSPLIB's coordinates."""


def matrix_of(inputs: Inputs) -> Matrix:
    given = file_weights_of(inputs.cities, inputs.options, shortest=True).weights
    cities = _picklable(inputs.cities)
    matrix: Matrix
    if isinstance(given, Points):
        assert isinstance(given.metric, Rounded)
        matrix = _Measured(given.coordinates, given.metric)
    else:
        assert isinstance(given, weights.Matrix)
        matrix = Matrix(given.weights)
        matrix._is_absent = given._is_absent
        if cities.is_matrix:
            cities.numbers = matrix.weights  # so that one table is kept, and not two
    matrix.labels = inputs.cities.labels
    stops = inputs.stops
    if stops is not None:
        stops = replace(stops, table=_picklable(stops.table))
    matrix._inputs = replace(inputs, cities=cities, stops=stops)
    return matrix


def _picklable(dataset: Dataset) -> Dataset:
    """With its cells in lists, where a reader has left functions that make them."""
    columns = dataset.candidates if dataset.is_matrix else dataset.candidates + dataset.others
    texts = {at: dataset.texts(at) for at in columns}
    copy = replace(dataset, cells=texts.__getitem__)
    if dataset.values is not None:
        copy.values = {at: dataset.values(at) for at in dataset.others}.__getitem__
    return copy
