"""`polytour solve`."""

import os
from dataclasses import replace

import numpy as np

from polytour.api import solve_within
from polytour.cli import outputs, summary
from polytour.cli.inputs import Inputs, read_inputs
from polytour.cli.problem import Problem, problem_of, row_of
from polytour.cli.progress import Display, interruptible
from polytour.cli.request import Request
from polytour.cli.terminal import show, show_fields, tell
from polytour.io import destination
from polytour.io.results import to_json
from polytour.plotting import picture as plotting
from polytour.problem.arrays import parted
from polytour.problem.goal import Effort, Goal
from polytour.problem.result import Result
from polytour.reductions.build import rows_of
from polytour.runtime.run import Run


def run_solve(request: Request) -> int:
    """Returns the exit status."""
    if request.output is not None:
        destination.check(request.output, outputs.FORMATS, request.inputs)
    if request.plot is not None:
        destination.check(request.plot, outputs.PICTURES, request.inputs)
        plotting.require_matplotlib()
    display = Display()
    with (
        display,
        Run(request.time_limit, display, request.threads, request.started) as run,
        interruptible(run, display),
    ):
        inputs, problem, result = solve_file(request, request.files[0], run)
        run.report("write")
        try:  # files first, and the summary even if they fail, so that the answer is never lost
            if request.output is not None:
                outputs.write(request.output, result, problem, inputs, run)
            if request.plot is not None and not run.interrupted:
                outputs.draw(request.plot, result, problem, inputs)
        finally:
            display.close()
            _print(request, problem.in_file(result), inputs, run)
    return 130 if run.interrupted else 0


def solve_file(request: Request, file: str, run: Run) -> tuple[Inputs, Problem, Result]:
    if request.threads is not None:
        os.environ.setdefault("POLARS_MAX_THREADS", str(request.threads))
    effort = Effort(str(request.method), request.gap, request.certify)
    inputs = read_inputs(request, file)
    problem = problem_of(inputs.cities, inputs.options)
    start, end = (
        None if city is None else row_of(inputs.cities, city, name)
        for city, name in ((request.start, "start"), (request.end, "end"))
    )
    goal = Goal(
        request.most_cycles,
        request.min_length,
        (start, end) if request.path else None,
        request.shortest,
        request.exact_cycles(len(rows_of(problem.cities))),
        request.tours,
    )
    result = solve_within(run, problem.cities, problem.metric, goal, effort)
    return inputs, problem, result if request.path or start is None else _turned(result, start)


def tell_readings(inputs: Inputs) -> None:
    """What a summary would have said, where there is none."""
    dataset = inputs.cities
    if dataset.left_out:
        tell(f"{dataset.name}: columns {summary.reading(dataset, inputs.options)[1][1]}")
    for note in [text for _, text in inputs.matches if " as " in text] + inputs.notes:
        tell(note)


def _turned(result: Result, start: int) -> Result:
    """Each cycle through the start begins there. It goes first, unless lengths say otherwise."""
    places = parted(np.arange(len(result.order)), [*map(len, result.cycles)])
    places = [np.roll(at, -int(np.argmax(result.order[at] == start))) for at in places]
    if not isinstance(result._exactly, list):
        places.sort(key=lambda at: result.order[at[0]] != start)
    order = np.concatenate(places)
    hubs = None if result.hubs is None else result.hubs[order]
    return replace(
        result, order=result.order[order], cycles=[result.order[at] for at in places], hubs=hubs
    )


def _print(request: Request, result: Result, inputs: Inputs, run: Run) -> None:
    if run.interrupted:
        tell("interrupted; this is the best found so far")
    if request.as_json:
        tell_readings(inputs)
        show(to_json(result, inputs.options))
        return
    about = inputs.cities, inputs.options
    fields = summary.reading(*about) + inputs.matches + summary.question(*about, result)
    show_fields(fields + summary.answer(*about, result) + [("note", note) for note in inputs.notes])
