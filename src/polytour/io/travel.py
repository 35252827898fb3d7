"""`--travel`: a second matrix of the same cities, which holds their travel times."""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from polytour.errors import InputError
from polytour.io import clock, same_places
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.ids import depot_is_hub, depot_name, rows_with
from polytour.io.inputs import Inputs
from polytour.io.reading import read_dataset
from polytour.io.source import rereading
from polytour.problem.columns.choice import is_numbering
from polytour.problem.limits import check_table_cities
from polytour.problem.sparse import is_sparse
from polytour.problem.time_wording import UNITS
from polytour.runtime.array_types import Array


class Travel(NamedTuple):
    times: Array  # by the rows of the cities, and last a depot that is a hub; infinite for no way
    match: str  # for the summary
    notes: list[str]


def read_travel(file: str, inputs: Inputs) -> Travel:
    with rereading():
        dataset = _read(file, inputs)
    rows, how = _matched_rows(dataset, inputs)
    times = _dense(dataset)[np.ix_(rows, rows)]
    notes = [f"{dataset.name}: {note}" for note in dataset.notes]
    places = inputs.places
    if dataset.places is not None and dataset.in_degrees and inputs.is_on_earth:
        assert places is not None
        placed = replace(inputs.cities, places=places)
        reply_places = dataset.places[rows[: len(places)]]
        notes += same_places.compare(placed, reply_places, inputs.cities.name)

    unit = inputs.options.time_unit
    own_unit = clock.unit_named(dataset.unit)
    if dataset.unit and own_unit is None:
        raise InputError(f"{dataset.name}: is in {dataset.unit}, and --travel needs times")
    if unit is not None and own_unit is not None and own_unit != unit:
        times = times * UNITS[own_unit] / UNITS[unit]
    if own_unit is not None:
        how += f"; times in {own_unit}"
    return Travel(times, f"{dataset.name}: {how}", notes)


def _read(file: str, inputs: Inputs) -> Dataset:
    """A table, the durations in a service's reply, or a list of arcs if the weights are one."""
    options = inputs.options
    hints = Hints(
        decimal=options.decimal,
        encoding=options.encoding,
        content=Content.MATRIX,
        may_be_explicit=True,
        prefer=["durations"],
        time_unit=options.time_unit,
    )
    if options.arcs:
        with suppress(InputError):
            as_arcs = replace(hints, content=Content.ARCS, symmetric=options.arcs == "symmetric")
            return read_dataset(file, as_arcs)
    return read_dataset(file, hints)


def _matched_rows(dataset: Dataset, inputs: Inputs) -> tuple[list[int], str]:
    """The file's row for each city, and how that was found. It may list further ids."""
    cities = inputs.cities
    ids = cities.labels
    count = cities.count
    if depot_is_hub(inputs.options):
        count += 1
        ids = ids and [*ids, str(depot_name(cities, inputs.options))]
    labels = dataset.labels
    if ids and labels and not (_are_no_ids(dataset, labels) and set(labels).isdisjoint(ids)):
        return rows_with(dataset, ids, "travel"), "matched by ids"
    if is_sparse(dataset.numbers):
        return rows_with(dataset, [str(row) for row in range(count)], "travel"), "matched by rows"
    if dataset.count != count:
        raise InputError(
            f"travel: {dataset.name} has {dataset.count:,} rows and no ids to match them by, but "
            f"there are {count:,} cities; list the same in the same order"
        )
    return list(range(count)), "matched by position"


def _are_no_ids(dataset: Dataset, labels: list[str]) -> bool:
    """They may only number the rows, or be a service's wording of the addresses."""
    is_reply = dataset.named and not is_sparse(dataset.numbers)
    return is_reply or is_numbering(labels)


def _dense(dataset: Dataset) -> Array:
    numbers = dataset.numbers
    if is_sparse(numbers):
        check_table_cities(dataset.count, "--travel")
        arcs = numbers.tocoo()  # type: ignore[attr-defined]
        numbers = np.full(arcs.shape, np.inf)
        numbers[arcs.row, arcs.col] = arcs.data
    elif dataset.is_absent is not None:
        numbers = np.where(dataset.is_absent, np.inf, numbers)
    else:
        numbers = np.array(numbers)
    np.fill_diagonal(numbers, 0)
    return numbers
