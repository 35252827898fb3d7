"""`polytour solve`."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from polytour import plotting
from polytour.cli import problem
from polytour.cli.progress import Display, interruptible
from polytour.cli.request import Request
from polytour.cli.terminal import inert, show, show_fields, tell
from polytour.errors import InputError
from polytour.io import destination, tsplib, writing
from polytour.io.dataset import Dataset, Hints
from polytour.io.reading import read_dataset
from polytour.io.results import Options, to_json
from polytour.model import metrics
from polytour.model.goal import Effort, Goal
from polytour.model.instances.build import Cities
from polytour.model.result import Result, counted
from polytour.runtime.run import Run
from polytour.solving import solve_within

_SHOWN = 12  # cities of the order in the summary


@dataclass(frozen=True)
class _Inputs:
    cities: Dataset
    hubs: Dataset | None
    options: Options
    notes: list[str]


def run_solve(request: Request) -> int:
    """Returns the exit status."""
    request.check()
    _check_destinations(request)
    display = Display()
    with (
        display,
        Run(request.time_limit, display, request.threads, request.started) as run,
        interruptible(run, display),
    ):
        inputs = _read(request)
        cities, metric = problem.arguments(inputs.cities, inputs.options)
        start = problem.row_of(inputs.cities, request.start, "start")
        path = (start, problem.row_of(inputs.cities, request.end, "end")) if request.path else None
        goal = Goal(request.most_cycles, request.min_length, path)
        result = solve_within(run, cities, metric, goal, Effort(request.method))
        run.report("write")
        try:  # files first, and the summary even if they fail, so that the answer is never lost
            if request.output is not None:
                _write(request.output, result, inputs)
            if request.plot is not None and not run.interrupted:
                _plot(request.plot, result, cities, inputs)
        finally:
            display.close()
            _print(request, result, inputs, run)
    return 130 if run.interrupted else 0


def _check_destinations(request: Request) -> None:
    if request.output is not None:
        destination.check(request.output, (".json", ".csv", ".tour", ".npy"), request.inputs)
    if request.plot is not None:
        destination.check(request.plot, (".png", ".svg"), request.inputs)
        plotting.require_matplotlib()
    if request.threads is not None and request.threads > 0:
        os.environ.setdefault("POLARS_MAX_THREADS", str(request.threads))


def _read(request: Request) -> _Inputs:
    options = Options(
        tunnels=request.tunnels and str(request.tunnels),
        columns=None if request.columns is None else request.columns.split(","),
        decimal=request.decimal,
        encoding=request.encoding,
        sheet=request.sheet,
    )
    cities = problem.read_cities(request.file, options)
    prefer = cities.columns if cities.named or options.columns else ()
    hints = Hints(decimal=request.decimal, encoding=request.encoding, prefer=prefer)
    facets, hubs = (
        None if name is None else read_dataset(name, hints)
        for name in (request.facets, request.hubs)
    )
    datasets = [dataset for dataset in (cities, facets, hubs) if dataset is not None]
    for other in datasets[1:]:
        if len(other.columns) != len(cities.columns):
            raise InputError(
                f"{other.name}: has the columns {', '.join(other.columns)}, but the cities have "
                f"{counted(len(cities.columns), 'coordinate')}"
            )
    notes = [f"{dataset.name}: {note}" for dataset in datasets for note in dataset.notes]
    metric = None if facets or request.tunnels else _metric(request, cities)
    fractional = metric == "l2" or cities.numbers.dtype.kind == "f"
    if fractional and metric and metric == tsplib.METRICS.get(cities.weight_type or ""):
        notes.append(f"distances are not rounded as TSPLIB rounds them for {cities.weight_type}")
    options = replace(
        options,
        metric=metric,
        facets=facets.numbers.tolist() if facets else None,
        hub_coordinates=hubs.numbers.tolist() if hubs else None,
    )
    return _Inputs(cities, hubs, options, notes)


def _metric(request: Request, cities: Dataset) -> str:
    name = (
        tsplib.METRICS.get(cities.weight_type or "") if request.metric is None else request.metric
    )
    if name is None:
        why = (
            f"its {cities.weight_type} distances are not supported"
            if cities.weight_type
            else "names no metric"
        )
        raise InputError(
            f"{cities.name}: {why}; give --metric l1, linf or l2, --facets or --tunnels"
        )
    if name.lower() not in metrics.NAMES:
        raise InputError(f"metric: {name!r} is unknown; choose from {', '.join(metrics.NAMES)}")
    return metrics.NAMES[name.lower()]


def _write(path: str, result: Result, inputs: _Inputs) -> None:
    with destination.replacing(path) as file:
        match destination.suffix(path):
            case ".json":
                file.write(to_json(result, inputs.options).encode())
            case ".csv":
                writing.write_csv(
                    file, result, inputs.cities, inputs.hubs, not inputs.options.tunnels
                )
            case ".tour":
                ids = writing.tour_ids(inputs.cities)
                writing.write_tour(file, result, ids)
                if inputs.cities.labels and not ids:
                    inputs.notes.append(
                        f"{path}: the ids are not distinct words, so rows count from 1"
                    )
            case _:
                np.save(file, result.order)
                if len(result.cycles) > 1:
                    lengths = ", ".join(str(len(cycle)) for cycle in result.cycles)
                    inputs.notes.append(
                        f"{path}: holds cycles of {lengths} cities, one after another"
                    )


def _plot(path: str, result: Result, cities: Cities, inputs: _Inputs) -> None:
    dataset, hubs = inputs.cities, inputs.hubs
    names = (
        None if inputs.options.tunnels or not dataset.named else [inert(c) for c in dataset.columns]
    )
    with destination.replacing(path) as file:
        points = cities if hubs is None else dataset.numbers
        title = inert(Path(dataset.name).name)
        plotting.save(
            file,
            destination.suffix(path)[1:],
            result,
            points,
            hubs.numbers if hubs else None,
            title,
            names,
        )


def _print(request: Request, result: Result, inputs: _Inputs, run: Run) -> None:
    if run.interrupted:
        tell("interrupted; this is the best found so far")
    if request.as_json:
        for note in inputs.notes:
            tell(note)
        show(to_json(result, inputs.options))
        return
    fields = problem.describe(inputs.cities, inputs.options, result)
    fields += [
        ("status", result.status),
        ("weight", str(result.weight)),
        ("bound", str(result.bound)),
    ]
    if result.status != "optimal":
        fields.append(("gap", f"{100 * result.gap:.3g}% at most, proven"))
    if not result.path:
        lengths = ", ".join(f"{len(cycle):,}" for cycle in result.cycles[:_SHOWN])
        more = ", ..." if len(result.cycles) > _SHOWN else ""
        fields.append(("cycles", f"{len(result.cycles)} (cities in each: {lengths}{more})"))
    if len(result.cycles) == 1 and len(result.order) <= 100_000:
        ids = [problem.id_of(inputs.cities, row) for row in result.order[:_SHOWN]]
        fields.append(("order", ", ".join(ids + ["..."] * (len(result.order) > _SHOWN))))
    show_fields(fields + [("note", note) for note in inputs.notes])
