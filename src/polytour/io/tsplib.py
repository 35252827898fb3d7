"""TSPLIB and CVRPLIB files, with node coordinates or with explicit weights."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from polytour.errors import InputError
from polytour.io import cells
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.tsplib_weights import explicit
from polytour.problem.columns import choice
from polytour.problem.limits import check_arc_cities, check_table_cities
from polytour.problem.sparse import graph_of
from polytour.runtime.array_types import Array

METRICS = {  # without --metric
    **dict.fromkeys(["MAN_2D", "MAN_3D"], "l1"),
    **dict.fromkeys(["MAX_2D", "MAX_3D"], "linf"),
    **dict.fromkeys(["EUC_2D", "EUC_3D", "CEIL_2D"], "l2"),
    **dict.fromkeys(["EXPLICIT", "GEO", "ATT"], "tsplib"),
}
_NODES, _WEIGHTS, _DISPLAY = "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"
_FIXED, _EDGES = "FIXED_EDGES_SECTION", "EDGE_DATA_SECTION"
_USED = {_NODES, _WEIGHTS, _DISPLAY, _FIXED, _EDGES}
# Any other key may change the problem, and so is noted.
_UNDERSTOOD = re.compile(
    r"NAME|COMMENT|TYPE|DIMENSION|(EDGE_WEIGHT|EDGE_DATA|NODE_COORD|DISPLAY_DATA)_(TYPE|FORMAT)"
)
_KEYWORD = re.compile(r"([A-Za-z][\w-]*)\s*(?::\s*(.*)|\s+(.*))?")
_SIGNS = re.compile(
    r"\s*(EDGE_WEIGHT_TYPE\b|(NODE_COORD|EDGE_WEIGHT|EDGE_DATA|TOUR)_SECTION)", re.IGNORECASE
)
_SMALL_WHOLES = re.compile(r"(?:-?\d{1,18}(?:[ \t]+|$))+", re.ASCII)

Lines = list[tuple[int, str]]  # with their numbers


def is_tsplib(lines: Iterable[str]) -> bool:
    return any(map(_SIGNS.match, lines))


def read_tsplib(name: str, lines: Iterable[str], hints: Hints) -> Dataset:
    header, sections = _parts(name, lines)
    problem, kind = (header.get(key, "").upper() for key in ("TYPE", "EDGE_WEIGHT_TYPE"))
    if problem == "SOP":
        raise InputError(f"{name}: is of TYPE SOP, with orders that some cities must keep")
    if problem != "HCP" and _EDGES in sections:
        raise InputError(
            f"{name}: allows only some edges; list them with their weights, and give --arcs"
        )
    if problem == "HCP":
        dataset = _graph(name, header, sections[_EDGES], hints)
    elif kind == "EXPLICIT" or _WEIGHTS in sections:
        dataset = _weights(name, header, sections, hints)
    elif not hints.content.has_coordinates and hints.content != Content.TUNNELS:
        raise InputError(f"{name}: holds coordinates; --metric tsplib gives its own weights")
    else:
        dataset = _nodes(name, header, sections[_NODES], hints)
    if others := sorted(set(sections) - _USED):
        dataset.notes.append(f"ignored {', '.join(others)}")
    if keys := [
        f"{key} {value}" for key, value in header.items() if not _UNDERSTOOD.fullmatch(key)
    ]:
        advice = "; --depot and --cycles ask for several routes" * bool(
            {"SALESMEN", "VEHICLES"} & header.keys()
        )
        dataset.notes.append(f"ignored {', '.join(keys)}{advice}")
    if sections[_FIXED]:
        dataset.fixed = _pairs(name, sections[_FIXED], dataset.labels or [], is_adjacency=False)
    return dataset


def _graph(name: str, header: dict[str, str], lines: Lines, hints: Hints) -> Dataset:
    """A Hamiltonian cycle problem. Each edge weighs 1, so any tour is optimal."""
    if not hints.may_be_explicit:
        raise InputError(
            f"{name}: is of TYPE HCP, a graph without coordinates; "
            "the command solves it without --metric"
        )
    count = _dimension(name, header)
    check_arc_cities(count)
    labels = [str(at + 1) for at in range(count)]
    pairs = _pairs(
        name, lines, labels, is_adjacency=header.get("EDGE_DATA_FORMAT", "").upper() == "ADJ_LIST"
    )
    dataset = Dataset.of_matrix(
        name, graph_of(np.array(pairs, dtype=np.int64).reshape(-1, 2), count), labels
    )
    dataset.weight_type = "EXPLICIT"
    dataset.notes.append("is of TYPE HCP, so each edge weighs 1 and all other pairs are barred")
    return dataset


def _pairs(name: str, lines: Lines, labels: list[str], *, is_adjacency: bool) -> list[list[int]]:
    """The rows that edges join.

    In an adjacency list a node is followed by its neighbours and -1.
    """
    rows, pairs, tail = {label.lstrip("0"): at for at, label in enumerate(labels)}, [], None
    for number, node in ((number, node) for number, line in lines for node in line.split()):
        if node == "-1" and (is_adjacency or tail is None):
            tail = None
        elif (row := rows.get(node.lstrip("0"))) is None:
            raise InputError(f"{name}, line {number}: there is no node {node[:40]}")
        elif tail is None:
            tail = row
        else:
            pairs.append([tail, row])
            tail = tail if is_adjacency else None
    if tail is not None and not is_adjacency:
        raise InputError(f"{name}, line {lines[-1][0]}: an edge lacks its second node")
    return pairs


def _dimension(name: str, header: dict[str, str]) -> int:
    declared = header.get("DIMENSION", "")
    if not (declared.isascii() and declared.isdecimal() and len(declared) < 19 and int(declared)):
        raise InputError(f"{name}: DIMENSION must be the number of cities, but is {declared!r}")
    return int(declared)


def _weights(
    name: str, header: dict[str, str], sections: dict[str, Lines], hints: Hints
) -> Dataset:
    if not hints.may_be_explicit:
        raise InputError(
            f"{name}: gives its weights as an explicit matrix, and has no coordinates to measure; "
            "the command solves it without --metric"
        )
    count = _dimension(name, header)
    check_table_cities(count)
    rows = [_numbers(name, number, line, hints) for number, line in sections[_WEIGHTS]]
    numbers = np.concatenate(rows) if rows else np.empty(0, dtype=np.int64)
    matrix = explicit(name, numbers, count, header.get("EDGE_WEIGHT_FORMAT", "").upper())
    labels = [str(at + 1) for at in range(len(matrix))]
    dataset = Dataset.of_matrix(name, matrix, labels)
    dataset.weight_type = "EXPLICIT"
    with suppress(InputError):  # they only serve the picture
        shown = _nodes(name, header, sections[_DISPLAY] or sections[_NODES], Hints())
        dataset.places = shown.numbers if shown.labels == labels else None
    return dataset


def _numbers(name: str, number: int, line: str, hints: Hints) -> Array:
    if _SMALL_WHOLES.fullmatch(line):
        return np.array(line.split(), dtype=np.int64)
    return cells.numbers(
        line.split(), hints.decimal, lambda at: f"{name}, line {number}, column {at + 1}"
    )


def _nodes(name: str, header: dict[str, str], lines: Lines, hints: Hints) -> Dataset:
    kind, nodes = (
        header.get("EDGE_WEIGHT_TYPE", "").upper(),
        [(at, line.split()) for at, line in lines],
    )
    if not nodes:
        raise InputError(f"{name}: has no coordinates in a NODE_COORD_SECTION")
    declared = header.get("DIMENSION", str(len(nodes)))
    if declared.lstrip("0") != str(len(nodes)):
        raise InputError(
            f"{name}: DIMENSION is {declared}, but it has {len(nodes)} coordinate rows"
        )

    three = kind.endswith("3D") or header.get("NODE_COORD_TYPE", "").upper() == "THREED_COORDS"
    width = 4 if three or (not kind and len(nodes[0][1]) == 4) else 3
    seen: dict[str, int] = {}
    for line, row in nodes:
        if len(row) != width:
            raise InputError(
                f"{name}, line {line}, column {min(len(row), width) + 1}: expected an id and "
                f"{width - 1} coordinates, found {len(row)} cells"
            )
        if not row[0].isdecimal():
            raise InputError(f"{name}, line {line}, column 1: {row[0]!r} is not a node's number")
        if (earlier := seen.setdefault(row[0].lstrip("0"), line)) != line:
            raise InputError(f"{name}, line {line}: node {row[0]} is also on line {earlier}")

    def place(at: int) -> str:
        return f"{name}, line {nodes[at // (width - 1)][0]}, column {at % (width - 1) + 2}"

    texts = [cell for _, row in nodes for cell in row[1:]]
    numbers = cells.numbers(texts, hints.decimal, place).reshape(len(nodes), -1)
    names = list("xyz"[: width - 1])
    chosen = choice.find(hints.columns or names, names)
    labels = [row[0] for _, row in nodes]
    dataset = Dataset(name, numbers.take(chosen, axis=1), [*names, "id"], chosen, named=True)
    dataset.candidates, dataset.cells = [len(names)], lambda _: labels
    dataset.weight_type = kind or None
    return dataset


def _parts(name: str, lines: Iterable[str]) -> tuple[dict[str, str], dict[str, Lines]]:
    """The header, and the lines of each section."""
    header, sections, section = {}, defaultdict[str, Lines](list), ""
    for number, line in enumerate(lines, 1):
        line = line.strip(" \t\n\x1a")
        if not line or line[0] == "#":
            continue
        match = _KEYWORD.fullmatch(line)
        key = match[1].upper() if match else ""
        value = (match[2] or match[3] or "").strip() if match else ""
        key += "_SECTION" * (f"{key}_SECTION" in _USED)  # as some files name them
        if key == "TOUR_SECTION":
            raise InputError(f"{name}, line {number}: holds a tour, not cities")
        if key == "EOF":
            section = key
        elif key.endswith("_SECTION"):
            section = key
            sections[key] += (
                [(number, value)] if value and key in (_WEIGHTS, _FIXED, _EDGES) else []
            )
        elif section in _USED and not (match and match[2] is not None):
            sections[section].append((number, line))
        elif match:
            header[key] = value
        elif section == "EOF" and line[0].isdigit():
            raise InputError(f"{name}, line {number}: rows follow EOF")
    return header, sections
