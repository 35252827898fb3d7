"""A list of arcs: a row for each, with where it starts, where it ends, and its weight."""

import unicodedata
from collections.abc import Iterable

import numpy as np

from polytour.errors import InputError
from polytour.io import cells
from polytour.io.dataset import Dataset, Hints
from polytour.io.layout import Row, no_numbers
from polytour.io.tidying import is_decoration
from polytour.problem.columns import choice, names
from polytour.problem.columns.totals import TOTALS
from polytour.problem.sparse import from_arcs

_REMEDY = "name the columns of from, to and weight, in that order, with --columns"


def read_arcs(name: str, rows: Iterable[Row], separator: str | None, hints: Hints) -> Dataset:
    body = [row for row in rows if not is_decoration(row)]
    start = next((at for at, row in enumerate(body) if sum(map(bool, row.cells)) > 1), None)
    if start is None:
        raise no_numbers(name, body)
    notes = [f"ignored line {row.line}: it is a title" for row in body[:start]]
    top = body[start].cells
    is_named = not any(cells.is_number(cell) or cells.is_infinite(cell) for cell in top[2:] or top)
    is_named |= top == [*map(str, range(len(top)))] and "0" in map(str, hints.columns or ())
    body, titles = (
        body[start + is_named :],
        top if is_named else [str(at + 1) for at in range(len(top))],
    )
    if not body:
        raise no_numbers(name, [Row(0, top)])
    chosen = _chosen(name, titles, body, hints)
    if (
        len(body) > 1
        and TOTALS.fullmatch(body[-1].cells[0])
        and not any(body[-1].cells[chosen[1] : chosen[1] + 1])
    ):
        notes.append(f"ignored line {body.pop().line}: it holds totals")
    for row in body:
        lacking = [
            at for at in chosen if at >= len(row.cells) or not (row.cells[at] or at == chosen[2])
        ]
        if lacking or any(row.cells[len(titles) :]):
            why = (
                f"column {lacking[0] + 1}: the cell is missing"
                if lacking
                else f"column {len(titles) + 1}: the row has more cells than the first"
            )
            raise InputError(f"{name}, line {row.line}, {why}")

    def place(at: int) -> str:
        return f"{name}, line {body[at].line}, column {chosen[2] + 1}"

    tails, heads, texts = ([row.cells[at] for row in body] for at in chosen)
    weights = cells.weights(
        texts, hints.decimal or cells.decimal_mark(texts, separator, place), place, hints, np.nan
    )
    for at in np.flatnonzero(weights != weights)[:1]:
        raise InputError(f"{place(at)}: the number is missing; leave out the row to bar the arc")
    matrix, labels = from_arcs(
        tails, heads, weights, hints.symmetric, lambda at: f"{name}, line {body[at].line}"
    )
    dataset = Dataset(
        name,
        matrix,
        [*titles, "its ends"],
        chosen,
        is_named,
        [len(titles)],
        lambda _: labels,
        is_matrix=True,
    )
    dataset.others, dataset.notes = (
        [at for at, title in enumerate(titles) if at not in chosen and (title or at == 0)],
        notes,
    )
    dataset.notes += _near_twins(labels)
    dataset.unit = names.unit(titles[chosen[2]])
    return dataset


def _near_twins(labels: list[str]) -> list[str]:
    """A slip in spelling an id makes one more city, so that is worth a note."""
    spellings: dict[str, str] = {}
    for label in labels:
        plain = unicodedata.normalize("NFKC", label).casefold().strip(" .\0").removesuffix(".0")
        if (other := spellings.setdefault(plain, label)) != label:
            return [f"{other!a} and {label!a} are taken to be two cities"]
    return []


def _chosen(name: str, titles: list[str], body: list[Row], hints: Hints) -> list[int]:
    """The positions of from, to and weight."""
    if hints.columns is not None:
        chosen = choice.find(hints.columns, titles)
    else:
        filled = [
            at
            for at in range(len(titles))
            if any(any(row.cells[at : at + 1]) for row in body[:200])
        ]
        filled = [
            at
            for at in filled
            if len(filled) == 3 or (titles[at] and not titles[at].startswith("Unnamed"))
        ]
        ends = names.arc_ends(titles) or filled[:2] * (len(filled) == 3)
        rest = [
            at
            for at in filled
            if at not in ends and any(map(cells.is_number, body[0].cells[at : at + 1]))
        ]
        rest = [at for at in rest if len(rest) == 1 or not names.is_label(titles[at])]
        chosen = ends + (rest or [at for at in filled if at not in ends])
    if len(chosen) != 3:
        raise InputError(
            f"{name}: has the columns {', '.join(titles)}, but an arc takes three; {_REMEDY}"
        )
    return chosen
