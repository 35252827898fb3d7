"""A statement that has passed its check, in plain words: its data and its problem."""

import hashlib
from typing import Any

import numpy as np

from .form import counted
from .work import Array, chunks

Fields = list[tuple[str, str]]  # lines, each with its name
Record = dict[str, Any]

_MAX_LISTED = 12
_TABLES = (
    *("points", "vectors", "tails", "heads", "entries"),
    *("forward", "backward", "to_hub", "from_hub", "leave", "back"),
)
_DISTANCES = {
    "l1": "the L1 distance",
    "l2": "the Euclidean distance",
    "linf": "the L-infinity distance",
    "cosine": "1 less the cosine of the angle",
    "haversine": "the kilometres on a great circle",
    "polyhedral": "the greatest product of one of the vectors with the step",
}


def data_fields(weights: Record) -> Fields:
    fields = [("data", _weights(weights))]
    for name in _TABLES:
        if name in weights:
            fields.append(_digest_field(name, np.asarray(weights[name])))
    return fields


def problem_fields(problem: Record, weights: Record) -> Fields:
    sense = "shortest" if problem.get("shortest") else "longest"
    fields = [("problem", f"the {sense} {_shape(problem, 'leave' in weights)}")]
    fixed = problem.get("fixed")
    if fixed is not None and len(fixed):
        turning = "either way round if the weights are symmetric"
        fields += _pairs_fields("fixed", fixed, "from {} to {}", f"takes these arcs, {turning}")
    for constraint in problem.get("constraints") or ():
        fields += _CONSTRAINTS[constraint["kind"]](constraint | {"travel": problem.get("travel")})
    return fields


def digest(table: Array) -> tuple[str, str]:
    """The type as which its numbers are taken, row by row, and the SHA-256 of those bytes."""
    is_beyond_floats = False
    if table.dtype.kind in "iu" and table.size:
        is_beyond_floats = max(-int(table.min()), int(table.max())) > 2**53
    dtype = f"<{table.dtype.kind}8" if is_beyond_floats else "<f8"
    sha = hashlib.sha256()
    for part in chunks(len(table), table[:1].size):
        sha.update(table[part].astype(dtype).tobytes())
    return dtype, sha.hexdigest()


def _digest_field(name: str, table: Array) -> tuple[str, str]:
    dtype, sha = digest(table)
    shape = " x ".join(f"{length:,}" for length in table.shape)
    return "sha256", f"{sha} of {name}, {shape}, as {dtype}"


def _weights(weights: Record) -> str:
    kind = weights["kind"]
    if kind == "arcs":
        listed = counted(len(weights["entries"]), "arc")
        return f"{listed} among {counted(weights['rows'], 'row')}; all others are barred"
    first = next(weights[name] for name in _TABLES if name in weights)
    count, width = np.shape(first)
    rows = counted(count, "row")
    if kind == "matrix":
        return f"a matrix of {rows}; the arc from x to y weighs entries[x, y], unless infinite"
    if kind == "points":
        distance = _DISTANCES.get(weights["metric"], f"TSPLIB's {weights['metric']} distance")
        return f"{rows} of {counted(width, 'coordinate')}; an arc weighs {distance}"
    if kind == "tunnels":
        text = f"{rows} and {counted(width, 'tunnel')}; the arc from x to y weighs the greatest "
        text += "forward[x, i] + backward[y, i]"
        return text + (", or its reverse if that is more" if weights.get("symmetric") else "")
    text = f"{rows} and {counted(width, 'hub')}; the arc from x to y weighs the least "
    text += "to_hub[x, i] + from_hub[y, i]"
    if "leave" in weights:
        text += "; from the depot leave[y], and to it the least to_hub[x, i] + back[i]"
    return text


def _shape(problem: Record, has_own_depot: bool) -> str:
    if problem.get("path"):
        start = "" if problem.get("start") is None else f" from row {problem['start']}"
        end = "" if problem.get("end") is None else f" to row {problem['end']}"
        return f"path through all rows{start}{end}"
    if (problem.get("tours") or 1) > 1:
        return (
            f"set of {problem['tours']:,} tours of all rows that share no arc, "
            "in either direction if the weights are symmetric"
        )
    if has_own_depot:
        return f"cover of all rows by {_cycles(problem, 'route', 'stop')}, from the depot and back"
    depot = problem.get("depot")
    if depot is None:
        cycles = _cycles(problem, "cycle", "row")
        return "tour of all rows" if cycles == "1 cycle" else f"cover of all rows by {cycles}"
    _, end = problem.get("route_ends") or (depot, depot)
    ending = "to any last stop" if end is None else "and back" if end == depot else f"to row {end}"
    routes = _cycles(problem, "route", "stop")
    return f"cover of all other rows by {routes}, from row {depot} {ending}"


def _cycles(problem: Record, kind: str, unit: str) -> str:
    """Their number and their lengths, as they are stated, even if they contradict one another."""
    exact = problem.get("exact_cycles")
    most = problem.get("max_cycles", 1)
    shortest = problem.get("min_length") or (1 if kind == "route" else 2)
    longest = problem.get("max_length")
    if isinstance(exact, list | np.ndarray):
        lengths = [f"{length:,}" for length in exact[: _MAX_LISTED + 1]]
        text = f"{counted(len(exact), kind)} of {_listed(lengths)} {unit}s"
        if shortest > min(exact):
            text += f", but none of under {shortest:,}"
        return text if most is None or most >= len(exact) else f"{text}, but at most {most:,}"
    if exact is not None:
        text = f"exactly {counted(exact, kind)}"
        if most is not None and most < exact:
            text += f", but at most {most:,},"
    elif most == 1:
        text = f"1 {kind}"
    else:
        text = f"any number of {kind}s" if most is None else f"at most {counted(most, kind)}"
    if longest is not None:
        return f"{text} of {shortest:,} to {counted(longest, unit)}"
    is_plain = most == 1 and exact is None and shortest <= (1 if kind == "route" else 2)
    return text if is_plain else f"{text} of at least {counted(shortest, unit)}"


def _capacity(record: Record) -> Fields:
    limit = record.get("limit")
    most = "anything" if limit is None else f"at most {limit:,}"
    rule = f"the demands of a route's stops add up to {most}"
    return [("rule", rule), _digest_field("demands", _table(record["demands"]))]


def _schedule(record: Record) -> Fields:
    windows, service, travel = (record.get(name) for name in ("windows", "service", "travel"))
    parts = [f"an arc takes its weight over a speed of {record.get('speed', 1)}"]
    digests = []
    if travel is not None:
        parts = ["the arc from x to y takes travel[x, y]"]
        digests.append(_digest_field("travel", _table(travel)))
    if isinstance(service, list):
        parts.append("a stop x takes service[x]")
        digests.append(_digest_field("service", _table(service)))
    elif service:
        parts.append(f"each stop takes {service}")
    if windows is not None:
        parts.append("service at x starts within windows[x], and waiting is free")
        digests.append(_digest_field("windows", _table(windows, np.array([-np.inf, np.inf]))))
    if record.get("max_duration") is not None:
        parts.append(f"a route lasts at most {record['max_duration']}")
    return [("rule", "; ".join(parts)), *digests]


def _precedence(record: Record) -> Fields:
    return _pairs_fields("pairs", record["pairs"], "{} before {}", "visits these rows in order")


def _pairs_fields(name: str, pairs: Any, form: str, rule: str) -> Fields:
    """Pairs of rows get a digest if they are too many to list."""
    table = np.asarray(pairs).reshape(-1, 2)
    named = [form.format(*pair) for pair in table[: _MAX_LISTED + 1].tolist()]
    fields = [("rule", f"it {rule}: {_listed(named)}")]
    return fields if len(table) <= _MAX_LISTED else [*fields, _digest_field(name, table)]


def _table(listed: Any, no_limit: Any = np.inf) -> Array:
    """JSON has null for an infinity."""
    table = np.asarray(listed)
    if table.dtype.kind != "O":
        return table
    table = table.astype(float)
    return np.where(np.isnan(table), no_limit, table)


def _listed(names: list[str]) -> str:
    return ", ".join(names[:_MAX_LISTED]) + (", ..." if len(names) > _MAX_LISTED else "")


_CONSTRAINTS = {"capacity": _capacity, "schedule": _schedule, "precedence": _precedence}
