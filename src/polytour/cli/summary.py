"""What the terminal shows of a problem and its result, as named fields."""

import textwrap

from polytour.cli import wording
from polytour.cli.figures import Figures
from polytour.cli.terminal import Fields
from polytour.io.dataset import Dataset
from polytour.io.ids import depot_is_row, depot_name, hub_name, id_of
from polytour.io.results import Options
from polytour.problem.result import Result, relative_gap
from polytour.problem.wording import counted, percent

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


def file_fields(dataset: Dataset, options: Options) -> Fields:
    """What was read from the cities' file."""
    has_depot_row = depot_is_row(options)
    count = dataset.count - 1 if has_depot_row else dataset.count
    contents = counted(count, "city", "cities")
    if has_depot_row and not options.has_hubs:
        contents += " and a depot"
    fields = [("file", f"{dataset.name}: {contents}")]
    if dataset.named or not dataset.is_matrix or options.arcs:
        fields.append(("columns", wording.columns_read(dataset)))
    return fields


def problem_fields(dataset: Dataset, options: Options, result: Result, shortest: bool) -> Fields:
    return [("problem", wording.statement(dataset, options, result, shortest))]


def answer_fields(
    dataset: Dataset, options: Options, result: Result, costs: list[float] | None, seconds: float
) -> Fields:
    """`costs` are those of the cycles, if they are worth showing."""
    figures = Figures(dataset, options, result.shortest)
    fields = _quality_fields(result, figures)
    fields.append(("method", _METHODS[result._model]))
    fields.append(("time", f"{seconds:.1f} s"))
    if not result.path:
        fields.append(("cycles", _cycle_lengths(result, options)))
    if len(result.order) > _MAX_NAMED:
        return fields

    has_hubs = result.hubs is not None
    if len(result.cycles) == 1 and (has_hubs or not options.depot):
        fields += _order_fields(dataset, result)
    are_cycles_shown = len(result.cycles) > 1 and len(result.order) <= _MAX_ROUTED
    if has_hubs or options.depot or are_cycles_shown:
        shown_costs = [figures.weight(cost) for cost in costs or ()]
        fields += _route_fields(dataset, options, result, shown_costs)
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


def _route_fields(dataset: Dataset, options: Options, result: Result, costs: list[str]) -> Fields:
    """Each cycle in full, with any hubs in brackets, and then its cost."""
    depot = depot_name(dataset, options)
    kind = "cycle" if depot is None and result.hubs is None else "route"
    fields = []
    first = 0  # the position in the order at which the cycle begins
    for index, cycle in enumerate(result.cycles[:_MAX_ROUTED]):
        room = max(_MAX_ROUTED - first, 0)
        if room == 0 and index >= _FIRST_SHOWN:
            break
        shown = min(len(cycle), room)
        places = [] if depot is None else [depot]
        places += _stops_and_hubs(dataset, options, result, range(first, first + shown))
        if shown < len(cycle):
            places.append("...")
        elif not result.path:
            places.append(places[0])

        words = _separated(places, " >")
        if costs:
            words.append(f"(cost {costs[index]})")
        name = kind if len(result.cycles) == 1 else f"{kind} {index + 1}"
        fields += _wrapped(name, words)
        first += len(cycle)
    if len(result.order) > _MAX_ROUTED:
        fields.append(("", "... (-o OUT.csv has all of it)"))
    return fields


def _stops_and_hubs(
    dataset: Dataset, options: Options, result: Result, positions: range
) -> list[str]:
    """The stop at each of these positions in the order, and then its hub, if it has one."""
    places = []
    for position in positions:
        places.append(id_of(dataset, int(result.order[position])))
        if result.hubs is not None and position < len(result.hubs):
            hub = int(result.hubs[position])
            places.append(f"[{hub_name(options, hub)}]")
    return places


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
