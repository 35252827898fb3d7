"""What the terminal shows of a problem and its result, as named fields."""

import textwrap

from polytour.cli import wording
from polytour.cli.figures import Figures
from polytour.cli.route_wording import constraint_fields
from polytour.cli.terminal import Fields
from polytour.io.dataset import Dataset
from polytour.io.file_weights import FileWeights
from polytour.io.ids import depot_is_row, depot_name, hub_name, id_of
from polytour.io.outputs import cycle_costs
from polytour.io.results import Options
from polytour.io.timetable import Overview
from polytour.problem.result import Result, relative_gap
from polytour.problem.wording import counted, percent
from polytour.runtime.run import Run

_FIRST_SHOWN = 12  # cities of a long order, and lengths of many cycles
_MAX_WHOLE_ORDER = 60  # cities up to which an order is shown whole
_MAX_ROUTED = 200  # stops that are shown in the routes
_MAX_NAMED = 100_000  # with more cities, even finding their ids would take noticeable time
_LINE_WIDTH = 90
_NO_BREAK_SPACE = "\xa0"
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
    "labels": "dynamic programming over the sets of visited stops",
    "packing": "a search among all tours",
    "held-karp": "local search, and the Held-Karp bound",
    "local search": "local search",
    "insertion": "inserting stops one by one",
    "reinsertion": "removing and reinserting stops",
    "greedy": "greedy matching",
    "cells": "a walk through cells of nearby cities",
    "initial": "the initial route",
    "previous": "the previous plan, repaired",
    "given": "the order of the file",
}


def file_fields(dataset: Dataset, options: Options, result: Result) -> Fields:
    """What was read from the cities' file."""
    has_depot_row = depot_is_row(options)
    has_end = result._route_ends is not None and result._route_ends.end is not None
    count = dataset.count - has_depot_row - has_end
    contents = counted(count, "city", "cities")
    if has_end:
        contents += ", a depot and an end"
    elif has_depot_row and not options.has_hubs:
        contents += " and a depot"
    fields = [("file", f"{dataset.name}: {contents}")]
    if dataset.named or not dataset.is_matrix or options.arcs:
        fields.append(("columns", wording.columns_read(dataset)))
    return fields


def problem_fields(dataset: Dataset, options: Options, result: Result, shortest: bool) -> Fields:
    fields = [("problem", wording.statement(dataset, options, result, shortest))]
    return fields + constraint_fields(dataset, options, result)


def answer_fields(dataset: Dataset, options: Options, result: Result, seconds: float) -> Fields:
    fields = _quality_fields(result, Figures(dataset, options, result.shortest))
    fields.append(("method", _METHODS[result._model]))
    fields.append(("time", f"{seconds:.1f} s"))
    return fields


def cover_fields(
    dataset: Dataset, options: Options, in_cities: Result, file_weights: FileWeights
) -> Fields:
    """The cycles, with their costs, loads and times."""
    result = file_weights.in_file(in_cities)
    fields = [] if result.path else [("cycles", _cycle_lengths(result, options))]
    if len(result.order) > _MAX_NAMED:
        return fields

    overview = Overview(in_cities, file_weights.weights, options, Run(threads=1))
    has_routes = result.hubs is not None or options.depot or not overview.is_empty
    if len(result.cycles) == 1 and (result.hubs is not None or not has_routes):
        fields += _order_fields(dataset, result)
    are_cycles_shown = len(result.cycles) > 1 and len(result.order) <= _MAX_ROUTED
    if has_routes or are_cycles_shown:
        figures = Figures(dataset, options, result.shortest)
        costs = [figures.weight(cost) for cost in cycle_costs(in_cities, file_weights) or ()]
        fields += _route_fields(dataset, options, result, costs, overview)
    return fields


def _quality_fields(result: Result, figures: Figures) -> Fields:
    """How good the answer is."""
    weight = figures.weight(result.weight)
    fields: Fields = [("status", result.status), ("weight", weight)]
    if result.status == "optimal":
        fields.append(("bound", weight))
    else:
        fields.append(("bound", figures.bound(result.bound)))
        fields.append(("gap", f"{percent(result.gap)} at most, proven"))
    if result._initial_weight is not None:
        fields.append(("initial", _gain(result, result._initial_weight, figures)))
    if result._changes is not None:
        fields.append(("previous", str(result._changes)))
    if result.certificate is not None and result.certificate.get("partial"):
        caveat = "the certificate proves a weaker bound than this; polytour verify says which"
        fields.append(("proof", caveat))
    return fields


def _gain(result: Result, initial_weight: float, figures: Figures) -> str:
    """How good the initial route was, and what the answer gains on it."""
    initial = figures.weight(initial_weight)
    gain = abs(result.weight - initial_weight)
    if not gain and result.status == "optimal":
        return f"{initial}, which is optimal"

    if gain:
        verb = "saves" if result.shortest else "gains"
        outcome = f"the answer {verb} {figures.weight(gain)}"
        if initial_weight:
            outcome += f" ({gain / abs(initial_weight):.1%})"
    else:
        outcome = "nothing better was found"
    gap = percent(relative_gap(initial_weight, result.bound))
    return f"{initial}, at most {gap} from optimal; {outcome}"


def _cycle_lengths(result: Result, options: Options) -> str:
    lengths = [f"{len(cycle):,}" for cycle in result.cycles[:_FIRST_SHOWN]]
    if len(result.cycles) > _FIRST_SHOWN:
        lengths.append("...")
    unit = "stops" if options.depot else "cities"
    return f"{len(result.cycles)} ({unit} in each: {', '.join(lengths)})"


def _order_fields(dataset: Dataset, result: Result) -> Fields:
    if len(result.order) <= _MAX_WHOLE_ORDER:
        ids = [id_of(dataset, row) for row in result.order]
    else:
        ids = [id_of(dataset, row) for row in result.order[:_FIRST_SHOWN]]
        ids.append("...")
    return _wrapped("order", _separated(ids, ","))


def _route_fields(
    dataset: Dataset, options: Options, result: Result, costs: list[str], overview: Overview
) -> Fields:
    """Each cycle in full, with any hubs in brackets, and then its cost, its loads and its time."""
    depot = depot_name(dataset, options)
    kind = "path" if result.path else "cycle"
    if depot is not None or result.hubs is not None:
        kind = "route"
    fields = []
    first = 0  # the position in the order at which the cycle begins
    for index, cycle in enumerate(result.cycles[:_MAX_ROUTED]):
        room = max(_MAX_ROUTED - first, 0)
        if room == 0 and index >= _FIRST_SHOWN and overview.is_empty:
            break
        shown = min(len(cycle), room)
        starts = overview.starts(index) if overview.has_times else None
        places = _stops_and_hubs(dataset, options, result, range(first, first + shown), starts)
        end = _end_of(dataset, result, depot or next(iter(places), ""))
        if depot is not None:
            places.insert(0, _timed(depot, overview.departure() if starts else None))
        if shown < len(cycle):
            places.append("...")
        elif end is not None:
            places.append(_timed(end, overview.finish(index) if starts else None))

        facts = [f"cost {costs[index]}"] if costs else []
        facts += overview.loads(index)
        if overview.has_times:
            facts.append(overview.duration(index))
        words = _separated(places, " >")
        if facts:
            words.append(f"({'; '.join(facts)})")
        name = kind if len(result.cycles) == 1 else f"{kind} {index + 1}"
        fields += _wrapped(name, words)
        first += len(cycle)
    if len(result.order) > _MAX_ROUTED:
        fields.append(("", "... (-o OUT.csv has all of it)"))
    return fields


def _end_of(dataset: Dataset, result: Result, beginning: str) -> str | None:
    """Where each cycle goes after the last city that it lists."""
    ends = result._route_ends
    if ends is not None:
        return None if ends.end is None else id_of(dataset, ends.end)
    return None if result.path else beginning


def _stops_and_hubs(
    dataset: Dataset, options: Options, result: Result, positions: range, starts: list[str] | None
) -> list[str]:
    """The stop at each of these positions in the order, and then its hub, if it has one."""
    places = []
    for at, position in enumerate(positions):
        stop = id_of(dataset, int(result.order[position]))
        places.append(_timed(stop, starts[at] if starts else None))
        if result.hubs is not None and position < len(result.hubs):
            hub = int(result.hubs[position])
            places.append(f"[{hub_name(options, hub)}]")
    return places


def _timed(place: str, time: str | None) -> str:
    return place if time is None else f"{place} at {time}"


def _separated(words: list[str], separator: str) -> list[str]:
    """The separator ends each word but the last, so that no line begins with it."""
    return [word + separator for word in words[:-1]] + words[-1:]


def _wrapped(name: str, words: list[str]) -> Fields:
    """A line breaks between the words, never within one. Only the first line has the name."""
    text = " ".join(word.replace(" ", _NO_BREAK_SPACE) for word in words)
    lines = textwrap.wrap(text, _LINE_WIDTH, break_long_words=False, break_on_hyphens=False)
    fields = []
    for index, line in enumerate(lines):
        title = name if index == 0 else ""
        fields.append((title, line.replace(_NO_BREAK_SPACE, " ")))
    return fields
