"""From the library's objects to the plain statement that the checker takes."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from polytour.checking.setting import Setting
from polytour.checking.statement import proved_bound
from polytour.errors import InputError, InvalidResult
from polytour.problem import metrics
from polytour.problem.cities import Points, Weights
from polytour.problem.constraints.depot import Depot
from polytour.problem.constraints.lengths import Lengths
from polytour.problem.constraints.listed import records_of
from polytour.problem.constraints.schedule import Schedule
from polytour.problem.cover import Cover
from polytour.problem.problem import KEYWORDS, KINDS, Problem
from polytour.problem.result import Result, stated_problem
from polytour.problem.rounded import Rounded
from polytour.problem.sparse import arcs_of, is_sparse
from polytour.problem.weights import Hubs, Matrix, Tunnels
from polytour.reductions import big_m
from polytour.reductions.base import Certificate
from polytour.reductions.ends import restated, rows_for
from polytour.reductions.instance import Instance
from polytour.reductions.stating import numbers_of
from polytour.reductions.trips import first_barred
from polytour.runtime.run import Run
from polytour.verifying import fields
from polytour.verifying.bridge import rejections, work_of
from polytour.verifying.priced import certificate_from_prices
from polytour.verifying.upgrade import upgraded

Statement = dict[str, Any]


class Claim:
    """A result that is well formed, on these weights. Nothing else about it is checked yet."""

    def __init__(self, result: Result, weights: Weights, run: Run) -> None:
        fields.check_fields(result, has_hubs=isinstance(weights, Hubs))
        self._result = result
        self._run = run
        try:
            self.problem = stated_problem(result, weights)
        except InputError as error:  # If that makes no sense, the fault is the result's.
            raise InvalidResult(f"result: {error}") from None
        layout = self.problem.layout
        cover = fields.checked_cover(result, layout)
        self._solved = restated(self.problem)
        solved = cover
        if self._solved is not self.problem:
            solved = Cover.of([rows_for(self._solved.layout, cover.order)])
        self.in_cities = Cover(self._solved.layout.cities_of(solved.order), solved.lengths)
        self.answer = {"order": cover.order, "lengths": cover.lengths, "hubs": result.hubs}
        self.instance = self._instance()

    def certificate(self, setting: Setting) -> Certificate:
        """In today's format. For a result without one, it is made from the prices."""
        if self._result.certificate is None:
            return certificate_from_prices(
                self._result, self.instance, setting.restated(), self._run
            )
        return upgraded(self._result.certificate, self.instance, self._run)

    def statement(self, certificate: Certificate) -> Statement:
        return statement_without_cover(self.problem, certificate) | {"answer": self.answer}

    def _instance(self) -> Instance:
        """As the solver had it. Big-M values are barred only for a cover that avoids them."""
        try:
            formulations = big_m.formulations_of(self._solved, self._run)
        except InputError as error:
            if error.argument in KEYWORDS:
                raise InvalidResult(f"result: {error}") from None
            raise
        for barring in formulations.barrings:
            instance = barring.reduced(self._run)
            if self._may_bar(barring) and not first_barred(instance, self.in_cities):
                return instance
        return formulations.as_given()

    def _may_bar(self, barring: big_m.BarringBigM) -> bool:
        certificate = self._result.certificate
        if not isinstance(certificate, dict):
            return True
        numbers = certificate.get("numbers")
        if isinstance(numbers, dict):
            return numbers.get("big_m") == barring.threshold
        return certificate.get("stand_ins") == barring.number


def statement_of(result: Result, weights: Weights, run: Run) -> Statement:
    """All that the result claims, for the checker to judge."""
    claim = Claim(result, weights, run)
    with rejections():
        return claim.statement(claim.certificate(setting_of(claim.problem, claim.instance, run)))


def statement_without_cover(problem: Problem, certificate: Certificate) -> Statement:
    """The claim that the problem has no cover."""
    return {
        "weights": weights_record(problem.weights),
        "problem": problem_record(problem),
        "answer": None,
        "certificate": certificate,
    }


def certified_bound(certificate: Any, instance: Instance, run: Run) -> Fraction:
    """What a certificate of any format proves, without an answer. Negated for a shortest cover."""
    with rejections():
        setting = setting_of(instance.problem, instance, run)
        return proved_bound(upgraded(certificate, instance, run), setting)


def setting_of(problem: Problem, instance: Instance, run: Run) -> Setting:
    """The checker's view of the problem, with its numbers read as the instance reads them."""
    weights = weights_record(problem.weights)
    return Setting(weights, problem_record(problem), numbers_of(instance), work_of(run))


def weights_record(weights: Weights) -> dict[str, Any]:
    """It holds the user's own arrays, and no copies."""
    if isinstance(weights, Points):
        return {"kind": "points", "points": weights.coordinates, **_metric_record(weights)}
    if isinstance(weights, Tunnels):
        tables = {"forward": weights.forward, "backward": weights.backward}
        return {"kind": "tunnels", **tables, "symmetric": weights.symmetric}
    if isinstance(weights, Matrix):
        return _matrix_record(weights.weights)
    record = {"kind": "hubs", "to_hub": weights.to_hub, "from_hub": weights.from_hub}
    if weights.depot is not None:
        record["leave"], record["back"] = weights.depot
    return record


def problem_record(problem: Problem) -> dict[str, Any]:
    """The keys of a result file that ask for something."""
    keywords = problem.keywords()
    if keywords["balanced"]:  # A checked problem has the lengths instead.
        keywords |= problem.get(Lengths).checked(problem.layout).keywords()
    record = {"shortest": keywords["shortest"], "depot": keywords["depot"]}
    for kind in KINDS:
        record |= {each.key: keywords[each.keyword] for each in kind.stored}
    if problem.get(Depot).is_path:  # as it was stated
        ends = keywords["depot"]
        record |= {"depot": None, "path": True, "start": ends.start, "end": ends.end}
    if problem.get(Depot).is_pair:
        record |= {"depot": keywords["depot"][0], "route_ends": keywords["depot"]}
    if problem.listed:
        record |= _constraints_record(problem)
    asked = {key: _plain(value) for key, value in record.items() if value is not None}
    return {"max_cycles": None} | asked


def _constraints_record(problem: Problem) -> dict[str, Any]:
    """The table of travel times is a key of its own, so that it can stay an array."""
    travel = None
    records = []
    for each in problem.listed:
        if isinstance(each, Schedule):
            travel = each.travel
            (record,) = records_of((replace(each, travel=None),))
            del record["travel"]
        else:
            (record,) = records_of((each,))
        records.append(record)
    return {"constraints": records, "travel": travel}


def _plain(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    return list(value) if isinstance(value, tuple | range) else value


def _metric_record(points: Points) -> dict[str, Any]:
    if isinstance(points.metric, Rounded):
        return {"metric": points.metric.kind}
    metric = metrics.resolve(points.metric, points.coordinates.shape[1])
    if isinstance(metric, metrics.Polyhedral):
        return {"metric": "polyhedral", "vectors": metric.vectors}
    return {"metric": metric}


def _matrix_record(entries: Any) -> dict[str, Any]:
    if not is_sparse(entries):
        return {"kind": "matrix", "entries": entries}
    tails, heads = arcs_of(entries)
    rows = int(entries.shape[0])
    return {"kind": "arcs", "rows": rows, "tails": tails, "heads": heads, "entries": entries.data}
