"""`polytour verify FILE ROUTES.sol`: whether any solver's routes obey the problem, and their cost.

Such a file states no problem and proves nothing, so the options must state all of the problem.
"""

import json
import math
import re
from dataclasses import replace

import numpy as np

from polytour.cli import exit_status, summary
from polytour.cli.figures import Figures
from polytour.cli.inputs import read_inputs
from polytour.cli.problem import initial_cover, problem_of, with_ids
from polytour.cli.request import Request
from polytour.cli.terminal import show, show_fields, with_flag
from polytour.errors import Infeasible, InputError, InvalidResult
from polytour.io.file_weights import file_weights_of
from polytour.io.source import Text, load
from polytour.problem.cover import Cover
from polytour.problem.problem import Problem
from polytour.problem.result import Result, result_for
from polytour.reductions.big_m import formulations_of
from polytour.reductions.trips import first_barred, hubs_of, weigh
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run

_COST = re.compile(r"^\W*cost\W+?(-?[0-9]+(?:\.([0-9]*))?)\W*$", re.IGNORECASE | re.MULTILINE)


def verify_routes(request: Request, file: str) -> int:
    """Returns the exit status. Raises InvalidResult if the routes break a rule."""
    request.check()
    inputs = read_inputs(request, request.files[0])
    dataset = inputs.cities
    if inputs.options.depot is None:
        raise InputError(
            f"{file}: holds routes and no problem; state that with --as-stated, "
            "or with --depot and the other options"
        )
    file_weights = file_weights_of(dataset, inputs.options, request.is_shortest)
    problem = problem_of(request, inputs, file_weights)
    routes = initial_cover(replace(request, initial=file), inputs, file_weights)
    assert routes is not None
    with Run() as run:
        run.time_unit = inputs.options.time_unit
        try:
            result = _weighed(problem.checked(), routes, run)
        except InputError as error:
            if error.argument != "initial" and not isinstance(error, Infeasible):
                raise with_ids(error, dataset, file_weights) from None
            reason = with_flag(with_ids(error, dataset, file_weights))
            raise InvalidResult(reason.removeprefix("--initial: ")) from None
        _check_cost(file, request.encoding, result.weight)

    if request.as_json:
        record = {"valid": True, "weight": result.weight, "certified_bound": None}
        show(json.dumps(record | {"proven_optimal": False}) + "\n")
        return exit_status.SUCCESS
    options = inputs.options
    in_file = file_weights.in_file(result)
    fields = summary.file_fields(dataset, options, in_file)
    fields += summary.problem_fields(dataset, options, in_file, in_file.shortest)
    fields += [
        ("valid", "yes: every city once, within the constraints"),
        ("weight", Figures(dataset, options, result.shortest).weight(result.weight)),
        ("proved", "nothing more; solve with --initial to learn how good these routes are"),
    ]
    fields += summary.cover_fields(dataset, options, result, file_weights)
    show_fields(fields + [("note", note) for note in inputs.notes])
    return exit_status.SUCCESS


def _weighed(problem: Problem, routes: list[Array], run: Run) -> Result:
    """By the rules that an initial cover must pass. It has no bound."""
    from polytour.solving.methods.initial import rows_of_initial

    layout = problem.layout
    in_rows = rows_of_initial(routes, layout)
    cover = Cover(layout.cities_of(in_rows.order), in_rows.lengths)
    instance = formulations_of(problem, run).as_given()
    weight = weigh(instance, cover, run)
    if weight is None:
        raise InputError(
            "initial: takes a barred arc, from {} to {}", rows=first_barred(instance, cover)
        )
    fault = instance.fault(cover)
    if fault is not None:
        raise fault.error("initial")
    return result_for(
        problem,
        weight=instance.oracle.shown(weight),
        bound=problem.sense * math.inf,
        gap=math.inf,
        status="feasible",
        order=in_rows.order,
        cycles=in_rows.cycles(),
        prices=np.empty(0),
        hubs=hubs_of(instance, cover),
        _price_residuals=np.empty(0),
    )


def _check_cost(file: str, encoding: str | None, weight: float) -> None:
    """A cost that the file states must be right to its last digit."""
    stated = _COST.search(Text(load(file), encoding).whole())
    if stated is None:
        return
    last_digit = 10.0 ** -len(stated[2] or "")
    if not math.isclose(float(stated[1]), weight, abs_tol=last_digit / 2):
        raise InvalidResult(
            f"states the cost {stated[1]}, but its routes obey the rules and cost {weight:.15g}; "
            "it may round distances in another way"
        )
