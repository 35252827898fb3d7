"""A result's files: the order in its several formats, and the picture."""

from pathlib import Path

import numpy as np

from polytour.cli import summary
from polytour.cli.inputs import Inputs
from polytour.cli.problem import Problem, places
from polytour.cli.terminal import inert
from polytour.columns import names
from polytour.io import destination, writing
from polytour.io.results import to_json
from polytour.plotting import picture as plotting
from polytour.problem.result import Result
from polytour.reductions.visits import visits_of
from polytour.runtime.run import Run

FORMATS, PICTURES = (".json", ".csv", ".tour", ".npy"), (".png", ".svg")


def write(path: str, result: Result, problem: Problem, inputs: Inputs, run: Run) -> None:
    in_file, dataset, options = problem.in_file(result), inputs.cities, inputs.options
    with destination.replacing(path) as file:
        match destination.suffix(path):
            case ".json":
                file.write(to_json(in_file, options).encode())
            case ".csv":
                visits = visits_of(result, problem.cities, problem.metric, run)
                rows = np.full(
                    len(visits.is_stop), -1 if problem.depot_row is None else problem.depot_row
                )
                rows[visits.is_stop] = in_file.order
                depot = summary.depot_name(dataset, options)
                writing.write_csv(
                    file, visits, rows, dataset, options.hub_names, depot, inputs.has_coordinates
                )
            case ".tour":
                ids = writing.tour_ids(dataset)
                writing.write_tour(file, in_file, ids)
                if dataset.labels and not ids:
                    inputs.notes.append(
                        f"{path}: the ids are not whole numbers, so rows count from 1"
                    )
            case _:
                np.save(file, in_file.order)
                if len(result.cycles) > 1:
                    lengths = ", ".join(str(len(cycle)) for cycle in result.cycles)
                    inputs.notes.append(
                        f"{path}: holds cycles of {lengths} cities, one after another"
                    )


def draw(path: str, result: Result, problem: Problem, inputs: Inputs) -> None:
    dataset, options, row = inputs.cities, inputs.options, problem.depot_row
    points = places(dataset) if inputs.has_coordinates else dataset.places
    hubs = None if inputs.hubs is None else inputs.hubs.numbers
    labels = dataset.labels if len(dataset.numbers) <= plotting.NAMED + 1 else None
    depot = None
    if points is not None and hubs is not None and options.depot:
        depot = hubs[options.depot["hub"]] if row is None else points[row]
    if row is not None:
        points = None if points is None else np.delete(points, row, axis=0)
        labels = [
            label
            for at, label in enumerate(labels or map(str, range(plotting.NAMED + 1)))
            if at != row
        ]
    axes = names.DEGREES if dataset.weight_type == "GEO" else dataset.columns
    scene = plotting.Scene(
        labels and [*map(inert, labels)],
        hubs,
        options.hub_names and [*map(inert, options.hub_names)],
        depot,
        inert(summary.depot_name(dataset, options) or ""),
        [*map(inert, axes)] if dataset.named and inputs.has_coordinates else None,
        options.metric == "haversine" or names.roles(axes) == names.DEGREES,
    )
    with destination.replacing(path) as file:
        cities, title = problem.cities if points is None else points, inert(Path(dataset.name).name)
        plotting.save(file, destination.suffix(path)[1:], result, cities, scene, title)
