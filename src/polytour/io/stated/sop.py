"""The sequential ordering problem: a path from the first node to the last, with precedences."""

import numpy as np

from polytour.errors import InputError
from polytour.io import tsplib
from polytour.io.dataset import Dataset, Hints
from polytour.io.stated.vrplib_keys import OF_ROUTES
from polytour.io.statement import Statement
from polytour.io.tsplib_sections import WEIGHTS, Header, Lines, Sections

_MARK = -1  # in row i and column j, it puts j before i


def read_sop(name: str, header: Header, sections: Sections, hints: Hints) -> Dataset:
    extra = [key for key in OF_ROUTES if key in header or key in sections]
    if extra:
        raise InputError(f"{name}: is of TYPE SOP, but has {extra[0]}; that is not supported")
    if header.setdefault("EDGE_WEIGHT_FORMAT", "FULL_MATRIX").upper() != "FULL_MATRIX":
        raise InputError(f"{name}: is of TYPE SOP, so its weights must be a FULL_MATRIX")
    count = tsplib.dimension(name, header)
    if count < 3:
        raise InputError(f"{name}: has no nodes between its first and its last")
    header["EDGE_WEIGHT_TYPE"] = "EXPLICIT"
    sections[WEIGHTS] = _without_dimension(sections[WEIGHTS], count)
    dataset = tsplib.read_cities(name, header, sections, hints)

    is_marked = dataset.numbers == _MARK
    np.fill_diagonal(is_marked, False)
    last = count - 1
    if is_marked[0].any() or is_marked[:, last].any():
        raise InputError(
            f"{name}: puts a node before the first or after the last, where the path begins and "
            "ends; a -1 in row i and column j puts j before i"
        )
    later, earlier = np.nonzero(is_marked)
    is_between_stops = (earlier != 0) & (later != last)
    pairs = np.column_stack([earlier, later])[is_between_stops]
    dataset.is_absent = is_marked
    dataset.statement = Statement(depot=0, end=last, before=pairs if len(pairs) else None)
    return dataset


def _without_dimension(lines: Lines, count: int) -> Lines:
    """TSPLIB's own files repeat it before the weights, and many others do not."""
    numbers = sum(len(line.split()) for _, line in lines)
    if numbers != count**2 + 1:
        return lines
    number, line = lines[0]
    first, *rest = line.split()
    if first != str(count):
        return lines
    return [(number, " ".join(rest)), *lines[1:]] if rest else lines[1:]
