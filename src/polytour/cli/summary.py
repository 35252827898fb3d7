"""What the terminal shows of a problem and its result."""

import textwrap

from polytour.cli.problem import id_of, left_aside, listed
from polytour.io.dataset import Dataset
from polytour.io.results import Options
from polytour.problem.result import Result, counted, percent

Fields = list[tuple[str, str]]

_SHOWN, _ROUTED = 12, 200  # cities in the order; stops in the routes
_MODELS = {
    "tunnels": "the tunnel model",
    "arcs": "the arc model",
    "types": "the tunnel model, counted by types",
    "polygon": "a star, and the bound of a 256-gon",
    "enumerate": "the paper's algorithm",
}


def reading(dataset: Dataset, options: Options) -> Fields:
    cities = len(dataset.numbers) - ("row" in (options.depot or ()))
    fields = [("file", f"{dataset.name}: {counted(cities, 'city', 'cities')}")]
    if not dataset.is_matrix:
        fields.append(("columns", listed(dataset.columns) + left_aside(dataset)))
    return fields


def question(dataset: Dataset, options: Options, result: Result) -> Fields:
    is_shortest = result.shortest or result.hubs is not None
    goal = f"{'shortest' if is_shortest else 'longest'} {_goal(dataset, options, result)}"
    return [("problem", f"{goal} {_weights(dataset, options)}")]


def answer(dataset: Dataset, options: Options, result: Result) -> Fields:
    fields = [
        ("status", result.status),
        ("weight", str(result.weight)),
        ("bound", str(result.bound)),
    ]
    if result.status != "optimal":
        fields.append(("gap", f"{percent(result.gap)} at most, proven"))
    fields.append(("method", _MODELS[result._model]))
    if not result.path:
        lengths = ", ".join(f"{len(cycle):,}" for cycle in result.cycles[:_SHOWN])
        more = ", ..." if len(result.cycles) > _SHOWN else ""
        fields.append(("cycles", f"{len(result.cycles)} (cities in each: {lengths}{more})"))
    if len(result.cycles) == 1 and len(result.order) <= 100_000:
        ids = [id_of(dataset, row) for row in result.order[:_SHOWN]]
        fields.append(("order", ", ".join(ids + ["..."] * (len(result.order) > _SHOWN))))
    if result.hubs is not None and len(result.order) <= 100_000:
        fields += _routes(dataset, options, result)
    return fields


def hub_name(options: Options, hub: int) -> str:
    names = options.hub_names or []
    return str(names[hub]) if 0 <= hub < len(names) else f"hub {hub}"


def depot_name(dataset: Dataset, options: Options) -> str | None:
    if options.depot is None:
        return None
    return (
        id_of(dataset, options.depot["row"])
        if "row" in options.depot
        else hub_name(options, options.depot["hub"])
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
    return f"cover by {most} {kind}s{origin} of at least {counted(result.min_length, unit)}"


def _weights(dataset: Dataset, options: Options) -> str:
    if options.tunnels:
        return f"over {counted(len(dataset.chosen) // 2, options.tunnels + ' tunnel')}"
    if options.costs:
        return f"at the table's costs through {counted(len(dataset.chosen), 'hub')}"
    if dataset.is_matrix:
        return "under the file's matrix"
    metric = f"TSPLIB's {dataset.weight_type}" if options.metric == "tsplib" else options.metric
    weights = f"under {metric or counted(len(options.facets or ()), 'facet vector')}"
    hubs = options.hub_coordinates
    return weights + ("" if hubs is None else f" through {counted(len(hubs), 'hub')}")


def _routes(dataset: Dataset, options: Options, result: Result) -> Fields:
    """Each cycle in full, with the hubs in brackets."""
    assert result.hubs is not None
    depot, fields, done = depot_name(dataset, options), [], 0
    for number, cycle in enumerate(result.cycles, 1):
        if done >= _ROUTED:
            break
        words = [] if depot is None else [depot]
        for at, row in enumerate(cycle[: _ROUTED - done].tolist(), done):
            words += [
                id_of(dataset, row),
                *(f"[{hub_name(options, hub)}]" for hub in result.hubs[at : at + 1]),
            ]
        done += len(cycle)
        words += [depot or words[0]] * (done <= _ROUTED and not result.path)
        lines = textwrap.wrap(
            "> ".join(word.replace(" ", "\xa0") + "\xa0" for word in words),
            90,
            break_long_words=False,
            break_on_hyphens=False,
        )
        name = "route" if len(result.cycles) == 1 else f"route {number}"
        fields += [
            (name * (not at), line.replace("\xa0", " ").rstrip()) for at, line in enumerate(lines)
        ]
    return fields + [("", "... (-o OUT.csv has all of it)")] * (len(result.order) > _ROUTED)
