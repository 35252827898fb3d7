"""The bare format of one route with time windows: a count, a matrix, and each city's window.

The weights are also the travel times, with any service in them. The first city is the depot.
"""

import re
from collections.abc import Iterable

import numpy as np

from polytour.errors import InputError
from polytour.io.dataset import Dataset, Hints
from polytour.io.statement import Statement
from polytour.io.tsplib import numbers_on_line
from polytour.io.tsplib_sections import Lines
from polytour.problem.limits import check_table_cities

_COUNT = re.compile(r"[0-9]{1,9}")


def is_tsptw(head: Iterable[str]) -> bool:
    """Whether a count stands alone above a line of so many cells."""
    lines = _without_comments(head)
    if len(lines) < 2:
        return False
    (_, count), (_, first_row) = lines[:2]
    return bool(_COUNT.fullmatch(count)) and len(first_row.split()) == int(count)


def read_tsptw(name: str, text: Iterable[str], hints: Hints) -> Dataset:
    (_, first), *lines = _without_comments(text)
    count = int(first)
    check_table_cities(count)
    for at, (number, line) in enumerate(lines[: 2 * count]):
        width, what = (count, "travel times") if at < count else (2, "ends of a window")
        if len(line.split()) != width:
            raise InputError(
                f"{name}, line {number}: expected the {width} {what}, "
                f"found {len(line.split())} cells"
            )
    if len(lines) != 2 * count:
        raise InputError(
            f"{name}: {count} cities need {count} lines of travel times and {count} of windows, "
            f"but {len(lines)} lines follow the count"
        )
    rows = [numbers_on_line(name, number, line, hints) for number, line in lines]
    dataset = Dataset.of_matrix(name, np.array(rows[:count]), labels=None)
    dataset.weight_type = "EXPLICIT"
    dataset.statement = Statement(depot=0, windows=np.array(rows[count:]))
    return dataset


def _without_comments(lines: Iterable[str]) -> Lines:
    numbered = [
        (number, line.partition("#")[0].strip(" \t\n\x1a")) for number, line in enumerate(lines, 1)
    ]
    return [(number, line) for number, line in numbered if line]
