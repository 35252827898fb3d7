"""Phrases that say what was read from a file, and which problem a result answers."""

from collections.abc import Sequence

from polytour.io.dataset import Dataset
from polytour.io.ids import depot_name, id_of
from polytour.io.results import Options
from polytour.problem.constraints.fixed_arcs import FixedArcs
from polytour.problem.constraints.lengths import Lengths
from polytour.problem.result import Result
from polytour.problem.wording import counted

_MAX_LISTED = 16
_FIRST_LISTED = 6  # of a longer list


def listed(names: list[str]) -> str:
    if len(names) <= _MAX_LISTED:
        return ", ".join(names)
    first = ", ".join(names[:_FIRST_LISTED])
    return f"{first}, ..., {names[-1]} ({len(names)} in all)"


def columns_read(dataset: Dataset) -> str:
    return listed(dataset.columns) + other_columns(dataset)


def other_columns(dataset: Dataset) -> str:
    """What became of the columns that hold none of the numbers. It continues a phrase."""
    id_column = None if dataset.is_matrix else dataset.id_column
    used = [id_column, *dataset.reserved]
    ignored = [dataset.title(column) for column in dataset.others if column not in used]
    text = ""
    if id_column is not None:
        text += f"; ids from {dataset.title(id_column)}"
    if ignored:
        text += f"; ignored {listed(ignored)}"
    return text


def statement(dataset: Dataset, options: Options, result: Result, shortest: bool) -> str:
    """The problem, as in "shortest tour under l1, with 2 fixed arcs"."""
    sense = "shortest" if shortest else "longest"
    text = f"{sense} {_shape(dataset, options, result)} {_weights(dataset, options)}"
    fixed = result._problem.get(FixedArcs).fixed
    if fixed is not None and len(fixed):
        text += f", with {counted(len(fixed), 'fixed arc')}"
    return text


def _shape(dataset: Dataset, options: Options, result: Result) -> str:
    if result.path:
        return _path(dataset, result)
    if result._tours:
        return counted(result._tours, "disjoint tour")

    depot = depot_name(dataset, options)
    if depot is None:
        return (
            "tour"
            if result.max_cycles == 1
            else _cover(result._problem.get(Lengths), "cycles", unit="arc")
        )
    ends = result._route_ends
    kind = "open route" if ends is not None and ends.end is None else "route"
    way = f"from {depot}"
    if ends is not None and ends.end is not None:
        way += f" to {id_of(dataset, ends.end)}"
    if result.max_cycles == 1:
        return f"{kind} {way}"
    return _cover(result._problem.get(Lengths), f"{kind}s {way}", unit="stop")


def _path(dataset: Dataset, result: Result) -> str:
    text = "path"
    if result.start is not None:
        text += f" from {id_of(dataset, result.start)}"
    if result.end is not None:
        text += f" to {id_of(dataset, result.end)}"
    return text


def _cover(limits: Lengths, cycles: str, unit: str) -> str:
    """`cycles` is what they are called, and `unit` is what their lengths count."""
    if isinstance(limits.cycles, Sequence):
        lengths = listed([str(length) for length in limits.cycles])
        return f"cover by {cycles} of {lengths} {unit}s"

    if limits.cycles is not None:
        number = f"exactly {limits.cycles}"
    elif limits.max_cycles is None:
        number = "any number of"
    else:
        number = f"at most {limits.max_cycles}"

    if limits.max_length is None:
        lengths = f"at least {counted(limits.min_length or 1, unit)}"
    else:
        lengths = f"{limits.min_length} to {counted(limits.max_length, unit)}"
    return f"cover by {number} {cycles} of {lengths}"


def _weights(dataset: Dataset, options: Options) -> str:
    if options.tunnels:
        tunnels = len(dataset.chosen) // 2
        return f"over {counted(tunnels, options.tunnels + ' tunnel')}"
    if options.costs:
        text = f"at the table's costs through {counted(len(dataset.chosen), 'hub')}"
        if options.return_costs is not None:
            text += ", and the result's own return costs"
        return text
    if options.arcs:
        return f"over the file's {options.arcs} arcs"
    if dataset.is_matrix:
        return "under the file's matrix"

    text = f"under {_metric(dataset, options)}"
    if options.hub_coordinates is not None:
        text += f" through {counted(len(options.hub_coordinates), 'hub')}"
    return text


def _metric(dataset: Dataset, options: Options) -> str:
    if options.metric == "tsplib" and dataset.statement and dataset.statement.rounding:
        return str(dataset.statement.rounding)
    if options.metric == "tsplib":
        return f"TSPLIB's {dataset.weight_type}"
    if options.metric:
        return options.metric
    return counted(len(options.facets or ()), "facet vector")
