"""A list of arcs: a row for each, with where it starts, where it ends, and its weight."""

import unicodedata
from collections.abc import Iterable

import numpy as np

from polytour.errors import InputError
from polytour.io import cells, numerals
from polytour.io.cells import Row
from polytour.io.dataset import Dataset, Hints, numbered_names
from polytour.io.headers import no_numbers
from polytour.io.layout import HEAD
from polytour.io.tidying import is_decoration
from polytour.problem.columns import choice, names
from polytour.problem.columns.totals import TOTALS
from polytour.problem.sparse import from_arcs
from polytour.runtime.array_types import Array

_REMEDY = "name the columns of from, to and weight, in that order, with --columns"


def read_arcs(name: str, rows: Iterable[Row], separator: str | None, hints: Hints) -> Dataset:
    above, body = _split_off_titles(name, rows)
    notes = [f"ignored line {row.line}: it is a title" for row in above]
    top = body[0].cells
    is_named = _is_header(top, hints)
    if is_named:
        del body[0]
    if not body:
        raise no_numbers(name, [Row(0, top)])
    titles = top if is_named else numbered_names(len(top))

    chosen = _choose_columns(name, titles, body, hints)
    tail_column, head_column, weight_column = chosen
    last = body[-1]
    if len(body) > 1 and TOTALS.fullmatch(last.cells[0]) and not last.cell(head_column):
        notes.append(f"ignored line {last.line}: it holds totals")
        del body[-1]
    for row in body:
        _check_cells(name, row, chosen, width=len(titles))

    tails = [row.cells[tail_column] for row in body]
    heads = [row.cells[head_column] for row in body]
    weights = _weights(name, body, weight_column, separator, hints)

    def place(at: int) -> str:
        return f"{name}, line {body[at].line}"

    matrix, labels = from_arcs(tails, heads, weights, hints.symmetric, place)
    others = [at for at, title in enumerate(titles) if at not in chosen and (title or at == 0)]
    return Dataset(
        name,
        matrix,
        names=[*titles, "its ends"],  # The ids count as one more column.
        chosen=chosen,
        named=is_named,
        candidates=[len(titles)],
        cells=lambda _: labels,
        others=others,
        is_matrix=True,
        unit=names.unit(titles[weight_column]),
        notes=notes + _near_twins_note(labels),
    )


def _split_off_titles(name: str, rows: Iterable[Row]) -> tuple[list[Row], list[Row]]:
    """The rows of one cell at the top, and the table below them."""
    kept = [row for row in rows if not is_decoration(row)]
    for at, row in enumerate(kept):
        if cells.count_filled(row.cells) > 1:
            return kept[:at], kept[at:]
    raise no_numbers(name, kept)


def _is_header(top: list[str], hints: Hints) -> bool:
    """It is one if it has no weight, or if the user asks for pandas' names 0, 1, and so on."""
    if hints.asks_for_column_zero and top == [str(at) for at in range(len(top))]:
        return True
    past_the_ends = top[2:] if len(top) > 2 else top
    return not any(cells.is_number(cell) or cells.is_infinite(cell) for cell in past_the_ends)


def _choose_columns(name: str, titles: list[str], body: list[Row], hints: Hints) -> list[int]:
    """The positions of from, to and weight."""
    if hints.columns is None:
        chosen = _guess_columns(titles, body[:HEAD])
    else:
        chosen = choice.find(hints.columns, titles)
    if len(chosen) != 3:
        raise InputError(
            f"{name}: has the columns {', '.join(titles)}, but an arc takes three; {_REMEDY}"
        )
    return chosen


def _guess_columns(titles: list[str], head: list[Row]) -> list[int]:
    """The two ends, and then each column that may hold the weights."""
    filled = [at for at in range(len(titles)) if any(row.cell(at) for row in head)]
    if len(filled) != 3:  # A column without a name is then pandas' index.
        filled = [at for at in filled if titles[at] and not titles[at].startswith("Unnamed")]
    ends = names.arc_ends(titles)
    if not ends:
        ends = filled[:2] if len(filled) == 3 else []
    rest = [at for at in filled if at not in ends]
    numeric = [at for at in rest if cells.is_number(head[0].cell(at))]
    if len(numeric) > 1:
        numeric = [at for at in numeric if not names.is_label(titles[at])]
    return ends + (numeric or rest)


def _check_cells(name: str, row: Row, chosen: list[int], width: int) -> None:
    """An empty weight passes here, as it gets advice of its own."""
    weight_column = chosen[2]
    for at in chosen:
        if at >= len(row.cells) or (not row.cells[at] and at != weight_column):
            raise InputError(f"{name}, line {row.line}, column {at + 1}: the cell is missing")
    if any(row.cells[width:]):
        raise InputError(
            f"{name}, line {row.line}, column {width + 1}: the row has more cells than the first"
        )


def _weights(name: str, body: list[Row], column: int, separator: str | None, hints: Hints) -> Array:
    def place(at: int) -> str:
        return f"{name}, line {body[at].line}, column {column + 1}"

    texts = [row.cells[column] for row in body]
    decimal = hints.decimal or numerals.decimal_mark(texts, separator, place)
    weights = numerals.weights(texts, decimal, place, hints, blank=np.nan)
    missing = np.flatnonzero(np.isnan(weights))
    if len(missing):
        raise InputError(
            f"{place(missing[0])}: the number is missing; leave out the row to bar the arc"
        )
    return weights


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
