"""The library's `cities` and `metric`, described as if they had been read from a file."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from polytour.io.dataset import Dataset, numbered_names
from polytour.io.file_weights import with_nulls
from polytour.io.inputs import Inputs
from polytour.io.matrix import Matrix as ReadableMatrix
from polytour.io.results import MAX_STORED_IDS, Options
from polytour.problem import metrics
from polytour.problem.cities import Cities, Points, Weights, labels_of, table_of
from polytour.problem.columns import frames
from polytour.problem.labels import are_just_rows, as_text, is_integer, python_objects
from polytour.problem.metrics import Polyhedral
from polytour.problem.result import Result
from polytour.problem.sparse import is_sparse
from polytour.problem.weights import Hubs, Matrix, Tunnels

_NAME = "cities"  # the argument, which messages name where they would name the file


def inputs_of(result: Result, cities: Cities, weights: Weights, *, needs_ids: bool) -> Inputs:
    """`weights` are those that `cities` stand for. Millions of ids are slow to make."""
    if isinstance(cities, ReadableMatrix) and cities._inputs is not None:
        inputs = replace(cities._inputs, notes=[])
    else:
        inputs = Inputs(_dataset(cities, weights), _options(weights))
    labels = labels_of(weights)
    # A column that numbers the rows still gives the ids, but pandas' default index does not.
    if needs_ids and labels is not None and labels != range(len(labels)):
        inputs.cities = _with_labels(inputs.cities, [_text(label) for label in labels])
    if result._depot is not None:
        inputs.options = replace(inputs.options, depot={"row": result._depot})
    return inputs


def options_to_store(inputs: Inputs, weights: Weights) -> Options:
    """With all that a file of the same data would not hold, so that `verify` needs no other."""
    dataset = inputs.cities
    is_graph = isinstance(weights, Matrix) and is_sparse(weights.weights)
    ids = None
    if dataset.count <= MAX_STORED_IDS or (is_graph and inputs.options.from_python):
        ids = _ids(weights)
    options = replace(inputs.options, ids=ids)
    if options.as_stated:
        return replace(options, from_python=True)  # The caller may have changed the problem.
    if not options.from_python:
        return options
    if dataset.named:
        return replace(options, columns=dataset.columns)
    if isinstance(weights, Hubs) and not np.array_equal(weights.to_hub, weights.from_hub):
        return replace(options, return_costs=with_nulls(weights.from_hub))
    if is_graph:
        # Read as symmetric, a list may have each arc once or both ways.
        form = "symmetric" if _is_symmetric(dataset.numbers) else "directed"
        return replace(options, matrix=False, arcs=form, ids=ids or list(range(dataset.count)))
    return options


def _ids(weights: Weights) -> list[str | int] | None:
    labels = labels_of(weights)
    if labels is None or are_just_rows(labels):
        return None
    return [int(label) if is_integer(label) else _text(label) for label in labels]


def _options(weights: Weights) -> Options:
    options = Options(from_python=True)
    match weights:
        case Matrix():
            return replace(options, matrix=True)
        case Tunnels():
            return replace(options, tunnels="symmetric" if weights.symmetric else "directed")
        case Hubs():
            depot = None
            if weights.depot is not None:
                leave, back = weights.depot
                depot = {"leave": with_nulls(leave), "back": with_nulls(back)}
            return replace(options, costs=True, hub_names=weights._hub_names, depot=depot)
        case Points(metric=Polyhedral() as metric):
            return replace(options, facets=metric.vectors.tolist())
        case _:
            return replace(options, metric=metrics.NAMES.get(str(weights.metric).lower()))


def _dataset(cities: Cities, weights: Weights) -> Dataset:
    numbers = table_of(weights)
    if isinstance(weights, Matrix):
        return Dataset.of_matrix(_NAME, numbers, labels=None)
    if frames.is_frame(cities):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They were given when the weights were made.
            titles = frames.numbers_of(cities, _NAME, True).columns
        if titles is not None:
            return _from_frame(cities, numbers, titles)
    width = numbers.shape[1]
    return Dataset(_NAME, numbers, numbered_names(width), chosen=list(range(width)))


def _from_frame(frame: Any, numbers: Any, titles: list[str]) -> Dataset:
    """`titles` are those of the coordinates."""
    keys = frames.column_keys(frame, _NAME)
    names = [str(key) for key in keys]
    chosen = [names.index(title) for title in titles]

    def values(column: int) -> list[Any]:
        cells = python_objects(frame[keys[column]])
        return [None if _is_missing(cell) else cell for cell in cells]

    return Dataset(
        _NAME,
        numbers,
        names,
        chosen,
        named=True,
        cells=lambda column: [_text(value) for value in values(column)],
        values=values,
        others=[at for at in range(len(keys)) if at not in chosen],
    )


def _with_labels(dataset: Dataset, labels: list[str]) -> Dataset:
    """A column that holds them gives the ids. If they repeat, it is kept as any other."""
    if dataset.is_matrix:
        return dataset.labelled(labels)
    for at in dataset.others:
        if dataset.texts(at) == labels:
            return replace(dataset, candidates=[at])
    return dataset.labelled(labels)


def _is_symmetric(matrix: Any) -> bool:
    """A stored zero is an arc too, so the entries are compared as they are stored."""
    mirrored = matrix.T.tocsr()
    mirrored.sort_indices()
    parts = ("indptr", "indices", "data")
    return all(np.array_equal(getattr(matrix, part), getattr(mirrored, part)) for part in parts)


def _is_missing(value: object) -> bool:
    is_nan = isinstance(value, float) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")


def _text(value: object) -> str:
    return "" if _is_missing(value) else as_text(value).encode(errors="replace").decode()
