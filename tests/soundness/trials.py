"""Each seed makes up one small problem and a certificate, and tries to prove something false."""

import math
from collections import Counter
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polytour.checking import Rejected, Work
from polytour.checking.cover import checked_weight
from polytour.checking.graph import Graph
from polytour.checking.models.ports import Ports
from polytour.checking.setting import Setting
from polytour.checking.statement import prove_no_cover, proved_bound
from polytour.checking.work import Tuning
from soundness import certificates, rows, solutions
from soundness.problems import KINDS, MATRICES, METRICS, SHAPES, WITH_TUNNELS, small_problem
from soundness.programs import Examination, program_reached_by

_CLOSE = 1e-9  # far less than any step between the weights of covers
_PLAIN = {"min_compiled_steps": math.inf}
# With the second, even a few cities are ruled out as pairs of thousands would be.
_TUNINGS = [
    Tuning(**_PLAIN),
    Tuning(**_PLAIN, min_tree_cities=0, min_twin_cities=0, min_screen_cities=0),
]
_ONE_COVER = tuple(shape for shape in SHAPES if shape != "tours")
_NOT_HUBS = tuple(kind for kind in KINDS if "hubs" not in kind)


class Suits(NamedTuple):
    """The problems that a model or a reason is meant for. Some trials take any other."""

    kinds: tuple[str, ...] = KINDS
    shapes: tuple[str, ...] = SHAPES
    shortest: bool | None = None


SEARCHES = {
    "arcs": Suits(shapes=("tour", "cycles", "cycles", "path", "routes")),
    "depot": Suits(shapes=("routes",)),
    "disjoint": Suits(shapes=("tours",)),
    "sequence": Suits(shapes=("ordered route",)),
    "routes": Suits(shapes=("tour", "cycles", "cycles", "routes", "routes", "routes")),
    "tunnels": Suits(WITH_TUNNELS, ("tour", "cycles", "cycles", "path", "routes"), False),
    "types": Suits(WITH_TUNNELS, ("cycles", "routes"), False),
}
# These confirm a bound that the certificate states, or refuse it.
DECISIONS = {"labels": Suits(shapes=("ordered route",)), "packing": Suits(shapes=("tours",))}
# These work out a bound. Each has the keys whose numbers are free.
RELAXATIONS = {
    "largest": (Suits(shapes=("path", "tour", "routes")), ()),
    "subsets": (Suits(), ()),
    "prices": (Suits(), ("leaving", "entering")),
    "centre": (Suits(METRICS, shortest=False), ("centre",)),
    "polytope": (Suits(("l2", "EUC_2D"), shortest=False), ("centre", "offsets")),
    "forest": (
        Suits(shapes=(*SHAPES, "routes", "routes", "routes")),
        ("penalties", "penalties", "gaps"),
    ),
    "addresses": (Suits(shapes=("tour", "path")), ("stays",)),
}
NO_COVER = {
    "lengths": Suits(shapes=("cycles", "routes")),
    "loads": Suits(shapes=("routes", "ordered route")),
    "times": Suits(shapes=("routes", "ordered route")),
    "circle": Suits(shapes=("ordered route",)),
    "tours": Suits(shapes=("tours",)),
    "fixed": Suits(shapes=_ONE_COVER),
    "forced": Suits(("sparse",), ("tour", "cycles", "cycles", "routes")),
    "parts": Suits(("sparse", "sparse", *MATRICES)),
}


def bound_trial(model, seed, tally, tries=6):
    """Raises AssertionError if the checker proves too much. `tries` is for each kind of row."""
    rng = np.random.default_rng([seed, *model.encode()])
    suits = SEARCHES.get(model) or DECISIONS.get(model) or RELAXATIONS[model][0]
    if rng.random() < 0.1:
        suits = Suits(shapes=_ONE_COVER if model in SEARCHES else SHAPES)
    small = small_problem(rng, *suits)
    while not small.covers:
        small = small_problem(rng, *suits)
    setting = _setting(small, rng)
    if model not in SEARCHES:
        tally[model, "bound", "known"] = 1
    with suppress(Rejected):
        certificate = certificates.made_up(model, rng, small, setting.restated())
        trial = _Trial(small, setting, certificate, rng, tally)
        if model in SEARCHES:
            trial.search(tries)
        elif model in DECISIONS:
            trial.decide()
        else:
            trial.descend(RELAXATIONS[model][1], steps=5 * tries)


def reason_trial(reason, seed, tally):
    """No reason why there is no cover may be accepted if there is one."""
    rng = np.random.default_rng([seed, *reason.encode()])
    small = small_problem(rng, *NO_COVER[reason])
    while not _is_about(reason, small):
        small = small_problem(rng, *NO_COVER[reason])
    setting = _setting(small, rng)
    count = setting.problem.rows
    tally[reason, "no cover", "known"] = 1
    for _ in range(20 if reason in ("circle", "parts") else 2):
        certificate = {
            "format": 5,
            "reason": reason,
            "scales": certificates.scales(rng, small),
            "circle": rng.permutation(count)[: rng.integers(1, 4)].tolist(),
            "edges": bool(rng.integers(2)),
            "parts": rng.integers(0, min(count, rng.integers(2, 4)), count).tolist(),
        }
        with suppress(Rejected):
            prove_no_cover(certificate, setting)
            assert not small.covers, f"{certificate} is accepted, but there is {small.covers[0]}"
            tally[reason, "no cover", "tight"] += 1


def answer_trial(seed, tally):
    """The checker takes just the covers as answers, each at its weight."""
    rng = np.random.default_rng(seed)
    small = small_problem(rng, _NOT_HUBS)
    setting = _setting(small, rng)
    problem = setting.problem
    for is_cover, listed in (True, small.covers), (False, small.others):
        for at in rng.permutation(len(listed))[:4]:
            cover = listed[at]
            lists = [[row for row in walk if row not in problem.depot_rows] for walk in cover.walks]
            exact = small.problem.get("exact_cycles")
            if isinstance(exact, list) and len(exact) == len(lists):
                by_length = sorted(lists, key=len)
                lists = [by_length[rank] for rank in np.argsort(np.argsort(exact))]
            answer = {"order": np.concatenate(lists), "lengths": [len(each) for each in lists]}
            weight = None
            with suppress(Rejected):
                weight = checked_weight(answer, setting).value
            assert (weight is not None) == is_cover, cover
            assert weight is None or abs(weight - cover.weight) < 1e-6, cover
            tally["answer", is_cover, "tight"] += 1


def never_tight(tally):
    """The rules that the trials have met, but have never pushed to their limits."""
    known = {key[:2] for key in tally if key[2] == "known"}
    known.discard(("DisjointProgram", "fixed"))  # Disjoint tours have no fixed arcs.
    return sorted(each for each in known if not tally[(*each, "tight")])


def _is_about(reason, small):
    """Whether the problem has the constraint that the reason blames, if it blames one."""
    blamed = {"loads": "capacity", "times": "schedule", "circle": "precedence", "fixed": "fixed"}
    stated = [*small.problem, *(each["kind"] for each in small.problem.get("constraints", []))]
    return reason not in blamed or blamed[reason] in stated


def _setting(small, rng):
    work = Work(tuning=_TUNINGS[rng.integers(2)])
    return Setting(small.weights, small.problem, small.numbers, work)


class _Trial:
    def __init__(self, small, setting, certificate, rng, tally):
        self._small = small
        self._best = small.covers[0].weight
        self._setting = setting
        self._restated = setting.restated()
        self._certificate = certificate
        self._model = certificate["model"]
        self._rng = rng
        self._tally = tally

    def _proved(self, **changes):
        """The bound of the certificate with these changes, which no cover may beat."""
        bound = proved_bound(self._certificate | changes, self._setting)
        assert bound >= self._best - _CLOSE, f"proves {float(bound)}, but a cover has {self._best}"
        self._tally[self._model, "bound", "tight"] += bound <= self._best + 0.01 * abs(self._best)
        return bound

    def _just_below(self, weight):
        """The greatest bound, in the model's integers, that this weight beats."""
        if "ports" in self._certificate:
            zero, one = map(Ports(self._certificate, self._restated).in_user_units, (0, 1))
        else:
            graph = Graph(self._certificate, self._restated)
            zero, one = (graph.in_user_units(each, graph.problem.tours) for each in (0, 1))
        return math.ceil((weight - 100 * _CLOSE - zero) / (one - zero)) - 1

    def decide(self):
        bound = self._just_below(self._best)
        with suppress(Rejected):
            self._proved(bound=bound)
        self._proved(bound=bound + 1)

    def descend(self, keys, steps):
        """The bound is convex in these keys. Each random change that does not raise it is kept."""
        rng = self._rng
        bound = self._proved()
        keys = [key for key in keys if key in self._certificate]
        for _ in range(steps if keys else 0):
            key = rng.choice(keys)
            values = np.array(self._certificate[key])
            size = rng.choice([0.05, 0.3, 1]) * (
                4 + abs(values[abs(values) < 2**39]).max(initial=0)
            )
            step = size * rng.normal(size=len(values)) * (rng.random(len(values)) < 0.5)
            values += step.astype(values.dtype)
            changes = {key: values.tolist()}
            if key == "penalties":
                graph = Graph(self._certificate, self._restated)
                changes = certificates.forest_at(graph, self._certificate["multiple"], values)
            with suppress(Rejected):
                changed = self._proved(**changes)
                if changed <= bound:
                    bound = changed
                    self._certificate |= changes

    def search(self, tries):
        covers = self._small.covers
        rng = self._rng
        least = covers[rng.choice([0, rng.integers(len(covers)), -1, -1])].weight
        bound = self._just_below(least)
        program = program_reached_by(lambda: self._proved(bound=bound))
        if program is None:  # The bound is no less than the best, which floats could not tell.
            return
        covers = [cover for cover in covers if cover.weight >= least]
        view, makers = self._view_of(program)
        examination = Examination(program, list(map(view.solution, covers)), rng, self._tally)
        examination.check_rows(makers, tries)
        is_routed = self._model == "routes"
        columns = _ByRoutes(examination, view, covers, self._restated) if is_routed else None
        leaf = examination.check_leaves(columns)
        if is_routed:
            self._list_routes(examination, leaf, covers, tries)
        examination.check_caps(columns)

    def _view_of(self, program):
        """How a cover is a solution of it, and how to make the sets of its rows."""
        certificate, setting, rng = self._certificate, self._restated, self._rng
        if "grid" in certificate:
            makers = rows.on_arcs(rng, Graph(certificate, setting))
            return solutions.OnArcs(certificate, setting), makers
        p = len(certificate["prices"])
        if self._model == "tunnels":
            view = solutions.OnTunnels(certificate, setting)
            return view, rows.on_tunnels(rng, p, view.nodes)
        counts = len(certificate["homes"]), len(setting.problem.limits.classes), len(program.blocks)
        return solutions.OnTypes(certificate, setting, program.blocks), rows.on_types(
            rng, p, *counts
        )

    def _list_routes(self, examination, leaf, covers, tries):
        """The leaf leaves the rest to a program on listed routes, which is examined in turn."""
        costs = examination.costs
        target = int(self._rng.choice(np.sort(costs[examination.is_within])[:9]))
        examination.program.target = target
        record = leaf.record | {"listed": certificates.NO_SEARCH}
        search = examination.search()
        program = program_reached_by(lambda: search._closes(record, leaf.limits))
        assert program is not None, "closes a leaf with a cover"

        problem = self._restated.problem
        view = solutions.OnListedRoutes(problem)
        wanted = np.flatnonzero(examination.is_within & (costs <= target))
        listed = [view.solution(covers[at]) for at in wanted]
        inner = Examination(program, listed, self._rng, self._tally)
        inner.check_rows(rows.on_listed_routes(self._rng, problem), tries)
        inner.check_leaves()
        inner.check_caps()


class _ByRoutes:
    """Restates the linear program of the arcs on whole routes, as the route model's bound is."""

    def __init__(self, examination, view, covers, setting):
        self._definitions = examination.definitions
        self._problem = setting.problem
        self._cycles = sorted({tuple(cycle) for cover in covers for cycle in view.cycles(cover)})
        cities = self._problem.stops + self._problem.has_depot
        roots = [Counter([column]) for column in examination.ids.tolist() if column >= cities**2]
        routes = [Counter(view.ids_of([cycle])) for cycle in self._cycles]
        self._uses = examination.as_table(routes + roots).T  # [arc or root, route or root]

    def __call__(self, matrix, ranges, cost, box):
        stops = self._problem.stops
        holds = np.zeros((self._uses.shape[1], stops + 1), dtype=np.int64)
        for at, cycle in enumerate(self._cycles):
            holds[at, list(cycle)] = 1
        matrix = matrix @ self._uses
        for place, (kind, *sets) in enumerate(self._definitions):
            is_branched_on = ranges[place, 1] < np.inf or ranges[place, 0] == 0
            if kind == "subset" and not is_branched_on:
                matrix[place] = -(holds[:, sets[0]].sum(axis=1) // 2)

        lengths = holds[:, :stops].sum(axis=1)
        for shortest, longest, fewest, most in self._problem.limits.classes:
            matrix = np.vstack([matrix, (shortest <= lengths) & (lengths <= longest)])
            ranges = np.vstack([ranges, [fewest, most]])
        is_barred = (box[:, 1] == 0) @ self._uses > 0
        upper = np.where(is_barred, 0, np.inf)
        return matrix, ranges, cost @ self._uses, np.column_stack([np.zeros_like(upper), upper])
