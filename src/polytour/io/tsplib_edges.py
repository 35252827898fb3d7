"""The edges of a TSPLIB file: pairs of nodes, adjacency lists, or an edge and its weight a line."""

from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io import numerals
from polytour.io.tsplib_sections import Lines
from polytour.problem.sparse import from_arcs

_END = "-1"


def has_weights(lines: Lines) -> bool:
    """Whether a list of edges has a third column. Bare pairs may run on from line to line."""
    widths = {len(_without_end(line.split())) for _, line in lines}
    return 3 in widths and widths <= {0, 2, 3}


def edge_list(name: str, lines: Lines, labels: list[str]) -> list[list[int]]:
    """The pairs of rows that edges join, without any weights."""
    if has_weights(lines):
        lines = [(number, " ".join(line.split()[:2])) for number, line in lines]
    return _edges(name, lines, labels, is_adjacency_list=False)


def adjacency_list(name: str, lines: Lines, labels: list[str]) -> list[list[int]]:
    """The same, where each node is followed by its neighbours and -1."""
    return _edges(name, lines, labels, is_adjacency_list=True)


def weighted_graph(
    name: str, lines: Lines, labels: list[str], decimal: str | None, *, is_directed: bool
) -> Any:
    """The sparse matrix of a list of edges that `has_weights`. Its nodes count from 1."""
    from scipy import sparse

    lines = [(number, line) for number, line in lines if line != _END]
    texts = []
    for number, line in lines:
        cells = _without_end(line.split())
        if len(cells) != 3:
            raise InputError(f"{name}, line {number}: this edge has no weight, but others have")
        texts.append(cells[2])

    def place(at: int) -> str:
        number, _ = lines[at]
        return f"{name}, line {number}"

    weights = numerals.numbers(texts, decimal, place)
    tails, heads = np.array(edge_list(name, lines, labels)).T + 1
    graph, nodes = from_arcs(tails, heads, weights, symmetric=not is_directed, place=place)

    # That graph has the nodes in order of first appearance.
    arcs = graph.tocoo()
    rows = np.array(nodes) - 1
    shape = (len(labels), len(labels))
    return sparse.csr_array((arcs.data, (rows[arcs.row], rows[arcs.col])), shape=shape)


def _without_end(cells: list[str]) -> list[str]:
    return cells[:-1] if cells[-1:] == [_END] else cells


def _edges(
    name: str, lines: Lines, labels: list[str], *, is_adjacency_list: bool
) -> list[list[int]]:
    row_of = {label.lstrip("0"): row for row, label in enumerate(labels)}
    edges = []
    tail = None
    for number, line in lines:
        for node in line.split():
            if node == _END and (is_adjacency_list or tail is None):
                tail = None
                continue
            row = row_of.get(node.lstrip("0"))
            if row is None:
                raise InputError(f"{name}, line {number}: there is no node {node[:40]}")
            if tail is None:
                tail = row
                continue
            edges.append([tail, row])
            if not is_adjacency_list:
                tail = None
    if tail is not None and not is_adjacency_list:
        last_number, _ = lines[-1]
        raise InputError(f"{name}, line {last_number}: an edge lacks its second node")
    return edges
