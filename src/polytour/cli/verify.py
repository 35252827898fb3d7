"""`polytour verify`."""

import json

from polytour.checking.verifying import Proof, prove
from polytour.cli import summary
from polytour.cli.problem import problem_of, read_cities
from polytour.cli.terminal import show, show_fields, tell
from polytour.errors import InvalidResult
from polytour.io.results import from_json
from polytour.problem.result import Result, percent


def run_verify(file: str, result_file: str, as_json: bool) -> int:
    """Returns the exit status."""
    result, options = from_json(result_file)
    dataset = read_cities(file, options, is_stored=True)
    problem = problem_of(dataset, options)
    try:
        proof = prove(problem.from_file(result), problem.cities, problem.metric)
    except InvalidResult as error:
        reason = str(error).removeprefix("result: ")
        tell(f"{result_file} is not valid for {dataset.name}: {reason}")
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
        show_fields(
            [
                *summary.reading(dataset, options),
                *summary.question(dataset, options, result),
                ("valid", "yes: every city once, within the constraints, at the weight stated"),
                ("weight", str(proof.weight)),
                (
                    "bound",
                    f"{proof.certified_bound}, certified by the {source}",
                ),
                ("proved", _verdict(proof, result)),
            ]
        )
    return 0


def _verdict(proof: Proof, result: Result) -> str:
    if proof.optimal:
        return "optimal outright: the weight attains the bound"
    distance = abs(proof.certified_bound - proof.weight)
    within = f"within {distance:.10g} ({percent(proof.gap)}) of optimal"
    if result.status == "optimal":
        return f"{within}; the remainder rests on the search, which --certify would let it check"
    return within
