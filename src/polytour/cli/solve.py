"""`polytour solve` on one file."""

import os
import time
from dataclasses import replace
from functools import partial

import numpy as np

from polytour.api import solve_problem
from polytour.cli import exit_status, signals, summary
from polytour.cli.inputs import read_inputs
from polytour.cli.problem import ends_of, initial_cover, previous_plan, problem_of, with_ids
from polytour.cli.progress import ADVICE_SECONDS, Display, advise, interruptible
from polytour.cli.request import Request
from polytour.cli.terminal import show, show_fields, tell
from polytour.cli.wording import columns_read
from polytour.errors import Infeasible, InputError
from polytour.io import destination, outputs, pictures
from polytour.io.file_weights import FileWeights, file_weights_of
from polytour.io.inputs import Inputs
from polytour.io.results import to_json
from polytour.plotting.figure import require_matplotlib
from polytour.problem.constraints.lengths import Lengths
from polytour.problem.cover import Cover
from polytour.problem.effort import Effort
from polytour.problem.result import Result
from polytour.runtime.run import Run
from polytour.verifying.no_cover import as_result


def run_solve(request: Request) -> int:
    """Returns the exit status."""
    _check_destinations(request)
    display = Display()
    with (
        display,
        Run(
            time_limit=request.time_limit,
            progress=display,
            threads=request.threads,
            started=request.started,
        ) as run,
        interruptible(run, display),
    ):
        inputs, file_weights, result = solve_file(request, request.files[0], run)
        run.report("write")
        # Files come first, and the summary even if they fail, so that the answer is never lost.
        try:
            if request.output is not None:
                write = partial(outputs.write, request.output, result, file_weights, inputs, run)
                signals.despite_ctrl_c(write)
            if request.plot is not None and run.interrupted:
                inputs.notes.append(f"{request.plot}: was not drawn, as the run was interrupted")
            elif request.plot is not None:
                pictures.draw(request.plot, result, file_weights, inputs)
        finally:
            signals.process.has_answered = True
            display.close()
            if run.interrupted:
                tell("interrupted; this is the best found so far")
            _show_answer(request, result, file_weights, inputs)
    return exit_status.INTERRUPTED if run.interrupted else exit_status.SUCCESS


def solve_file(request: Request, file: str, run: Run) -> tuple[Inputs, FileWeights, Result]:
    if request.threads is not None:
        os.environ.setdefault("POLARS_MAX_THREADS", str(request.threads))
    # This comes first, so that a bad option is refused before a large file is read.
    effort = Effort(method=str(request.method), gap=request.gap, certify=_certifies(request))

    inputs = read_inputs(request, file)
    dataset = inputs.cities
    outputs.check_places(request.output, inputs)
    file_weights = file_weights_of(dataset, inputs.options, request.is_shortest)
    run.time_unit = inputs.options.time_unit
    problem = problem_of(request, inputs, file_weights)
    start = None  # where the cycles begin; the ends of a path are part of the problem
    if not request.path:
        start, _ = ends_of(request, dataset)
    effort = replace(
        effort,
        initial=initial_cover(request, inputs, file_weights),
        previous=previous_plan(request, inputs, file_weights),
    )

    try:
        with run.reminding(ADVICE_SECONDS, advise):
            result = solve_problem(problem, effort, run)
    except InputError as error:
        named = with_ids(error, dataset, file_weights)
        if isinstance(named, Infeasible) and effort.certify and len(request.files) == 1:
            outcome = _write_no_cover(request, named, file_weights, inputs, run)
            named.args = (f"{named}{outcome}",)
        raise named from None
    if start is not None:
        result = _beginning_at(result, start)
    return inputs, file_weights, result


def tell_notes(inputs: Inputs) -> None:
    """Where there is no summary, what it would have said about how the files were read."""
    dataset = inputs.cities
    if dataset.left_out:
        tell(f"{dataset.name}: columns {columns_read(dataset)}")
    for _, match in inputs.matches:
        is_a_guess = " as " in match or " by position" in match
        if is_a_guess:
            tell(match)
    for note in inputs.notes:
        tell(note)


def _certifies(request: Request) -> bool:
    return request.certify or destination.suffix(request.output or "") == ".pyz"


def _write_no_cover(
    request: Request, error: Infeasible, file_weights: FileWeights, inputs: Inputs, run: Run
) -> str:
    """Writes the proof where a result would go. What it returns continues the error's message."""
    if error.certificate is None:
        why, *_ = getattr(error, "__notes__", ["It has no certificate"])
        return f". {why.removesuffix('.')}"
    result = as_result(error)
    path = request.output
    if request.as_json:
        show(to_json(file_weights.in_file(result), inputs.options))
    if path is None:
        return ""
    if destination.suffix(path) not in outputs.WITH_PROOF:
        return f". Nothing was written to {path}, as only .json and .pyz can hold the proof"
    plans = [plan for plan in (request.initial, request.previous) if plan is not None]
    if any(destination.is_same_file(path, plan) for plan in plans):
        return f". The proof was not written, as {path} holds the earlier plan"
    try:
        signals.despite_ctrl_c(partial(outputs.write, path, result, file_weights, inputs, run))
    except InputError as other:
        return f". The proof was not written: {other}"
    return f". The proof is in {path}"


def _check_destinations(request: Request) -> None:
    if request.output is not None:
        destination.check(request.output, outputs.FORMATS, request.inputs)
    if request.plot is not None:
        destination.check(request.plot, pictures.FORMATS, request.inputs)
        require_matplotlib()


def _beginning_at(result: Result, start: int) -> Result:
    """Each cycle through the start begins there. It goes first, unless its number matters."""
    order = result.order
    lengths = np.array([len(cycle) for cycle in result.cycles])
    in_positions = Cover(np.arange(len(order)), lengths)
    turned = in_positions.from_first(order == start).cycles()
    if result._changes is None and not result._problem.get(Lengths).lists_lengths:
        turned.sort(key=lambda positions: order[positions[0]] != start)

    all_positions = np.concatenate(turned)
    return replace(
        result,
        order=order[all_positions],
        cycles=[order[positions] for positions in turned],
        hubs=None if result.hubs is None else result.hubs[all_positions],
    )


def _show_answer(
    request: Request, result: Result, file_weights: FileWeights, inputs: Inputs
) -> None:
    dataset = inputs.cities
    options = inputs.options
    in_file = file_weights.in_file(result)
    if request.as_json:
        tell_notes(inputs)
        show(to_json(in_file, options))
        return

    fields = summary.file_fields(dataset, options, in_file)
    fields += inputs.matches
    fields += summary.problem_fields(dataset, options, in_file, in_file.shortest)
    seconds = time.monotonic() - request.started
    fields += summary.answer_fields(dataset, options, in_file, seconds)
    fields += summary.cover_fields(dataset, options, result, file_weights)
    fields += [("note", note) for note in inputs.notes]
    show_fields(fields)
