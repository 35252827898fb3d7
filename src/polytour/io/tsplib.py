"""TSPLIB and CVRPLIB files, with node coordinates or with explicit weights."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from polytour.columns import choice
from polytour.errors import InputError
from polytour.io import cells
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.tsplib_weights import explicit
from polytour.problem.limits import check_arc_cities
from polytour.runtime.array_types import Array

METRICS = {  # without --metric
    **dict.fromkeys(["MAN_2D", "MAN_3D"], "l1"),
    **dict.fromkeys(["MAX_2D", "MAX_3D"], "linf"),
    **dict.fromkeys(["EUC_2D", "EUC_3D", "CEIL_2D"], "l2"),
    **dict.fromkeys(["EXPLICIT", "GEO", "ATT"], "tsplib"),
}
_NODES, _WEIGHTS, _DISPLAY = "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"
_REFUSED = {
    "FIXED_EDGES_SECTION": "has fixed edges, which a cover cannot be made to use",
    "EDGE_DATA_SECTION": "allows only some edges, and polytour needs them all",
    "TOUR_SECTION": "holds a tour, not cities",
}
_OTHER_PROBLEMS = {"SOP": "orders that some cities must keep", "HCP": "a graph and no weights"}
_KEYWORD = re.compile(r"([A-Za-z][\w-]*)\s*(?::\s*(.*)|\s+(.*))?")
_SIGNS = re.compile(r"\s*(EDGE_WEIGHT_TYPE\b|(NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION)", re.IGNORECASE)
_SMALL_WHOLES = re.compile(r"(?:-?\d{1,18}(?:[ \t]+|$))+", re.ASCII)

Lines = list[tuple[int, str]]  # with their numbers


def is_tsplib(lines: Iterable[str]) -> bool:
    return any(map(_SIGNS.match, lines))


def read_tsplib(name: str, lines: Iterable[str], hints: Hints) -> Dataset:
    header, sections = _parts(name, lines)
    if (problem := header.get("TYPE", "").upper()) in _OTHER_PROBLEMS:
        raise InputError(f"{name}: is of TYPE {problem}, with {_OTHER_PROBLEMS[problem]}")
    kind = header.get("EDGE_WEIGHT_TYPE", "").upper()
    if kind == "EXPLICIT" or _WEIGHTS in sections:
        dataset = _weights(name, header, sections, hints)
    elif not hints.content.has_coordinates and hints.content != Content.TUNNELS:
        raise InputError(f"{name}: holds coordinates; --metric tsplib gives its own weights")
    else:
        dataset = _nodes(name, header, sections[_NODES], hints)
    if others := sorted(set(sections) - {_NODES, _WEIGHTS, _DISPLAY}):
        dataset.notes.append(f"ignored {', '.join(others)}")
    return dataset


def _weights(
    name: str, header: dict[str, str], sections: dict[str, Lines], hints: Hints
) -> Dataset:
    if not hints.may_be_explicit:
        raise InputError(
            f"{name}: gives its weights as an explicit matrix, and has no coordinates to measure; "
            "the command solves it without --metric"
        )
    declared = header.get("DIMENSION", "")
    if not (declared.isascii() and declared.isdecimal() and len(declared) < 19 and int(declared)):
        raise InputError(f"{name}: DIMENSION must be the number of cities, but is {declared!r}")
    check_arc_cities(int(declared))
    rows = [_numbers(name, number, line, hints) for number, line in sections[_WEIGHTS]]
    numbers = np.concatenate(rows) if rows else np.empty(0, dtype=np.int64)
    matrix = explicit(name, numbers, int(declared), header.get("EDGE_WEIGHT_FORMAT", "").upper())
    labels = [str(at + 1) for at in range(len(matrix))]
    dataset = Dataset(name, matrix, ["id"], [], candidates=[0], cells=lambda _: labels)
    dataset.weight_type, dataset.is_matrix = "EXPLICIT", True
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
        if key in _REFUSED:
            raise InputError(f"{name}, line {number}: {_REFUSED[key]}")
        if key == "EOF":
            section = key
        elif key.endswith("_SECTION"):
            section = key
            sections[key] += [(number, value)] if value and key == _WEIGHTS else []
        elif section in (_NODES, _WEIGHTS, _DISPLAY) and not (match and match[2] is not None):
            sections[section].append((number, line))
        elif match:
            header[key] = value
        elif section == "EOF" and line[0].isdigit():
            raise InputError(f"{name}, line {number}: rows follow EOF")
    return header, sections
