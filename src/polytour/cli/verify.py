"""`polytour verify`."""

import json

from polytour.checking.verifying import Proof, prove
from polytour.cli import asking, summary
from polytour.cli.figures import Figures
from polytour.cli.problem import problem_of, read_cities
from polytour.cli.request import Request
from polytour.cli.terminal import show, show_fields, tell
from polytour.errors import InvalidResult
from polytour.io.results import from_json
from polytour.io.source import rereading
from polytour.problem.result import Result, percent


def run_verify(request: Request, result_file: str) -> int:
    """Returns the exit status."""
    file, as_json = request.files[0], request.as_json
    result, options = from_json(result_file)
    try:
        if contradiction := options.contradiction(result):
            raise InvalidResult(contradiction)
        with rereading():
            dataset = read_cities(file, options, is_stored=True)
            problem = problem_of(dataset, options, result.shortest)
            asking.check_weights(request, dataset, options)
        asked = asking.keywords(request, dataset, options, problem, result)
        proof = prove(problem.from_file(result), problem.cities, problem.metric, asked)
    except InvalidResult as error:
        reason = str(error).removeprefix("result: ")
        tell(
            f"{result_file} is not valid for {'standard input' if file == '-' else file}: {reason}"
        )
        if as_json:
            show(
                json.dumps(
                    {"valid": False, "weight": None, "certified_bound": None, "reason": reason}
                )
                + "\n"
            )
        return 1
    if as_json:
        figures = {"weight": proof.weight, "certified_bound": proof.certified_bound}
        show(json.dumps({"valid": True, **figures, "proven_optimal": proof.optimal}) + "\n")
    else:
        source = "prices" if result.certificate is None else "proof"
        figures_in = Figures(dataset, options, proof.shortest)
        bound = (
            figures_in.weight(proof.weight)
            if proof.optimal
            else figures_in.bound(proof.certified_bound)
        )
        show_fields(
            [
                *summary.reading(dataset, options),
                *summary.question(dataset, options, result, proof.shortest),
                ("valid", "yes: every city once, within the constraints, at the weight stated"),
                ("weight", figures_in.weight(proof.weight)),
                ("bound", f"{bound}, certified by the {source}"),
                ("proved", _verdict(proof, result)),
            ]
        )
    return 0


def _verdict(proof: Proof, result: Result) -> str:
    if proof.optimal:
        return "optimal outright: the weight attains the bound"
    distance = abs(proof.certified_bound - proof.weight)
    within = f"within {distance:.10g} ({percent(proof.gap)}) of optimal"
    if result.status == "optimal" and result.certificate is not None:
        return f"{within}; the remainder rests on a search that has no certificate"
    if result.status == "optimal":
        return f"{within}; the remainder rests on the search, which --certify would let it check"
    return within
