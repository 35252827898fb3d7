"""Loads, windows and precedences on public files, beside PyVRP and CP-SAT.

A proof by polytour counts only if `verify` confirms it, and that is timed apart. Each solver's
routes are tested and weighed here. `python -m benchmarks.routing --help` tells how to run a part.
"""

import argparse
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import polytour
from benchmarks import routing_rivals
from benchmarks.measure import heading, row
from benchmarks.routing_cases import ALL_FAMILIES, FAMILIES, FOLDER, Case, cases, generated

SOLVERS = ("polytour", "pyvrp", "cp-sat")
_CANNOT = {"pyvrp": ("sop",), "cp-sat": ("large",)}  # no precedences; a million arcs
_SLACK = 1e-6


class Outcome(NamedTuple):
    weight: float | None = None  # None if no routes were found
    bound: float | None = None
    is_proven: bool = False
    seconds: float = 0.0
    check_seconds: float | None = None
    megabytes: float | None = None
    remark: str = ""

    @property
    def gap(self) -> float | None:
        if self.weight is None or self.bound is None:
            return None
        return 1 - self.bound / self.weight


Results = dict[str, list[tuple[Outcome, float | None]]]  # by solver, with the excess over the best


def main(arguments: Sequence[str] = ()) -> None:
    options = _parser().parse_args(arguments)
    warnings.simplefilter("ignore", polytour.InputWarning)
    unknown = {*options.families} - {*ALL_FAMILIES} | {*options.solvers} - {*SOLVERS}
    if unknown:
        raise SystemExit(f"unknown: {', '.join(sorted(unknown))}; see --help")
    for family in options.families or FAMILIES:
        if ALL_FAMILIES[family].folder and not FOLDER.is_dir():
            print(f"\nThe files of {family} are not beside the repository.")
        else:
            run_family(family, options)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.routing", description=__doc__)
    add = parser.add_argument
    add("families", nargs="*", help=f"among {', '.join(ALL_FAMILIES)}; by default the first six")
    add("--files", default="*", help="patterns between commas, such as 'A-n3*,P-n16-k8'")
    add("--every", type=int, default=1, metavar="N", help="only every Nth of those files")
    add(
        "--solvers",
        type=lambda text: text.lower().split(","),
        default=SOLVERS,
        help=",".join(SOLVERS),
    )
    add("--limit", type=float, help="seconds, in place of each family's own")
    add("--threads", type=int, default=2)
    add("--seed", type=int, default=0, help="of the shuffle")
    add("--no-verify", action="store_true", help="take polytour's word, and write no certificate")
    add("--no-warm-up", action="store_true", help="let the first file pay for loading the code")
    return parser


def run_family(family: str, options: argparse.Namespace) -> None:
    limit = options.limit or ALL_FAMILIES[family].limit
    solvers = [name for name in options.solvers if family not in _CANNOT.get(name, ())]
    columns = ("weight", "above the best", "gap", "proven", "s", "check, s", "peak, MB", "")
    heading(f"{family}, {limit:g} s", "solver", *columns)
    results: Results = defaultdict(list)
    for at, case in enumerate(cases(family, options.files, options.seed)):
        if at % options.every:
            continue
        if at == 0 and "polytour" in solvers and family != "large" and not options.no_warm_up:
            _warm_up(case)
        outcomes = {name: _attempt(name, family, case, limit, options) for name in solvers}
        # Where no value is published, PyVRP's stands in for it.
        best = case.best or outcomes.get("pyvrp", Outcome()).weight
        for name, outcome in outcomes.items():
            if best and outcome.bound is not None:
                assert outcome.bound <= best + _SLACK, f"{name}'s bound on {case.name} is false"
            excess = outcome.weight / best - 1 if best and outcome.weight else None
            results[name].append((outcome, excess))
            _show(case, name, outcome, excess)
    _summarise(family, results)


def _attempt(
    name: str, family: str, case: Case, limit: float, options: argparse.Namespace
) -> Outcome:
    if name != "polytour":
        return by_rival(name, case, limit, options.threads)
    arguments = (case, limit, options.threads, not options.no_verify)
    if family != "large":
        return by_polytour(*arguments)
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh_process:
        return fresh_process.submit(_with_memory, *arguments).result()


def by_polytour(case: Case, limit: float, threads: int = 2, certify: bool = True) -> Outcome:
    """Its bound is the one that it states, and `is_proven` what `verify` says."""
    keywords = case.keywords()
    started = time.perf_counter()
    try:
        result = polytour.solve(**keywords, time_limit=limit, threads=threads, certify=certify)
    except polytour.Infeasible:
        raise
    except polytour.InputError as error:
        return Outcome(seconds=time.perf_counter() - started, remark=str(error))
    seconds = time.perf_counter() - started
    weight = case.weight_of([route.tolist() for route in result.cycles])
    assert abs(weight - result.weight) <= _SLACK
    outcome = Outcome(weight, result.bound, result.status == "optimal", seconds)
    if not certify:
        return outcome

    started = time.perf_counter()
    try:
        certified = polytour.verify(result, case.cities)
    except polytour.InputError as error:
        return outcome._replace(is_proven=False, remark=f"REJECTED: {error}")
    outcome = outcome._replace(check_seconds=time.perf_counter() - started)
    if certified < result.bound - _SLACK:
        return outcome._replace(is_proven=False, remark=f"verify confirms only {certified:.10g}")
    return outcome


def by_rival(name: str, case: Case, limit: float, threads: int = 2) -> Outcome:
    found = routing_rivals.ask(name, case, limit, threads)
    if found is None:
        return Outcome(seconds=limit, remark="no routes")
    weight = case.weight_of(found.routes)
    is_proven = found.bound is not None and found.bound >= weight - _SLACK
    return Outcome(weight, found.bound, is_proven, found.seconds)


def _with_memory(case: Case, limit: float, threads: int, certify: bool) -> Outcome:
    """In a fresh process, whose peak is then that of this solve and its check. Only on Linux."""
    _warm_up(generated(60, 0.5, 10, 0.2, seed=0))
    outcome = by_polytour(case, limit, threads, certify)
    status = Path("/proc/self/status")
    if not status.exists():
        return outcome
    kilobytes = status.read_text().partition("VmHWM:")[2].split()[0]
    return outcome._replace(megabytes=int(kilobytes) / 1024)


def _warm_up(case: Case) -> None:
    """So that the first timing includes little loading. `polytour compile` does the compiling."""
    by_polytour(case, limit=2, threads=1)


def _show(case: Case, solver: str, outcome: Outcome, excess: float | None) -> None:
    row(
        case.name,
        solver,
        _text(outcome.weight, ".10g"),
        _text(excess, ".2%"),
        _text(outcome.gap, ".2%"),
        "yes" if outcome.is_proven else "",
        _text(outcome.seconds, ".1f"),
        _text(outcome.check_seconds, ".1f"),
        _text(outcome.megabytes, ".0f"),
        outcome.remark,
    )


def _summarise(family: str, results: Results) -> None:
    """The means are over the files on which a solver found routes."""
    counts = ("files", "with routes", "proven")
    figures = ("above the best", "worst", "gap", "s", "slowest check, s", "peak, MB")
    heading(f"{family}, means", *counts, *figures)
    for solver, runs in results.items():
        found = [outcome for outcome, _ in runs if outcome.weight is not None]
        excesses = [excess for _, excess in runs if excess is not None]
        gaps = [outcome.gap for outcome in found if outcome.gap is not None]
        checks = [outcome.check_seconds for outcome in found if outcome.check_seconds]
        peaks = [outcome.megabytes for outcome in found if outcome.megabytes]
        row(
            solver,
            len(runs),
            len(found),
            sum(outcome.is_proven for outcome in found),
            _text(mean(excesses) if excesses else None, ".2%"),
            _text(max(excesses, default=None), ".2%"),
            _text(mean(gaps) if gaps else None, ".2%"),
            _text(mean(outcome.seconds for outcome, _ in runs), ".1f"),
            _text(max(checks, default=None), ".1f"),
            _text(max(peaks, default=None), ".0f"),
        )


def _text(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


if __name__ == "__main__":
    main(sys.argv[1:])
