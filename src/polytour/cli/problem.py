"""From a file and its options to the arguments of the library, for `solve` and `verify` alike."""

import numpy as np

from polytour.errors import InputError
from polytour.io.dataset import Dataset, Hints
from polytour.io.reading import read_dataset
from polytour.io.results import Options
from polytour.model.instances.build import Cities, Metric
from polytour.model.legs import hubs_from_points
from polytour.model.metrics import Polyhedral
from polytour.model.result import Result, counted
from polytour.model.weights import Tunnels


def read_cities(file: str, options: Options) -> Dataset:
    hints = Hints(
        options.columns, options.decimal, options.encoding, options.sheet, not options.tunnels
    )
    return read_dataset(file, hints)


def arguments(dataset: Dataset, options: Options) -> tuple[Cities, Metric]:
    if options.tunnels is not None:
        if options.tunnels not in ("directed", "symmetric"):
            raise InputError(f"tunnels: expected directed or symmetric, got {options.tunnels!r}")
        if len(dataset.columns) % 2:
            raise InputError(
                f"{dataset.name}: has {counted(len(dataset.columns), 'column')} of numbers, but "
                "--tunnels needs as many for B as for F; choose them with --columns"
            )
        forward, backward = np.hsplit(dataset.numbers, 2)
        return Tunnels(forward, backward, options.tunnels == "symmetric"), None
    metric = options.metric if options.facets is None else Polyhedral(options.facets)
    if options.hub_coordinates is None:
        return dataset.numbers, metric
    return hubs_from_points(dataset.numbers, options.hub_coordinates, metric), None


def describe(dataset: Dataset, options: Options, result: Result) -> list[tuple[str, str]]:
    """What was read, and what was asked of it."""
    ids = f"; ids from {dataset.label_column}" if dataset.label_column else ""
    ignored = f"; ignored {_listed(dataset.ignored)}" if dataset.ignored else ""
    if options.tunnels:
        weights = f"over {counted(len(dataset.columns) // 2, options.tunnels + ' tunnel')}"
    else:
        weights = f"under {options.metric or counted(len(options.facets or ()), 'facet vector')}"
    if options.hub_coordinates is not None:
        weights += f" through {counted(len(options.hub_coordinates), 'hub')}"
    if result.path:
        ends = ("from", result.start), ("to", result.end)
        goal = " ".join(
            ["path", *(f"{word} {id_of(dataset, at)}" for word, at in ends if at is not None)]
        )
    elif result.max_cycles == 1:
        goal = "tour"
    else:
        most = "any number of" if result.max_cycles is None else f"at most {result.max_cycles}"
        goal = f"cover by {most} cycles of at least {counted(result.min_length, 'arc')}"
    return [
        ("file", f"{dataset.name}: {counted(len(dataset.numbers), 'city', 'cities')}"),
        ("columns", _listed(dataset.columns) + ids + ignored),
        (
            "problem",
            f"{'longest' if options.hub_coordinates is None else 'shortest'} {goal} {weights}",
        ),
    ]


def id_of(dataset: Dataset, row: int) -> str:
    return dataset.labels[row] if dataset.labels else str(row)


def row_of(dataset: Dataset, city: str | None, name: str) -> int | None:
    """The row with this id; in a file without ids, the row of this number, counting from 0."""
    if city is None:
        return None
    if dataset.labels is None:
        if not (city.isdecimal() and len(city) < 19):
            raise InputError(f"{name}: {dataset.name} has no ids, so give a row number from 0")
        return int(city)
    rows = [at for at, label in enumerate(dataset.labels) if label == city]
    if not rows and city.isdecimal():
        rows = [
            at
            for at, label in enumerate(dataset.labels)
            if label and label.lstrip("0") == city.lstrip("0")
        ]
    if len(rows) != 1:
        raise InputError(
            f"{name}: {dataset.name} has {counted(len(rows), 'row')} with the id {city!r}"
        )
    return rows[0]


def _listed(names: list[str]) -> str:
    return ", ".join(
        names if len(names) <= 12 else [*names[:6], "...", f"{names[-1]} ({len(names)} in all)"]
    )
