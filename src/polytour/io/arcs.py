"""A list of arcs: a row for each, with where it starts, where it ends, and its weight."""

import unicodedata
from typing import Any

import numpy as np

from polytour.errors import InputError
from polytour.io import cells, numerals
from polytour.io.cells import Key, Row
from polytour.io.dataset import Dataset, Hints, numbered_names
from polytour.io.outline import Table
from polytour.problem.columns import choice, names
from polytour.problem.columns.totals import TOTALS
from polytour.problem.sparse import from_arcs
from polytour.runtime.array_types import Array

_REMEDY = "name the columns of from, to and weight, in that order, with --columns"


def read_arcs(table: Table, hints: Hints) -> Dataset:
    name = table.name
    titles = _titles(table)
    chosen = _choose_columns(table, titles, hints)
    body = list(table.rows())
    table.check_is_whole(len(body))
    if len(body) > 1 and _ends_in_totals(body, chosen):
        table.ignore(body.pop(), "it holds totals")
    for row in body:
        _check_cells(name, row, chosen, width=len(titles))

    tails, heads = _ends(body, chosen)
    weights = [_weights(table, body, column, hints) for column in chosen[2:]]
    partner = names.reverse_of(titles, chosen[2])
    has_partner = partner is not None and any(row.cell(partner) for row in body)
    if partner is not None and has_partner and len(chosen) == 3 and (weights[0] < 0).any():
        chosen.append(partner)  # A negative cost sends the edge the other way.
        weights.append(_weights(table, body, partner, hints))
    if len(chosen) == 4:
        table.notes.append(f"column {titles[chosen[3]]} gives the weights of the arcs back")
    bars_negatives = partner in chosen[3:] or _is_one_way_edges(titles, chosen, weights[0])
    if bars_negatives and any((column < 0).any() for column in weights):
        table.notes.append("a negative cost bars its arc, as in pgRouting")

    def place(at: int) -> str:
        return f"{name}, line {body[at].line}"

    if len(weights) == 1 and not bars_negatives:
        matrix, labels = from_arcs(tails, heads, weights[0], hints.symmetric, place)
    else:
        edges = np.column_stack(weights)
        is_open = edges >= 0 if bars_negatives else np.ones(edges.shape, dtype=bool)
        if not is_open.any():
            raise InputError(f"{name}: has only negative costs, which bar every arc")
        matrix, labels = _from_edges(tails, heads, edges, is_open, hints.symmetric, place)

    others = [
        at for at, title in enumerate(titles) if at not in chosen and (title or at == table.margin)
    ]
    stated_unit = table.units.cell(chosen[2]) if table.units else ""
    return Dataset(
        name,
        matrix,
        names=[*titles, "its ends"],  # The ids count as one more column.
        chosen=chosen,
        named=table.header is not None,
        candidates=[len(titles)],
        cells=lambda _: labels,
        others=[at for at in others if at >= table.margin],
        is_matrix=True,
        unit=names.unit(titles[chosen[2]]) or names.unit(stated_unit),
        notes=table.notes + _near_twins_note(labels),
    )


def _titles(table: Table) -> list[str]:
    if table.header is not None:
        return table.header
    return numbered_names(max(len(row.cells) for row in table.head[:2]))


def _choose_columns(table: Table, titles: list[str], hints: Hints) -> list[int]:
    """The positions of from, to and weight, and of the weight back if there is one."""
    if hints.columns is None:
        chosen = _guess_columns(titles, table.head)
        partner = names.reverse_of(titles, chosen[2]) if len(chosen) > 2 else None
    else:
        chosen = choice.find(hints.columns, titles)
        partner = chosen[3] if len(chosen) == 4 else None
    if len(chosen) != 3 and chosen[3:] != [partner]:
        listed = ", ".join(title for title in titles[table.margin :] if title)
        raise InputError(
            f"{table.name}: has the columns {listed}, but an arc takes three; {_REMEDY}"
        )
    return chosen


def _guess_columns(titles: list[str], head: list[Row]) -> list[int]:
    """The two ends, and then each column that may hold the weights."""
    filled = [at for at in range(len(titles)) if any(row.cell(at) for row in head)]
    filled.sort(key=lambda at: not isinstance(titles[at], Key))  # Parquet stores an index last.
    ends = names.arc_ends(titles)
    if len(filled) != 3:  # A column without a name is then pandas' index.
        filled = [at for at in filled if at in ends or not _is_index(titles[at])]
    if not ends:
        if _begins_with_row_numbers(filled, head):
            del filled[0]
        ends = _ends_by_place(titles, filled, head)
    rest = [at for at in filled if at not in ends]

    for at in rest:
        partner = names.reverse_of(titles, at)
        if ends and names.plain(titles[at]) == "cost" and partner is not None and partner in rest:
            return [*ends, at, partner]
    numeric = [at for at in rest if cells.is_number(head[0].cell(at))]
    if not ends:  # Three columns that hold only numbers will do.
        numeric = [at for at in numeric if all(cells.is_number(row.cell(at)) for row in head)]
    if len(numeric) > 1:
        numeric = [at for at in numeric if not _describes(titles[at])]
    return ends + (numeric or rest)


def _begins_with_row_numbers(filled: list[int], head: list[Row]) -> bool:
    """Whether the first column counts up, and the next two have names of cities in common."""
    if len(filled) < 4:
        return False
    first, tails, heads = ([row.cell(at) for row in head] for at in filled[:3])
    are_names = not any(map(cells.is_number, tails + heads))
    return choice.is_numbering(first) and are_names and not set(tails).isdisjoint(heads)


def _ends_by_place(titles: list[str], filled: list[int], head: list[Row]) -> list[int]:
    """The first two of three columns, after which there may be remarks."""
    if len(filled) < 3:
        return []
    if len(filled) > 3:
        columns = [[row.cell(at) for row in head if row.cell(at)] for at in filled]
        have_cities_in_common = not set(columns[0]).isdisjoint(columns[1])
        if not have_cities_in_common or not all(map(cells.is_text, columns[3:])):
            return []
    return filled[:2]


def _is_index(title: str) -> bool:
    return not title or title.startswith("Unnamed") or isinstance(title, Key)


def _describes(title: str) -> bool:
    return names.is_label(title) or names.is_remark(title) or names.plain(title) == "gid"


def _ends_in_totals(body: list[Row], chosen: list[int]) -> bool:
    """Whether the last row is named so, and lacks an end or has two that no arc has."""
    last = body[-1]
    if not any(map(TOTALS.fullmatch, last.cells)):
        return False
    ends = [last.cell(at) for at in chosen[:2]]
    cities = {row.cell(at) for row in body[:-1] for at in chosen[:2]}
    return not all(ends) or (len(body) > 2 and cities.isdisjoint(ends) and ends[1].isdecimal())


def _check_cells(name: str, row: Row, chosen: list[int], width: int) -> None:
    """An empty weight passes here, as it gets advice of its own."""
    for at in chosen:
        if at >= len(row.cells) or (not row.cells[at] and at in chosen[:2]):
            raise InputError(f"{name}, line {row.line}, column {at + 1}: the cell is missing")
    if any(row.cells[width:]):
        raise InputError(
            f"{name}, line {row.line}, column {width + 1}: the row has more cells than the first"
        )


def _ends(body: list[Row], chosen: list[int]) -> tuple[list[str], list[str]]:
    """The tails and the heads. An accent may be part of its letter or follow it."""
    spellings: dict[str, str] = {}

    def city(cell: str) -> str:
        if cell.isascii():
            return cell.strip("\0")
        return spellings.setdefault(unicodedata.normalize("NFC", cell), cell).strip("\0")

    tails = [city(row.cells[chosen[0]]) for row in body]
    heads = [city(row.cells[chosen[1]]) for row in body]
    return tails, heads


def _weights(table: Table, body: list[Row], column: int, hints: Hints) -> Array:
    def place(at: int) -> str:
        return f"{table.name}, line {body[at].line}, column {column + 1}"

    texts = [row.cell(column) for row in body]
    decimal = hints.decimal or numerals.decimal_mark(texts, table.separator, place)
    weights = numerals.weights(texts, decimal, place, hints, blank=np.nan)
    missing = np.flatnonzero(np.isnan(weights))
    if len(missing):
        raise InputError(
            f"{place(missing[0])}: the number is missing; leave out the row to bar the arc"
        )
    return weights


def _is_one_way_edges(titles: list[str], chosen: list[int], costs: Array) -> bool:
    """Whether the table has just pgRouting's names, and its -1 for the only negative cost."""
    plain = [names.plain(title) for title in titles]
    has_names = [plain[at] for at in chosen] == ["source", "target", "cost"]
    has_id = "id" in plain or "gid" in plain
    return has_names and has_id and set(costs[costs < 0].tolist()) == {-1}


def _from_edges(
    tails: list[str],
    heads: list[str],
    edges: Array,
    is_open: Array,
    symmetric: bool,
    place: numerals.Place,
) -> tuple[Any, list[str]]:
    """As `from_arcs`. Each row of `edges` has the weight there, and perhaps the weight back."""
    from scipy import sparse

    ends = np.array([tails, heads], dtype=object).T
    rows, ways = np.nonzero(is_open)
    arcs, reached = from_arcs(
        ends[rows, ways],
        ends[rows, 1 - ways],
        edges[rows, ways],
        symmetric,
        lambda at: place(rows[at]),
    )
    # A city stays one even if all its arcs are barred.
    labels = list(dict.fromkeys(ends.ravel().tolist()))
    row_of = {label: row for row, label in enumerate(labels)}
    moved = np.array([row_of[label] for label in reached])
    entries = arcs.tocoo()
    places = (moved[entries.row], moved[entries.col])
    return sparse.csr_array((entries.data, places), shape=(len(labels), len(labels))), labels


def _near_twins_note(labels: list[str]) -> list[str]:
    """A slip in spelling an id makes one more city, so that is worth a note."""
    spellings: dict[str, str] = {}
    for label in labels:
        folded = unicodedata.normalize("NFKC", label).casefold()
        plain = folded.strip(" .\0").removesuffix(".0")
        first_spelling = spellings.setdefault(plain, label)
        if first_spelling != label:
            return [f"{first_spelling!a} and {label!a} are taken to be two cities"]
    return []
