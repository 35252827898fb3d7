"""`polytour verify`."""

import json
import math
from dataclasses import replace

from polytour.cli import exit_status, same_problem, summary
from polytour.cli.figures import Figures
from polytour.cli.progress import Display
from polytour.cli.request import Request
from polytour.cli.same_routes import check_routes
from polytour.cli.terminal import show, show_fields, tell
from polytour.cli.verify_proof import verify_proof
from polytour.cli.verify_routes import verify_routes
from polytour.errors import InvalidResult
from polytour.io import destination
from polytour.io.dataset import Dataset
from polytour.io.file_weights import file_weights_of, read_cities
from polytour.io.inputs import Inputs
from polytour.io.proofs import read_result
from polytour.io.results import Options
from polytour.io.source import rereading
from polytour.problem.result import Result
from polytour.problem.wording import percent
from polytour.runtime.run import Run
from polytour.verifying.verify import Proof, prove


def run_verify(request: Request, result_file: str | None) -> int:
    """Returns the exit status. Without a result, FILE is a .pyz file."""
    try:
        if result_file is None:
            return _verify_proof(request)
        if destination.suffix(result_file) == ".sol":
            return verify_routes(request, result_file)
        return _verify_result(request, result_file)
    except InvalidResult as error:
        _show_refusal(request, result_file, reason=str(error).removeprefix("result: "))
        return exit_status.INVALID_RESULT


def _verify_proof(request: Request) -> int:
    proof, fields = verify_proof(request, request.files[0])
    if request.as_json:
        _show_record(proof)
    else:
        show_fields(fields)
    return exit_status.SUCCESS


def _verify_result(request: Request, result_file: str) -> int:
    result, options = read_result(result_file)
    options = same_problem.with_reading_options(request, options)
    with Display() as display, Run(progress=display) as run:
        dataset, result, proof = _check(request, result, options, run)
    if request.as_json:
        _show_record(proof)
    else:
        _show_summary(dataset, options, result, proof)
    return exit_status.SUCCESS


def _check(
    request: Request, result: Result, options: Options, run: Run
) -> tuple[Dataset, Result, Proof]:
    """The file as the result reads it, the result with its constraints checked, and its proof."""
    contradiction = options.contradiction(result)
    if contradiction:
        raise InvalidResult(contradiction)
    with rereading():
        dataset = read_cities(request.files[0], options, is_stored=True)
        file_weights = file_weights_of(dataset, options, result.shortest)
        same_problem.check_weights(request, dataset, options)
        inputs = Inputs(dataset, options)
        if request.stops is not None:
            inputs.add_stops(request.stops, request.id)
        dataset = inputs.cities
        same_problem.check_depot(request, dataset, options)
        keywords = same_problem.verify_keywords(request, dataset, file_weights, result)
        in_cities = file_weights.from_file(result)
        listed = check_routes(request, inputs, file_weights, in_cities)
    proof = prove(in_cities, file_weights.weights, keywords, run)
    return dataset, replace(result, _problem=result._problem.changed(constraints=listed)), proof


def _show_record(proof: Proof) -> None:
    record: dict[str, float | None] = {
        "valid": True,
        "weight": proof.weight,
        "certified_bound": proof.certified_bound,
        "proven_optimal": proof.optimal,
    }
    if abs(proof.weight) == math.inf:
        record |= {"weight": None, "certified_bound": None, "proven_infeasible": True}
    show(json.dumps(record) + "\n")


def _show_refusal(request: Request, result_file: str | None, reason: str) -> None:
    file = request.files[0]
    name = "standard input" if file == "-" else file
    verdict = f"{result_file} is not valid for {name}" if result_file else f"{name} is not valid"
    tell(f"{verdict}: {reason}")
    if request.as_json:
        record = {"valid": False, "weight": None, "certified_bound": None, "reason": reason}
        show(json.dumps(record) + "\n")


def _show_summary(dataset: Dataset, options: Options, result: Result, proof: Proof) -> None:
    fields = summary.file_fields(dataset, options, result)
    fields += summary.problem_fields(dataset, options, result, proof.shortest)
    if result._has_no_cover:
        show_fields([*fields, ("proved", "no such cover exists")])
        return

    figures = Figures(dataset, options, proof.shortest)
    weight = figures.weight(proof.weight)
    bound = weight if proof.optimal else figures.bound(proof.certified_bound)
    source = "prices" if result.certificate is None else "proof"
    fields += [
        ("valid", "yes: every city once, within the constraints, at the weight stated"),
        ("weight", weight),
        ("bound", f"{bound}, certified by the {source}"),
        ("proved", _verdict(proof, result)),
    ]
    show_fields(fields)


def _verdict(proof: Proof, result: Result) -> str:
    if proof.optimal:
        return "optimal outright: the weight attains the bound"
    distance = abs(proof.certified_bound - proof.weight)
    within = f"within {distance:.10g} ({percent(proof.gap)}) of optimal"
    if result.status != "optimal":
        return within
    if result.certificate is not None:
        return f"{within}; the remainder rests on a search that has no certificate"
    return f"{within}; the remainder rests on the search, which --certify would let it check"
