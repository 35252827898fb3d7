"""The .pyz file: a statement, with the source of the checker that Python runs on it.

`checking/archive.py` reads it, and docs/certificates.md lists its entries.
"""

import json
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from polytour import checking
from polytour.checking.archive import MAX_BYTES, MAX_JSON_BYTES, STATEMENT, Archive, Damaged
from polytour.checking.form import Rejected, array
from polytour.errors import InputError
from polytour.io.file_weights import FileWeights
from polytour.io.results import PROBLEM_KEYS, Options, from_json, from_record, to_record
from polytour.io.source import ZIP, Source, load
from polytour.problem.constraints.amounts import with_nulls
from polytour.problem.problem import NO_WEIGHTS
from polytour.problem.result import Result
from polytour.runtime.array_types import Array
from polytour.verifying.statements import Statement

_NOTES = "result.json"  # the keys of a result file that the statement does not have
_IN_STATEMENT = (*PROBLEM_KEYS, "cycles", "hubs", "certificate")
_MAIN = '''"""Checks the proof in this file. It needs NumPy, and exits with 0 if the proof holds."""

import os
import sys

from checking.report import main

sys.exit(main(os.path.dirname(__file__)))
'''
_FIRST_NAME = slice(30, 30 + len(STATEMENT))  # where a zip file has that of its first entry
_UNIX = 3  # as the system that made an entry


def write_proof(
    file: IO[bytes], path: str, statement: Statement, result: Result, options: Options
) -> None:
    """Nothing in it depends on the time, the platform or a compressor."""
    document = dict(statement)
    arrays: dict[str, Array] = {}
    for part in "weights", "problem", "answer":
        if statement[part] is not None:
            own = {key: each for key, each in statement[part].items() if _is_array(each)}
            document[part] = {key: each for key, each in statement[part].items() if key not in own}
            arrays |= {f"{part}/{key}.npy": each for key, each in own.items()}
    record = to_record(result, options, with_cycles=False)
    notes = {key: value for key, value in record.items() if key not in _IN_STATEMENT}
    texts = {STATEMENT: _as_json(document), _NOTES: _as_json(notes), **_checker()}
    _check_sizes(path, texts, arrays)

    with zipfile.ZipFile(file, "w") as archive:
        for name, text in texts.items():
            archive.writestr(_entry(name, len(text)), text)
        for name, values in sorted(arrays.items()):
            in_order = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
            with archive.open(_entry(name, values.nbytes), "w") as entry:
                npy.write_array(entry, in_order, version=(1, 0), allow_pickle=False)


def read_proof(source: Source) -> tuple[Statement, Result, Options]:
    """The statement, and the result that it stands for. Neither is checked."""
    with _refusals(source), source.open() as file:
        archive = Archive(file)
        statement = archive.statement()
        record = _record(archive.document(_NOTES), statement)
    result, options = from_record(source.name, record)
    depot_row = (options.depot or {}).get("row") if options.has_hubs else None
    if type(depot_row) is int and 0 <= depot_row < 2**62:  # It is no row of the statement's.
        result = FileWeights(NO_WEIGHTS, depot_row=depot_row).in_file(result)
    return statement, result, options


def is_proof(source: Source) -> bool:
    """As opposed to a workbook, which is a zip file too. The first entry's name tells."""
    return source.starts_with(ZIP) and source.data[_FIRST_NAME] == STATEMENT.encode()


def read_result(path: str) -> tuple[Result, Options]:
    """From a .json or a .pyz file, whatever its name."""
    source = load(path)
    if not source.starts_with(ZIP):
        return from_json(source)
    _, result, options = read_proof(source)
    return result, options


def _is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray)


def _as_json(document: dict[str, Any]) -> bytes:
    return json.dumps(document, separators=(",", ":"), allow_nan=False).encode() + b"\n"


def _checker() -> dict[str, bytes]:
    folder = Path(checking.__file__).parent
    sources = {"__main__.py": _MAIN}
    for path in folder.rglob("*.py"):
        sources[path.relative_to(folder.parent).as_posix()] = path.read_text("utf-8")
    return {name: text.encode() for name, text in sorted(sources.items())}


def _check_sizes(path: str, texts: dict[str, bytes], arrays: dict[str, Array]) -> None:
    """No file is written that its reader would refuse."""
    sizes = [len(text) for text in texts.values()]
    total = sum(sizes) + sum(values.nbytes for values in arrays.values())
    if max(sizes) > MAX_JSON_BYTES or total > MAX_BYTES - 2**20:
        raise InputError(
            f"{path}: would be too large, with {total:,} bytes and {max(sizes):,} of them in one "
            f"JSON entry; the limits are {MAX_BYTES:,} and {MAX_JSON_BYTES:,}, so write .json"
        )


def _entry(name: str, size: int) -> zipfile.ZipInfo:
    """It is dated 1980, and is not compressed."""
    entry = zipfile.ZipInfo(name)
    entry.create_system = _UNIX
    entry.external_attr = 0o100644 << 16
    entry.file_size = size  # by which `zipfile` decides whether it takes 64 bits
    return entry


def _record(notes: dict[str, Any], statement: Statement) -> dict[str, Any]:
    """A whole result file. Its problem and its cycles are those that the checker is given."""
    problem = statement.get("problem")
    answer = statement.get("answer")
    if type(problem) is not dict or not (answer is None or type(answer) is dict):
        raise Rejected("lacks its problem or its answer")
    record = {key: value for key, value in notes.items() if key not in _IN_STATEMENT}
    record |= {"max_cycles": 1, "path": False}
    record |= {key: _as_lists(problem[key]) for key in PROBLEM_KEYS if key in problem}
    if problem.get("travel") is not None and type(problem.get("constraints")) is list:
        travel = with_nulls(array(problem["travel"], "travel times", [None, None]))
        record["constraints"] = [_with_travel(each, travel) for each in problem["constraints"]]
    if problem.get("depot") is not None:
        record["depot"] = {"row": _as_lists(problem["depot"])}
    record |= {"cycles": [], "certificate": statement.get("certificate")}
    if answer is None:
        return record

    order = array(answer.get("order"), "an order", [None], "iu")
    lengths = array(answer.get("lengths"), "lengths", [None], "iu")
    if lengths.min(initial=1) < 1 or sum(lengths.tolist()) != len(order):
        raise Rejected("has lengths that are not those of its order")
    cycles = np.split(order, lengths.cumsum(dtype=np.int64)[:-1])
    record["cycles"] = [cycle.tolist() for cycle in cycles]
    record["hubs"] = _as_lists(answer.get("hubs"))
    return record


def _with_travel(constraint: Any, travel: list[Any]) -> Any:
    is_schedule = type(constraint) is dict and constraint.get("kind") == "schedule"
    return constraint | {"travel": travel} if is_schedule else constraint


def _as_lists(value: Any) -> Any:
    return value.tolist() if _is_array(value) else value


@contextmanager
def _refusals(source: Source) -> Iterator[None]:
    try:
        yield
    except (Damaged, Rejected) as error:
        raise InputError(f"{source.name}: {error}") from None
