"""`polytour solve` on several files: a line for each, and a bad one loses no other's."""

import csv
import io
import json
import time
from contextlib import suppress
from typing import Any

from polytour.cli import exit_status, signals
from polytour.cli.progress import Display, interruptible
from polytour.cli.request import Request
from polytour.cli.solve import solve_file, tell_notes
from polytour.cli.terminal import complain, show, tell, with_flag
from polytour.errors import InputError
from polytour.io import destination
from polytour.io.results import to_record
from polytour.io.writing import as_text
from polytour.problem.effort import Effort
from polytour.problem.wording import inert
from polytour.runtime.run import Run

Record = dict[str, Any]

# The table's columns and their widths. That of the first depends on the files' names.
_COLUMNS = {"file": 0, "cities": 9, "status": 8, "weight": 19, "bound": 19, "seconds": 7}
_LEFT_ALIGNED = ("file", "status")


def run_batch(request: Request) -> int:
    """Returns the exit status."""
    try:
        _check_options(request)
    except InputError as error:
        raise _with_pointer(error, request) from None
    file_width = max(len(inert(name)) for name in [*request.files, "file"])
    widths = _COLUMNS | {"file": file_width}
    if not request.as_json:
        header = {column: column for column in _COLUMNS}
        _show_line(header, widths)

    lines: list[Record] = []
    is_interrupted = False
    try:
        with suppress(KeyboardInterrupt):
            for file in request.files:
                record, is_interrupted = _solve_one(request, file)
                lines.append({column: record[column] for column in _COLUMNS})
                if request.as_json:
                    show(json.dumps(record) + "\n")
                else:
                    _show_line(record, widths)
                if is_interrupted:
                    break
    finally:
        signals.process.has_answered = True
        if request.output is not None:
            _write_csv(request.output, lines)

    if is_interrupted or len(lines) < len(request.files):
        tell(f"interrupted after {len(lines)} of {len(request.files)} files")
        return exit_status.INTERRUPTED
    if any(line["status"] == "error" for line in lines):
        return exit_status.BAD_INPUT
    return exit_status.SUCCESS


def _check_options(request: Request) -> None:
    if request.plot is not None:
        raise InputError("--plot draws one file, not several")
    if request.initial is not None:
        raise InputError("--initial is a route for one file, not for several")
    if request.previous is not None:
        raise InputError("--previous is a plan for one file, not for several")
    if request.output is not None:
        destination.check(request.output, [".csv"], request.inputs)
    # These check their arguments, so that a bad option is one error and not one for each file.
    Run(time_limit=request.time_limit, threads=request.threads)
    Effort(method=str(request.method), gap=request.gap, certify=request.certify)


def _solve_one(request: Request, file: str) -> tuple[Record, bool]:
    """The file's record, and whether the user has interrupted."""
    display = Display()
    started = time.monotonic()
    record: Record = dict.fromkeys(_COLUMNS)
    with Run(time_limit=request.time_limit, progress=display, threads=request.threads) as run:
        try:
            with display, interruptible(run, display):
                inputs, file_weights, result = solve_file(request, file, run)
        except InputError as error:
            record |= _failure(file, _with_pointer(error, request))
        except MemoryError:
            record |= _failure(file, InputError("there is not enough memory"))
        else:
            inputs.notes = [_naming(file, note) for note in inputs.notes]
            tell_notes(inputs)
            if request.as_json:
                record |= to_record(file_weights.in_file(result), inputs.options)
            record["cities"] = result._cities
            record["status"] = result.status
            record["weight"] = result.weight
            record["bound"] = result.bound
    record["file"] = file
    record["seconds"] = round(time.monotonic() - started, 2)
    return record, run.interrupted


def _with_pointer(error: InputError, request: Request) -> InputError:
    """`solve stops.csv --matrix times.csv` is a batch of two files, which was hardly meant."""
    has_weights = request.matrix or request.arcs
    if len(request.files) != 2 or not has_weights or request.stops is not None:
        return error
    flag = "--matrix" if request.matrix else f"--arcs {request.arcs}"
    return InputError(
        f"{error}. Both files are taken as weights; if one lists the stops, "
        f"give WEIGHTS {flag} --stops STOPS"
    )


def _failure(file: str, error: InputError) -> Record:
    complain(_naming(file, with_flag(error)))
    return {"status": "error", "error": str(error)}


def _naming(file: str, message: str) -> str:
    return message if file in message else f"{file}: {message}"


def _show_line(record: Record, widths: dict[str, int]) -> None:
    cells = []
    for column, width in widths.items():
        value = record[column]
        text = "" if value is None else inert(str(value))
        cells.append(text.ljust(width) if column in _LEFT_ALIGNED else text.rjust(width))
    show("  ".join(cells) + "\n")


def _write_csv(path: str, lines: list[Record]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    for line in lines:
        writer.writerow(line | {"file": as_text(line["file"])})
    with destination.replacing(path) as file:
        file.write(text.getvalue().encode(errors="surrogateescape"))
