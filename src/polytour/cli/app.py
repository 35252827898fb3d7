"""The arguments. Nothing heavy is imported until a command runs, which keeps `--help` quick."""

import gc
import io
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from enum import StrEnum
from typing import Annotated, Any

import typer

from polytour.cli.request import Request
from polytour.cli.terminal import complain
from polytour.errors import InputError

app = typer.Typer(
    help="Provably optimal longest tours and cycle covers under polyhedral distances.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class Form(StrEnum):
    directed = "directed"
    symmetric = "symmetric"


class Method(StrEnum):
    auto = "auto"
    enumerate = "enumerate"


def _option(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, show_default=False)


Text = str | None
File = Annotated[
    str,
    typer.Argument(
        metavar="FILE", help="A table, TSPLIB, .xlsx or .npy file; - for standard input."
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, not a summary.")]


@app.command()
def solve(
    file: File,
    metric: Annotated[
        Text, _option("NAME", "l1, linf, or l2 (in the plane, or with --hubs).")
    ] = None,
    facets: Annotated[Text, _option("FILE", "A polyhedral metric: one facet vector a row.")] = None,
    tunnels: Annotated[Form | None, typer.Option(help="FILE holds F_1..F_p, B_1..B_p.")] = None,
    hubs: Annotated[Text, _option("FILE", "Hub coordinates: the shortest tour via hubs.")] = None,
    columns: Annotated[Text, _option("x,y", "The coordinates, by name or position from 1.")] = None,
    decimal: Annotated[
        Text, _option("MARK", "The decimal mark, . or , if FILE is unclear.")
    ] = None,
    encoding: Annotated[Text, _option("NAME", "FILE's code page, such as cp1250.")] = None,
    sheet: Annotated[Text, _option("NAME", "The sheet, if a workbook has several.")] = None,
    max_cycles: Annotated[Text, _option("N|any", "At most so many cycles.  [default: 1]")] = None,
    min_length: Annotated[int | None, _option("K", "Least arcs in a cycle.  [default: 2]")] = None,
    path: Annotated[bool, typer.Option("--path", help="One open path, not cycles.")] = False,
    start: Annotated[Text, _option("ID", "The path's first city: its id, else row from 0.")] = None,
    end: Annotated[Text, _option("ID", "The path's last city.")] = None,
    method: Annotated[Method, typer.Option(help="enumerate is the paper's.")] = Method.auto,
    time_limit: Annotated[float | None, _option("S", "Seconds; then the best so far.")] = None,
    threads: Annotated[int | None, _option("N", "At most so many threads.")] = None,
    as_json: AsJson = False,
    output: Annotated[
        Text, _option("OUT", "Write .json, .csv, .tour or .npy.", "-o", "--output")
    ] = None,
    plot: Annotated[Text, _option("OUT", "Draw a .png or .svg picture.")] = None,
) -> None:
    """Find the longest tour, cycle cover or path of FILE's cities."""
    request = Request(**locals(), started=time.monotonic())
    with _exits():
        from polytour.cli.solve import run_solve

        raise typer.Exit(run_solve(request))


@app.command()
def verify(
    file: File,
    result: Annotated[str, typer.Argument(metavar="RESULT.json", help="What solve wrote.")],
    as_json: AsJson = False,
) -> None:
    """Check a result against FILE, without the solver, and say what that proves."""
    with _exits():
        from polytour.cli.verify import run_verify

        raise typer.Exit(run_verify(file, result, as_json))


@contextmanager
def _exits() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        complain(str(error))
        raise typer.Exit(2) from None
    except MemoryError:
        complain("there is not enough memory for this input")
        raise typer.Exit(2) from None
    except KeyboardInterrupt:
        raise typer.Exit(130) from None


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads only slow the start
    gc.disable()  # a short run with few reference cycles; collecting costs a fifth of the start
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="polytour")
    finally:
        gc.freeze()  # spares a last collection at exit
