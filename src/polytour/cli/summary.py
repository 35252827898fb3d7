"""What the terminal shows of a problem and its result."""

import textwrap

from polytour.cli.figures import Figures
from polytour.cli.ids import depot_name, hub_name, id_of
from polytour.cli.problem import left_aside, listed
from polytour.io.dataset import Dataset
from polytour.io.results import Options
from polytour.problem.result import Result, counted, percent, relative_gap

Fields = list[tuple[str, str]]

_SHOWN = 12  # cities of a long order, and lengths of many cycles
_WHOLE_ORDER, _ROUTED = 60, 200  # cities up to which an order is shown whole; stops in the routes
MAX_NAMED = 100_000  # with more cities, even finding their ids would take noticeable time
_METHODS = {
    "tunnels": "the tunnel model",
    "arcs": "the arc model",
    "addresses": "merging the cities that share an address",
    "types": "the tunnel model, counted by types",
    "routes": "the route model",
    "polygon": "a star, and the bound of a 256-gon",
    "polytope": "the tunnel model of a polytope",
    "enumerate": "the paper's algorithm",
    "subsets": "dynamic programming over subsets",
    "packing": "a search among all tours",
    "held-karp": "local search, and the Held-Karp bound",
    "local search": "local search",
    "reinsertion": "removing and reinserting stops",
    "greedy": "greedy matching",
    "cells": "a walk through cells of nearby cities",
    "initial": "the initial route",
    "given": "the order of the file",
}


def reading(dataset: Dataset, options: Options) -> Fields:
    has_depot = "row" in (options.depot or ())
    cities = counted(dataset.count - has_depot, "city", "cities") + " and a depot" * (
        has_depot and not options.has_hubs
    )
    fields = [("file", f"{dataset.name}: {cities}")]
    if dataset.named or not dataset.is_matrix or options.arcs:
        fields.append(("columns", listed(dataset.columns) + left_aside(dataset)))
    return fields


def question(dataset: Dataset, options: Options, result: Result, shortest: bool) -> Fields:
    goal = f"{'shortest' if shortest else 'longest'} {_goal(dataset, options, result)}"
    fixed = f", with {counted(len(result._fixed), 'fixed arc')}" if result._fixed else ""
    return [("problem", f"{goal} {_weights(dataset, options)}{fixed}")]


def answer(
    dataset: Dataset, options: Options, result: Result, costs: list[float] | None, seconds: float
) -> Fields:
    """`costs` are those of the cycles, if they are worth showing."""
    figures, is_optimal = Figures(dataset, options, result.shortest), result.status == "optimal"
    weight = figures.weight(result.weight)
    fields = [
        ("status", result.status),
        ("weight", weight),
        ("bound", weight if is_optimal else figures.bound(result.bound)),
    ]
    if not is_optimal:
        fields.append(("gap", f"{percent(result.gap)} at most, proven"))
    if result._initial_weight is not None:
        fields.append(("initial", _gain(result, result._initial_weight, figures)))
    if (result.certificate or {}).get("partial"):
        fields.append(
            ("proof", "the certificate proves a weaker bound than this; polytour verify says which")
        )
    fields += [("method", _METHODS[result._model]), ("time", f"{seconds:.1f} s")]
    if not result.path:
        lengths = ", ".join(f"{len(cycle):,}" for cycle in result.cycles[:_SHOWN])
        more = ", ..." if len(result.cycles) > _SHOWN else ""
        fields.append(
            (
                "cycles",
                f"{len(result.cycles)} ({'stops' if options.depot else 'cities'} in each: "
                f"{lengths}{more})",
            )
        )
    if len(result.order) > MAX_NAMED:
        return fields
    if len(result.cycles) == 1 and (result.hubs is not None or not options.depot):
        shown = len(result.order) if len(result.order) <= _WHOLE_ORDER else _SHOWN
        ids = [id_of(dataset, row) for row in result.order[:shown]] + ["..."] * (
            len(result.order) > shown
        )
        fields += _wrapped("order", [f"{city}," for city in ids[:-1]] + ids[-1:])
    if (
        result.hubs is not None
        or options.depot
        or (len(result.cycles) > 1 and len(result.order) <= _ROUTED)
    ):
        fields += _routes(dataset, options, result, [*map(figures.weight, costs or ())])
    return fields


def _gain(result: Result, before: float, figures: Figures) -> str:
    gain = abs(result.weight - before)
    share = f" ({gain / abs(before):.1%})" if before else ""
    gained = (
        f"the answer {'saves' if result.shortest else 'gains'} {figures.weight(gain)}{share}"
        if gain
        else "nothing better was found"
    )
    if not gain and result.status == "optimal":
        return f"{figures.weight(before)}, which is optimal"
    return (
        f"{figures.weight(before)}, at most {percent(relative_gap(before, result.bound))} from "
        f"optimal; {gained}"
    )


def _goal(dataset: Dataset, options: Options, result: Result) -> str:
    if result.path:
        ends = ("from", result.start), ("to", result.end)
        return " ".join(
            ["path", *(f"{word} {id_of(dataset, at)}" for word, at in ends if at is not None)]
        )
    if result._tours:
        return counted(result._tours, "disjoint tour")
    depot = depot_name(dataset, options)
    one, kind, unit = ("tour", "cycle", "arc") if depot is None else ("route", "route", "stop")
    origin = "" if depot is None else f" from {depot}"
    if result.max_cycles == 1:
        return one + origin
    if isinstance(result._exactly, list):
        lengths = listed([*map(str, result._exactly)])
        return f"cover by {kind}s{origin} of {lengths} {unit}s"
    most = "any number of" if result.max_cycles is None else f"at most {result.max_cycles}"
    most = f"exactly {result._exactly}" if result._exactly else most
    lengths = f"at least {counted(result.min_length, unit)}"
    if result._max_length is not None:
        lengths = f"{result.min_length} to {counted(result._max_length, unit)}"
    return f"cover by {most} {kind}s{origin} of {lengths}"


def _weights(dataset: Dataset, options: Options) -> str:
    if options.tunnels:
        return f"over {counted(len(dataset.chosen) // 2, options.tunnels + ' tunnel')}"
    if options.costs:
        back = ", and the result's own return costs" * (options.return_costs is not None)
        return f"at the table's costs through {counted(len(dataset.chosen), 'hub')}{back}"
    if options.arcs:
        return f"over the file's {options.arcs} arcs"
    if dataset.is_matrix:
        return "under the file's matrix"
    metric = f"TSPLIB's {dataset.weight_type}" if options.metric == "tsplib" else options.metric
    weights = f"under {metric or counted(len(options.facets or ()), 'facet vector')}"
    hubs = options.hub_coordinates
    return weights + ("" if hubs is None else f" through {counted(len(hubs), 'hub')}")


def _routes(dataset: Dataset, options: Options, result: Result, costs: list[str]) -> Fields:
    """Each cycle in full, with any hubs in brackets, and then its cost."""
    depot, fields, done = depot_name(dataset, options), [], 0
    hubs = [] if result.hubs is None else result.hubs[:_ROUTED].tolist()
    kind = "cycle" if depot is None and result.hubs is None else "route"
    for number, cycle in enumerate(result.cycles[:_ROUTED], 1):
        places, room = [] if depot is None else [depot], max(_ROUTED - done, 0)
        for at, row in enumerate(cycle[:room].tolist(), done):
            places += [
                id_of(dataset, row),
                *(f"[{hub_name(options, hub)}]" for hub in hubs[at : at + 1]),
            ]
        done += len(cycle)
        places += ["..."] if len(cycle) > room else [depot or places[0]] * (not result.path)
        words = [f"{place} >" for place in places[:-1]] + places[-1:]
        words += [f"(cost {costs[number - 1]})"] if costs else []
        if room or number <= _SHOWN:
            fields += _wrapped(kind if len(result.cycles) == 1 else f"{kind} {number}", words)
    return fields + [("", "... (-o OUT.csv has all of it)")] * (len(result.order) > _ROUTED)


def _wrapped(name: str, words: list[str]) -> Fields:
    """A line breaks between the words, never within one."""
    text = " ".join(word.replace(" ", "\xa0") for word in words)
    lines = textwrap.wrap(text, 90, break_long_words=False, break_on_hyphens=False)
    return [(name * (not at), line.replace("\xa0", " ")) for at, line in enumerate(lines)]
