"""`polytour verify OUT.pyz`: the installed checker on the file's own statement."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from polytour.checking import Proof, check
from polytour.checking.report import report
from polytour.checking.setting import Setting
from polytour.checking.weights.tsplib import TSPLIB
from polytour.cli import same_problem
from polytour.cli.progress import Display
from polytour.cli.request import Request, flag_of, is_given
from polytour.cli.same_routes import check_routes
from polytour.cli.terminal import Fields
from polytour.errors import InputError, InvalidResult
from polytour.io.dataset import Dataset
from polytour.io.file_weights import FileWeights
from polytour.io.inputs import Inputs
from polytour.io.proofs import read_proof
from polytour.io.results import Options
from polytour.io.source import ZIP, load
from polytour.problem import metrics
from polytour.problem.cities import Points, count_of
from polytour.problem.result import Result
from polytour.problem.weights import Hubs
from polytour.runtime.run import Run
from polytour.verifying import verify
from polytour.verifying.bridge import rejections, work_of
from polytour.verifying.no_cover import has_fixed_edges, problem_of
from polytour.verifying.question import check_question
from polytour.verifying.statements import Statement

# These options are about the columns of FILE, or about the files that go with it.
_NEED_FILE = (
    *("facets", "stops", "hubs", "return_costs", "columns", "id", "sheet"),
    *("as_stated", "demand", "windows"),
)
_FIRST = ("points", "entries", "forward")  # the tables that have a row for each city
_OF_ARCS = ("tails", "heads", "entries")
_ROUNDING = Fraction(1, 10**11)  # by which a stated float may differ, relative to its size


def verify_proof(request: Request, file: str) -> tuple[verify.Proof, Fields]:
    """What is proved, and the lines that say so. Raises InvalidResult if it does not hold."""
    _check_options(request, file)
    source = load(file)
    if not source.starts_with(ZIP):
        raise InputError(
            f"{source.name}: is no .pyz file; any other result needs its data, as in "
            "polytour verify FILE RESULT.json"
        )
    statement, result, options = read_proof(source)
    with Display() as display, Run(progress=display) as run, rejections():
        run.report("verify")
        proof = check(statement, work_of(run))
        _check_notes(result, options, statement, proof)
        _check_question(request, statement, result, options, run)
    return verify.shown(proof), report(statement, proof)


def _check_options(request: Request, file: str) -> None:
    given = [option for option in _NEED_FILE if is_given(getattr(request, option))]
    if request.service_column is not None:
        given.append("service")
    if given:
        raise InputError(
            f"{flag_of(given[0])} needs the file that was solved, as in polytour verify FILE {file}"
        )


def _check_notes(result: Result, options: Options, statement: Statement, proof: Proof) -> None:
    """`load` takes these figures from beside the statement, so they must not say anything else."""
    weights = statement["weights"]
    has_depot = "leave" in weights or statement["problem"].get("depot") is not None
    contradiction = options.contradiction(result)
    if contradiction or options.has_hubs != (weights["kind"] == "hubs"):
        raise InvalidResult(contradiction or "has other weights than it says")
    if has_depot != (options.depot is not None) or (proof.weight is None) != result._has_no_cover:
        raise InvalidResult("has another depot or status than it says")
    if proof.weight is None or proof.bound is None:
        return

    if not all(abs(each) < math.inf for each in (result.weight, result.bound)):
        raise InvalidResult("its weight or its bound is not a finite number")
    slack = Fraction(0)
    if not (proof.is_exact and isinstance(result.weight, int)):
        slack = _ROUNDING * max(abs(proof.weight), abs(proof.bound)) + 2 * proof.error
    if abs(Fraction(result.weight) - proof.weight) > slack:
        raise InvalidResult(f"claims the weight {result.weight}, which is not that of its cycles")
    if statement["certificate"].get("partial") is True:
        return
    sign = -1 if proof.shortest else 1
    if sign * (proof.bound - Fraction(result.bound)) > slack:
        raise InvalidResult(f"claims the bound {result.bound}, but certifies less")
    if result.status == "optimal" and not proof.is_optimal:
        raise InvalidResult("claims to be optimal, but certifies less")


def _check_question(
    request: Request, statement: Statement, result: Result, options: Options, run: Run
) -> None:
    weights = statement["weights"]
    if request.names_weights and _asked_weights(request) not in _ways_to_ask_for(weights):
        raise same_problem.another_problem(f"it has other weights than {_asked_weights(request)}")

    file_weights = _without_data(weights, options)
    rows = count_of(file_weights.weights) + (file_weights.depot_row is not None)
    dataset = Dataset(request.files[0], np.empty((rows, 0)), names=[], chosen=[])
    if result._labels is not None and len(result._labels) == rows:
        dataset = dataset.labelled([str(label) for label in result._labels])
    options = replace(options, as_stated=False, named_columns=None)
    options = same_problem.with_reading_options(request, options)

    in_cities = file_weights.from_file(result)
    problem = problem_of(in_cities, file_weights.weights)
    same_problem.check_depot(request, dataset, options)
    keywords = same_problem.verify_keywords(request, dataset, file_weights, result)
    check_routes(request, Inputs(dataset, options), file_weights, in_cities)
    are_edges = False
    if request.fixed is not None:
        numbers = statement["certificate"]["numbers"]
        are_edges = has_fixed_edges(Setting(weights, statement["problem"], numbers, work_of(run)))
    check_question(problem, keywords, are_edges)


def _asked_weights(request: Request) -> str:
    if request.metric:
        return f"--metric {metrics.NAMES.get(request.metric.lower(), request.metric.lower())}"
    if request.tunnels:
        return f"--tunnels {request.tunnels}"
    if request.arcs:
        return f"--arcs {request.arcs}"
    return "--matrix" if request.matrix else "--costs"


def _ways_to_ask_for(weights: Statement) -> list[str]:
    match weights["kind"]:
        case "points":
            return [f"--metric {'tsplib' if weights['metric'] in TSPLIB else weights['metric']}"]
        case "tunnels":
            return [f"--tunnels {'symmetric' if weights.get('symmetric') else 'directed'}"]
        case "matrix":
            return ["--matrix", "--metric tsplib"]
        case "arcs":
            tails, heads, entries = (np.asarray(weights[key]) for key in _OF_ARCS)
            there, back = np.lexsort([heads, tails]), np.lexsort([tails, heads])
            pairs = [(tails, heads), (heads, tails), (entries, entries)]
            is_symmetric = all(np.array_equal(one[there], other[back]) for one, other in pairs)
            ways = ["--arcs directed", "--metric tsplib"]
            return [*ways, "--arcs symmetric"] if is_symmetric else ways
        case _:
            return ["--costs"]


def _without_data(weights: Statement, options: Options) -> FileWeights:
    """Weights that give a problem the same shape."""
    if weights["kind"] != "hubs":
        rows = weights.get("rows") or next(len(weights[key]) for key in _FIRST if key in weights)
        return FileWeights(Points(np.empty((rows, 0)), None))
    stops = len(weights["to_hub"])
    depot = (np.zeros(stops), np.zeros(1)) if "leave" in weights else None
    row = (options.depot or {}).get("row")
    if "row" in (options.depot or {}) and (type(row) is not int or not 0 <= row <= stops):
        raise InvalidResult("has a depot that is none of its rows")
    if type((options.depot or {}).get("hub", 0)) is not int:
        raise InvalidResult("has a depot that is none of its hubs")
    return FileWeights(Hubs(np.zeros((stops, 1)), depot=depot), depot_row=row)
