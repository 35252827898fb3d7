"""`polytour solve` on several files: a line for each, and a bad one loses no other's."""

import csv
import io
import json
import time
from contextlib import suppress
from typing import Any

from polytour.cli.progress import Display, interruptible
from polytour.cli.request import Request
from polytour.cli.solve import solve_file, tell_readings
from polytour.cli.terminal import complain, inert, show, tell
from polytour.errors import InputError
from polytour.io import destination
from polytour.io.results import to_record
from polytour.io.writing import as_text
from polytour.problem.goal import Effort
from polytour.runtime.run import Run

_COLUMNS = {"file": 0, "cities": 9, "status": 8, "weight": 19, "bound": 19, "seconds": 7}  # widths


def run_batch(request: Request) -> int:
    """Returns the exit status."""
    if request.plot is not None:
        raise InputError("--plot draws one file, not several")
    if request.initial is not None:
        raise InputError("--initial is a route for one file, not for several")
    if request.output is not None:
        destination.check(request.output, [".csv"], request.inputs)
    Run(request.time_limit, None, request.threads)  # a bad option is one error, not one a file
    Effort(str(request.method), request.gap, request.certify)
    widths = _COLUMNS | {"file": max(len(inert(file)) for file in [*request.files, "file"])}
    if not request.as_json:
        _show_line(dict(zip(widths, widths, strict=True)), widths)
    lines, is_interrupted = list[dict[str, Any]](), True
    try:
        with suppress(KeyboardInterrupt):
            for file in request.files:
                record, is_interrupted = _solved(request, file)
                lines.append({key: record[key] for key in _COLUMNS})
                show(json.dumps(record) + "\n") if request.as_json else _show_line(record, widths)
                if is_interrupted:
                    break
    finally:
        if request.output is not None:
            _write(request.output, lines)
    if is_interrupted or len(lines) < len(request.files):
        tell(f"interrupted after {len(lines)} of {len(request.files)} files")
        return 130
    return 2 if any(line["status"] == "error" for line in lines) else 0


def _solved(request: Request, file: str) -> tuple[dict[str, Any], bool]:
    """Its record, and whether the user has interrupted."""
    display, started, record = Display(), time.monotonic(), dict.fromkeys(_COLUMNS)
    with Run(request.time_limit, display, request.threads) as run:
        try:
            with display, interruptible(run, display):
                inputs, problem, result = solve_file(request, file, run)
        except (InputError, MemoryError) as error:
            why = str(error) if isinstance(error, InputError) else "there is not enough memory"
            complain(why if file in why else f"{file}: {why}")
            record |= {"status": "error", "error": why}
        else:
            inputs.notes = [note if file in note else f"{file}: {note}" for note in inputs.notes]
            tell_readings(inputs)
            if request.as_json:
                record |= to_record(problem.in_file(result), inputs.options)
            record |= {key: getattr(result, key) for key in ("status", "weight", "bound")}
            record["cities"] = result._cities
    return record | {"file": file, "seconds": round(time.monotonic() - started, 2)}, run.interrupted


def _show_line(record: dict[str, Any], widths: dict[str, int]) -> None:
    texts = {key: "" if record[key] is None else inert(str(record[key])) for key in widths}
    cells = (
        text.ljust(widths[key]) if key in ("file", "status") else text.rjust(widths[key])
        for key, text in texts.items()
    )
    show("  ".join(cells) + "\n")


def _write(path: str, lines: list[dict[str, Any]]) -> None:
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(line | {"file": as_text(line["file"])} for line in lines)
    with destination.replacing(path) as file:
        file.write(text.getvalue().encode(errors="surrogateescape"))
