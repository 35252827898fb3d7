"""From what is known about the cities to a picture of a result."""

from pathlib import Path

import numpy as np

from polytour.io import destination
from polytour.io.file_weights import FileWeights
from polytour.io.ids import depot_name, id_of
from polytour.io.inputs import Inputs
from polytour.io.outputs import cycle_costs
from polytour.io.timetable import Overview
from polytour.plotting.figure import save
from polytour.plotting.scene import MAX_NAMED, Scene
from polytour.problem.cities import Points, Weights
from polytour.problem.result import Result
from polytour.runtime.run import Run

FORMATS = (".png", ".svg")


def draw(path: str, result: Result, file_weights: FileWeights, inputs: Inputs) -> None:
    scene = scene_of(inputs, file_weights.depot_row)
    scene = with_loads_and_times(scene, result, file_weights.weights, inputs)
    with destination.replacing(path) as file:
        save(
            file,
            kind=destination.suffix(path).removeprefix("."),
            result=result,
            weights=weights_to_draw(file_weights, inputs),
            scene=scene._replace(costs=cycle_costs(result, file_weights)),
            title=Path(inputs.cities.name).name,
        )


def with_loads_and_times(scene: Scene, result: Result, weights: Weights, inputs: Inputs) -> Scene:
    overview = Overview(result, weights, inputs.options, Run(threads=1))
    if overview.is_empty:
        return scene
    facts = []
    times: list[str] = []
    for route in range(len(result.cycles)):
        phrases = overview.loads(route)
        if overview.has_times:
            phrases.append(f"{overview.departure()} to {overview.finish(route)}")
            times += overview.starts(route)
        facts.append("; ".join(phrases))
    return scene._replace(facts=facts, times=times)


def weights_to_draw(file_weights: FileWeights, inputs: Inputs) -> Weights:
    """The cities' places, or else the weights from which places can be made up."""
    points = inputs.places
    if points is None:
        return file_weights.weights
    if file_weights.depot_row is not None:
        points = np.delete(points, file_weights.depot_row, axis=0)
    return Points(points, None)


def scene_of(inputs: Inputs, depot_row: int | None) -> Scene:
    """`depot_row` is that of a depot which was taken out of the cities."""
    options = inputs.options
    points = inputs.places
    hubs = inputs.hub_places
    depot = None
    if points is not None and hubs is not None and options.depot:
        depot = hubs[options.depot["hub"]] if depot_row is None else points[depot_row]
    return Scene(
        names=_city_names(inputs, depot_row),
        hubs=hubs,
        hub_names=options.hub_names,
        depot=depot,
        depot_name=depot_name(inputs.cities, options) or "",
        axes=inputs.axes,
        in_degrees=inputs.is_on_earth,
    )


def _city_names(inputs: Inputs, depot_row: int | None) -> list[str] | None:
    """None if they are too many to be named."""
    dataset = inputs.cities
    if dataset.count > MAX_NAMED + 2:  # routes may start at one row and end at another
        return None
    return [id_of(dataset, row) for row in range(dataset.count) if row != depot_row]
