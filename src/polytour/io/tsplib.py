"""TSPLIB and CVRPLIB files, with node coordinates, explicit weights or a list of edges."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from polytour.errors import InputError
from polytour.io import numerals, tsplib_edges
from polytour.io.dataset import AS_STATED_NOTE, Content, Dataset, Hints, numbered_names
from polytour.io.tsplib_sections import (
    DISPLAY,
    EDGES,
    FIXED_EDGES,
    NODES,
    USED_SECTIONS,
    WEIGHTS,
    Header,
    Lines,
    Sections,
    split_sections,
)
from polytour.io.tsplib_weights import full_matrix
from polytour.problem.columns import choice
from polytour.problem.limits import check_arc_cities, check_table_cities
from polytour.problem.sparse import graph_of
from polytour.runtime.array_types import Array

# The metric for each EDGE_WEIGHT_TYPE, where no --metric is given.
METRICS = {
    "MAN_2D": "l1",
    "MAN_3D": "l1",
    "MAX_2D": "linf",
    "MAX_3D": "linf",
    "EUC_2D": "l2",
    "EUC_3D": "l2",
    "CEIL_2D": "l2",
    "EXPLICIT": "tsplib",
    "GEO": "tsplib",
    "ATT": "tsplib",
}
# Any other TYPE is another problem on the same cities, and so is noted. A CVRP's demands
# have a note of their own.
_TOUR_TYPES = ("", "TSP", "ATSP", "STSP", "HCP", "CVRP", "ACVRP")
_ASKS_FOR = {
    "HPP": "an open path, as --path does",
    "OVRP": "routes that do not return to the depot",
    "TRP": "the least sum of arrival times",
    "MLP": "the least sum of arrival times",
}
# Any other key may change the problem, and so is noted.
UNDERSTOOD = re.compile(
    r"NAME|COMMENT|TYPE|DIMENSION|(EDGE_WEIGHT|EDGE_DATA|NODE_COORD|DISPLAY_DATA)_(TYPE|FORMAT)"
)
_SIGNS = re.compile(
    r"\s*(EDGE_WEIGHT_TYPE\b|(NODE_COORD|EDGE_WEIGHT|EDGE_DATA|TOUR)_SECTION)", re.IGNORECASE
)
_SMALL_WHOLES = re.compile(r"(?:-?\d{1,18}(?:[ \t]+|$))+", re.ASCII)
_DIMENSION = re.compile(r"[0-9]{1,18}")


def is_tsplib(lines: Iterable[str]) -> bool:
    return any(map(_SIGNS.match, lines))


def read_tsplib(name: str, lines: Iterable[str], hints: Hints) -> Dataset:
    header, sections = split_sections(name, lines)
    if problem_type(header) == "SOP":
        raise InputError(
            f"{name}: is of TYPE SOP, with orders that some cities must keep; "
            "--as-stated and read_problem honour them"
        )
    dataset = read_cities(name, header, sections, hints)
    dataset.notes += _notes_on_ignored(header, sections)
    return dataset


def read_cities(name: str, header: Header, sections: Sections, hints: Hints) -> Dataset:
    """Their coordinates or weights, and any fixed edges."""
    problem = problem_type(header)
    is_weighted = not _is_adjacency_list(header) and tsplib_edges.has_weights(
        sections.get(EDGES, [])
    )
    has_only_edges = EDGES in sections and WEIGHTS not in sections
    is_bare_path = problem == "HPP" and NODES not in sections
    if problem == "HCP" or (has_only_edges and (is_weighted or is_bare_path)):
        dataset = _read_graph(name, header, sections, hints, is_weighted=is_weighted)
    elif EDGES in sections:
        raise InputError(
            f"{name}: allows only some edges; list them with their weights, and give --arcs"
        )
    elif _setting(header, "EDGE_WEIGHT_TYPE") == "EXPLICIT" or WEIGHTS in sections:
        dataset = _read_weights(name, header, sections, hints)
    elif hints.content.has_coordinates or hints.content == Content.TUNNELS:
        dataset = _read_nodes(name, header, sections[NODES], hints)
    else:
        raise InputError(f"{name}: holds coordinates; --metric tsplib gives its own weights")
    if sections[FIXED_EDGES]:
        labels = dataset.labels or []
        dataset.fixed = tsplib_edges.edge_list(name, sections[FIXED_EDGES], labels)
    return dataset


def _setting(header: Header, key: str) -> str:
    return header.get(key, "").upper()


def problem_type(header: Header) -> str:
    """Some files add a remark to it."""
    words = _setting(header, "TYPE").split()
    return words[0] if words else ""


def _is_adjacency_list(header: Header) -> bool:
    return _setting(header, "EDGE_DATA_FORMAT") == "ADJ_LIST"


def dimension(name: str, header: Header) -> int:
    declared = header.get("DIMENSION", "")
    if not _DIMENSION.fullmatch(declared) or int(declared) == 0:
        raise InputError(f"{name}: DIMENSION must be the number of cities, but is {declared!r}")
    return int(declared)


def _notes_on_ignored(header: Header, sections: Sections) -> list[str]:
    notes = []
    problem = problem_type(header)
    if problem not in _TOUR_TYPES:
        asked = _ASKS_FOR.get(problem, "more than a tour")
        notes.append(f"ignored TYPE {problem[:40]}, which asks for {asked}")
    unused = sorted(set(sections) - USED_SECTIONS)
    if unused:
        notes.append(f"ignored {', '.join(unused)}")
    unknown = [f"{key} {value}" for key, value in header.items() if not UNDERSTOOD.fullmatch(key)]
    if unknown:
        note = f"ignored {', '.join(unknown)}"
        if "SALESMEN" in header or "VEHICLES" in header:
            note += "; --depot and --cycles ask for several routes"
        notes.append(note)
    has_routing_key = any(key in header for key in ("CAPACITY", "VEHICLES", "SALESMEN"))
    has_routing_section = any(key in sections for key in ("DEPOT_SECTION", "TIME_WINDOW_SECTION"))
    if has_routing_key or has_routing_section:
        notes.append(AS_STATED_NOTE)
    return notes


def _read_graph(
    name: str, header: Header, sections: Sections, hints: Hints, *, is_weighted: bool
) -> Dataset:
    """Only the listed edges may be used. Without weights each weighs 1, so any tour is optimal."""
    problem = problem_type(header)
    if not hints.may_be_explicit:
        raise InputError(
            f"{name}: is of TYPE {problem or 'TSP'}, a graph without coordinates; "
            "the command solves it without --metric or --arcs"
        )
    count = dimension(name, header)
    check_arc_cities(count)
    labels = numbered_names(count)
    lines = sections[EDGES]
    if is_weighted:
        graph = tsplib_edges.weighted_graph(
            name, lines, labels, hints.decimal, is_directed=problem in ("ATSP", "ACVRP")
        )
        note = "the third column of its edges is their weight, and all other pairs are barred"
    else:
        read = tsplib_edges.adjacency_list if _is_adjacency_list(header) else tsplib_edges.edge_list
        edges = np.array(read(name, lines, labels), dtype=np.int64)
        graph = graph_of(edges.reshape(-1, 2), count)
        note = f"is of TYPE {problem}, so each edge weighs 1 and all other pairs are barred"
    dataset = Dataset.of_matrix(name, graph, labels)
    dataset.weight_type = "EXPLICIT"
    dataset.notes.append(note)
    return dataset


def _read_weights(name: str, header: Header, sections: Sections, hints: Hints) -> Dataset:
    if not hints.may_be_explicit:
        raise InputError(
            f"{name}: gives its weights as an explicit matrix, and has no coordinates to measure; "
            "the command solves it without --metric"
        )
    count = dimension(name, header)
    check_table_cities(count)
    rows = [numbers_on_line(name, number, line, hints) for number, line in sections[WEIGHTS]]
    numbers = np.concatenate(rows) if rows else np.empty(0, dtype=np.int64)
    matrix = full_matrix(name, numbers, count, _setting(header, "EDGE_WEIGHT_FORMAT"))
    labels = numbered_names(count)
    dataset = Dataset.of_matrix(name, matrix, labels)
    dataset.weight_type = "EXPLICIT"
    with suppress(InputError):  # Coordinates only serve the picture here.
        shown = _read_nodes(name, header, sections[DISPLAY] or sections[NODES], Hints())
        if shown.labels == labels:
            dataset.places = shown.numbers
    return dataset


def numbers_on_line(name: str, number: int, line: str, hints: Hints) -> Array:
    if _SMALL_WHOLES.fullmatch(line):
        return np.array(line.split(), dtype=np.int64)

    def place(at: int) -> str:
        return f"{name}, line {number}, column {at + 1}"

    return numerals.numbers(line.split(), hints.decimal, place)


def _read_nodes(name: str, header: Header, lines: Lines, hints: Hints) -> Dataset:
    if not lines:
        raise InputError(f"{name}: has no coordinates in a NODE_COORD_SECTION")
    count = len(lines)
    declared = header.get("DIMENSION", str(count))
    if declared.lstrip("0") != str(count):
        raise InputError(f"{name}: DIMENSION is {declared}, but it has {count} coordinate rows")
    line_numbers = [number for number, _ in lines]
    rows = [line.split() for _, line in lines]  # each with an id and then coordinates
    axes = _axes(header, rows[0])
    _check_nodes(name, line_numbers, rows, len(axes))

    def place(at: int) -> str:
        row, axis = divmod(at, len(axes))
        return f"{name}, line {line_numbers[row]}, column {axis + 2}"

    texts = [cell for row in rows for cell in row[1:]]
    numbers = numerals.numbers(texts, hints.decimal, place).reshape(count, -1)
    chosen = choice.find(hints.columns or axes, axes)
    labels = [row[0] for row in rows]
    return Dataset(
        name,
        numbers.take(chosen, axis=1),
        names=[*axes, "id"],
        chosen=chosen,
        named=True,
        candidates=[len(axes)],
        cells=lambda _: labels,
        weight_type=_setting(header, "EDGE_WEIGHT_TYPE") or None,
    )


def _axes(header: Header, first_row: list[str]) -> list[str]:
    weight_type = _setting(header, "EDGE_WEIGHT_TYPE")
    says_3d = weight_type.endswith("3D") or _setting(header, "NODE_COORD_TYPE") == "THREED_COORDS"
    looks_3d = not weight_type and len(first_row) == 4
    return ["x", "y", "z"] if says_3d or looks_3d else ["x", "y"]


def _check_nodes(
    name: str, line_numbers: list[int], rows: list[list[str]], dimensions: int
) -> None:
    """Each row must have a number of its own, and then its coordinates."""
    width = 1 + dimensions
    line_of: dict[str, int] = {}
    for line, row in zip(line_numbers, rows, strict=True):
        if len(row) != width:
            raise InputError(
                f"{name}, line {line}, column {min(len(row), width) + 1}: expected an id and "
                f"{dimensions} coordinates, found {len(row)} cells"
            )
        node = row[0]
        if not node.isdecimal():
            raise InputError(f"{name}, line {line}, column 1: {node!r} is not a node's number")
        first_line = line_of.setdefault(node.lstrip("0"), line)
        if first_line != line:
            raise InputError(f"{name}, line {line}: node {node} is also on line {first_line}")
