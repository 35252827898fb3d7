"""`polytour verify`."""

import json

from polytour.checking.verifying import Proof, prove
from polytour.cli import problem
from polytour.cli.terminal import show, show_fields, tell
from polytour.errors import InvalidResult
from polytour.io.results import from_json


def run_verify(file: str, result_file: str, as_json: bool) -> int:
    """Returns the exit status."""
    result, options = from_json(result_file)
    dataset = problem.read_cities(file, options)
    try:
        proof = prove(result, *problem.arguments(dataset, options))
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
        show_fields(
            [
                *problem.describe(dataset, options, result),
                ("valid", "yes: every city once, within the constraints, at the weight stated"),
                ("weight", str(proof.weight)),
                ("bound", f"{proof.certified_bound}, certified by the prices"),
                ("proved", _verdict(proof, result.status)),
            ]
        )
    return 0


def _verdict(proof: Proof, claimed: str) -> str:
    if proof.optimal:
        return "optimal outright: the weight attains the bound"
    distance = abs(proof.certified_bound - proof.weight)
    within = f"within {distance:.10g} ({100 * proof.gap:.3g}%) of optimal"
    if claimed == "optimal":
        return f"{within}; the remainder rests on the search, which is not checked here"
    return within
