"""The files that go with the cities' file: hubs, facets and return costs.

Their columns and rows are put in the order of the cities' own, by name where names allow it.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from polytour.cli.request import Request
from polytour.cli.wording import other_columns
from polytour.errors import InputError
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.file_weights import with_nulls
from polytour.io.reading import read_dataset
from polytour.problem.columns import names
from polytour.problem.columns.matching import by_name, by_role
from polytour.problem.wording import counted


class Companion(NamedTuple):
    dataset: Dataset
    match: str  # how it was matched with the cities, for the summary
    notes: list[str]


def notes_of(dataset: Dataset) -> list[str]:
    return [f"{dataset.name}: {note}" for note in dataset.notes]


def read_points(file: str, cities: Dataset, request: Request, places: list[int]) -> Companion:
    """Hubs or facets. `places` has the cities' columns as a file without names would order them."""
    preferred = _preferred_columns(cities, request)
    hints = Hints(
        decimal=request.decimal, encoding=request.encoding, content=Content.POINTS, prefer=preferred
    )
    points = read_dataset(file, hints)
    notes = notes_of(points)
    if len(points.chosen) != len(cities.chosen):
        raise InputError(
            f"{points.name}: has the columns {', '.join(points.columns)}, but the cities have "
            f"{counted(len(cities.chosen), 'coordinate')}"
        )

    order = _order_by_names(points, cities, request)
    if order is None:
        in_file = np.argsort(points.chosen).tolist()
        order = [in_file[places.index(column)] for column in cities.chosen]
        if not (_ascends(order) and _ascends(cities.chosen) and _ascends(in_file)):
            notes.append(
                f"{points.name}: its columns are matched by their places, as no names match"
            )
    points.reorder(order)

    pairs = [
        own if own == of_cities else f"{own} as {of_cities}"
        for own, of_cities in zip(points.columns, cities.columns, strict=True)
    ]
    match = f"{points.name}: columns {', '.join(pairs)}{other_columns(points)}"
    return Companion(points, match, notes)


def read_return_costs(file: str, stops: Dataset, request: Request) -> tuple[Companion, Any]:
    """Also returns the costs as a result stores them: as lists, with None for infinity."""
    hints = Hints(
        decimal=request.decimal,
        encoding=request.encoding,
        id=request.id,
        content=Content.COSTS,
        prefer=_preferred_columns(stops, request),
    )
    back = read_dataset(file, hints)
    if back.numbers.shape != stops.numbers.shape:
        raise InputError(
            f"{back.name}: has {back.count} stops and {back.numbers.shape[1]} hubs, "
            f"but {stops.name} has {stops.count} and {stops.numbers.shape[1]}"
        )

    rows = by_name(stops.labels, back.labels, f"{back.name}: stops")
    columns = None
    if stops.named and back.named:
        columns = by_name(stops.columns, back.columns, f"{back.name}: hubs")
    costs = back.numbers
    if rows:
        costs = costs[rows]
    if columns:
        costs = costs[:, columns]

    match = f"{back.name}: stops matched {_how_matched(rows)}, hubs {_how_matched(columns)}"
    return Companion(back, match, notes_of(back)), with_nulls(costs)


def _preferred_columns(cities: Dataset, request: Request) -> Sequence[str]:
    """The columns to take from another file, if it has them all."""
    return cities.columns if cities.named or request.columns else ()


def _order_by_names(points: Dataset, cities: Dataset, request: Request) -> list[int] | None:
    """Which column of the points goes with each of the cities'. None if the names do not say."""
    preferred = [names.plain(name) for name in _preferred_columns(cities, request)]
    if preferred and preferred == [names.plain(name) for name in points.columns]:
        return list(range(len(preferred)))

    order = None
    if cities.named and points.named:
        order = by_role(cities.columns, points.columns)
        if order is None:
            order = by_name(cities.columns, points.columns, points.name)
    is_haversine = request.metric is not None and request.metric.lower() == "haversine"
    if order is None and is_haversine:
        order = by_role(names.DEGREES, points.columns)
    return order


def _ascends(positions: list[int]) -> bool:
    return positions == sorted(positions)


def _how_matched(order: list[int] | None) -> str:
    return "by name" if order else "by their places"
