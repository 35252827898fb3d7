"""`read_problem`: a file's whole problem, as the keywords of `solve`."""

import os
from typing import Any

from polytour.errors import InputError, warn
from polytour.io.file_weights import as_read, read_cities
from polytour.io.inputs import Inputs
from polytour.io.matrix import matrix_of
from polytour.io.reading import file_name
from polytour.io.results import Options


def read_problem(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The keywords of `solve` for the problem that a TSPLIB, VRPLIB, Solomon or SOP file states.

    `cities` is a `Matrix` with the file's own rounding. The others are `shortest` and, as far as
    the file has them, `depot`, `max_cycles` or `cycles`, `fixed` and `constraints`. Whatever cannot
    be honoured is refused, and each note that the command would print is an `InputWarning`.
    """
    file = file_name(path)
    options = Options(metric="tsplib", as_stated=True)
    dataset = read_cities(file, options, is_stored=False)
    statement = dataset.statement
    assert statement is not None
    if statement.lacks_capacity:
        raise InputError(
            f"{dataset.name}: has demands, but no capacity; add it to the file, or use the "
            "command with --as-stated --capacity Q"
        )
    inputs = Inputs(dataset, as_read(options, dataset), files=[os.path.abspath(file)])
    keywords: dict[str, Any] = {"cities": matrix_of(inputs), "shortest": True}
    if statement.depot is not None:
        keywords["depot"] = statement.ends
        if statement.cycles is None:
            keywords["max_cycles"] = statement.max_cycles
        else:
            keywords["cycles"] = statement.cycles
    if dataset.fixed:
        keywords["fixed"] = dataset.fixed
    constraints = statement.constraints()
    if constraints:
        keywords["constraints"] = constraints
    for note in dataset.notes:
        warn(f"{dataset.name}: {note}")
    return keywords
