"""TSPLIB and CVRPLIB files with node coordinates."""

import re
from collections.abc import Iterable

from polytour.columns import choice as columns
from polytour.errors import InputError
from polytour.io import cells
from polytour.io.dataset import Dataset, Hints

METRICS = {
    "MAN_2D": "l1",
    "MAN_3D": "l1",
    "MAX_2D": "linf",
    "MAX_3D": "linf",
    "EUC_2D": "l2",
    "EUC_3D": "l2",
    "CEIL_2D": "l2",
}
_MATRIX = "gives its weights as an explicit matrix, which need not be polyhedral"
_REFUSED = {
    "EDGE_WEIGHT_SECTION": _MATRIX,
    "FIXED_EDGES_SECTION": "has fixed edges, which a cover cannot be made to use",
    "EDGE_DATA_SECTION": "allows only some edges, and polytour needs them all",
    "TOUR_SECTION": "holds a tour, not cities",
}
_KEYWORD = re.compile(r"([A-Za-z][\w-]*)\s*(?::\s*(.*)|\s+(.*))?")
_SIGNS = re.compile(r"\s*(EDGE_WEIGHT_TYPE\b|(NODE_COORD|EDGE_WEIGHT|TOUR)_SECTION)", re.IGNORECASE)


def is_tsplib(lines: Iterable[str]) -> bool:
    return any(map(_SIGNS.match, lines))


def read_tsplib(name: str, lines: Iterable[str], hints: Hints) -> Dataset:
    header, sections, nodes = _parts(name, lines)
    kind = header.get("EDGE_WEIGHT_TYPE", "").upper()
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
    chosen = columns.find(hints.columns or names, names)
    labels = [row[0] for _, row in nodes]
    dataset = Dataset(name, numbers.take(chosen, axis=1), [names[at] for at in chosen], named=True)
    dataset.label_column, dataset.load_labels, dataset.weight_type = (
        "id",
        lambda: labels,
        kind or None,
    )
    if others := sorted(sections - {"NODE_COORD_SECTION", "DISPLAY_DATA_SECTION"}):
        dataset.notes.append(f"ignored {', '.join(others)}")
    return dataset


def _parts(
    name: str, lines: Iterable[str]
) -> tuple[dict[str, str], set[str], list[tuple[int, list[str]]]]:
    """The header, the names of the sections, and the coordinate rows with their line numbers."""
    header, sections, nodes, section = {}, set(), [], ""
    for number, line in enumerate(lines, 1):
        line = line.strip(" \t\n\x1a")
        if not line or line[0] == "#":
            continue
        match = _KEYWORD.fullmatch(line)
        key = match[1].upper() if match else ""
        value = (match[2] or match[3] or "").strip() if match else ""
        if key in _REFUSED or (key == "EDGE_WEIGHT_TYPE" and value.upper() == "EXPLICIT"):
            raise InputError(f"{name}, line {number}: {_REFUSED.get(key, _MATRIX)}")
        if key == "EOF" or key.endswith("_SECTION"):
            section = key
            sections.add(key)
        elif section == "NODE_COORD_SECTION" and not (match and match[2] is not None):
            nodes.append((number, line.split()))
        elif match:
            header[key] = value
        elif section == "EOF" and line[0].isdigit():
            raise InputError(f"{name}, line {number}: rows follow EOF")
    return header, sections - {"EOF"}, nodes
