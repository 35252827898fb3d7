"""`polytour solve`."""

import os
import time
from dataclasses import replace

import numpy as np

from polytour.api import solve_within
from polytour.cli import outputs, summary
from polytour.cli.goal import ends_of, goal_of, initial_cover, with_ids
from polytour.cli.inputs import Inputs, read_inputs
from polytour.cli.problem import Problem, problem_of
from polytour.cli.progress import Display, interruptible
from polytour.cli.request import Request
from polytour.cli.terminal import show, show_fields, tell
from polytour.errors import InputError
from polytour.io import destination
from polytour.io.results import to_json
from polytour.plotting.figure import require_matplotlib
from polytour.problem.arrays import parted
from polytour.problem.goal import Effort
from polytour.problem.result import Result
from polytour.runtime.run import Run


def run_solve(request: Request) -> int:
    """Returns the exit status."""
    if request.output is not None:
        destination.check(request.output, outputs.FORMATS, request.inputs)
    if request.plot is not None:
        destination.check(request.plot, outputs.PICTURES, request.inputs)
        require_matplotlib()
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
            _print(request, result, problem, inputs, run)
    return 130 if run.interrupted else 0


def solve_file(request: Request, file: str, run: Run) -> tuple[Inputs, Problem, Result]:
    if request.threads is not None:
        os.environ.setdefault("POLARS_MAX_THREADS", str(request.threads))
    effort = Effort(str(request.method), request.gap, request.certify)
    inputs = read_inputs(request, file)
    outputs.check_places(request.output, inputs)
    problem = problem_of(inputs.cities, inputs.options, request.shortest)
    goal = goal_of(request, inputs.cities, problem)
    start = None if request.path else ends_of(request, inputs.cities)[0]
    effort = replace(effort, initial=initial_cover(request, inputs, problem))
    try:
        result = solve_within(run, problem.cities, problem.metric, goal, effort)
    except InputError as error:
        raise with_ids(error, inputs.cities, problem) from None
    return inputs, problem, result if start is None else _turned(result, start)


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


def _print(request: Request, found: Result, problem: Problem, inputs: Inputs, run: Run) -> None:
    result = problem.in_file(found)
    if run.interrupted:
        tell("interrupted; this is the best found so far")
    if request.as_json:
        tell_readings(inputs)
        show(to_json(result, inputs.options))
        return
    about = inputs.cities, inputs.options
    fields = (
        summary.reading(*about) + inputs.matches + summary.question(*about, result, result.shortest)
    )
    costs, seconds = outputs.cycle_costs(found, problem), time.monotonic() - request.started
    show_fields(
        fields
        + summary.answer(*about, result, costs, seconds)
        + [("note", note) for note in inputs.notes]
    )
