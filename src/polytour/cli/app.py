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

import polytour
from polytour.cli.request import Request
from polytour.cli.terminal import complain
from polytour.errors import InputError

app = typer.Typer(
    help="Provably optimal tours and cycle covers, on millions of points or for any weights.",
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
_FILE = "A table, TSPLIB, .xlsx or .npy file; - for standard input."
File = Annotated[str, typer.Argument(metavar="FILE", help=_FILE)]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, not a summary.")]


def _flag(name: str, text: str) -> Any:
    return typer.Option(name, help=text)


def _show_version(is_wanted: bool) -> None:
    if is_wanted:
        typer.echo(f"polytour {polytour.__version__}")
        raise typer.Exit


Version = Annotated[
    bool,
    typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version."),
]


@app.callback()
def common(version: Version = False) -> None:
    pass


@app.command()
def solve(
    files: Annotated[
        list[str], typer.Argument(metavar="FILE...", help=_FILE + " Several give one line each.")
    ],
    metric: Annotated[Text, _option("NAME", "l1, linf, l2, cosine, haversine or tsplib.")] = None,
    facets: Annotated[Text, _option("FILE", "A polyhedral metric: one facet vector a row.")] = None,
    tunnels: Annotated[Form | None, typer.Option(help="FILE holds F_1..F_p, B_1..B_p.")] = None,
    matrix: Annotated[
        bool, _flag("--matrix", "FILE holds the weight from each city to each.")
    ] = False,
    hubs: Annotated[Text, _option("FILE", "Hub coordinates: the shortest tour via hubs.")] = None,
    costs: Annotated[bool, _flag("--costs", "FILE has a row a stop, a column a hub.")] = False,
    return_costs: Annotated[Text, _option("FILE", "The same for the way out of a hub.")] = None,
    depot: Annotated[Text, _option("ID", "The row or hub where routes begin and end.")] = None,
    columns: Annotated[Text, _option("x,y", "The numbers, by name or position from 1.")] = None,
    id: Annotated[Text, _option("COLUMN", "The column of ids.", "--id")] = None,
    decimal: Annotated[Text, _option("MARK", "The decimal mark, . or , if unclear.")] = None,
    encoding: Annotated[Text, _option("NAME", "FILE's code page, such as cp1250.")] = None,
    sheet: Annotated[Text, _option("NAME", "The sheet, if a workbook has several.")] = None,
    shortest: Annotated[bool, _flag("--shortest", "The lightest cover, not the heaviest.")] = False,
    max_cycles: Annotated[Text, _option("N|any", "At most so many cycles.  [default: 1]")] = None,
    min_length: Annotated[int | None, _option("K", "Least arcs in a cycle.  [default: 2]")] = None,
    cycles: Annotated[Text, _option("N|A,B,C", "Exactly so many cycles, or so long.")] = None,
    balanced: Annotated[bool, _flag("--balanced", "Their lengths differ by 1 at most.")] = False,
    tours: Annotated[int | None, _option("C", "So many tours that share no edge.")] = None,
    path: Annotated[bool, _flag("--path", "One open path, not cycles.")] = False,
    start: Annotated[Text, _option("ID", "The first city: its id, else its row from 0.")] = None,
    end: Annotated[Text, _option("ID", "A path's last city.")] = None,
    method: Annotated[Method, typer.Option(help="enumerate is the paper's.")] = Method.auto,
    gap: Annotated[float | None, _option("G", "Stop at this proven gap; 0.01 is 1%.")] = None,
    certify: Annotated[bool, _flag("--certify", "Put the whole proof in the JSON.")] = False,
    time_limit: Annotated[float | None, _option("S", "Seconds; then the best so far.")] = None,
    threads: Annotated[int | None, _option("N", "At most so many threads.")] = None,
    as_json: AsJson = False,
    output: Annotated[
        Text, _option("OUT", "Write .json, .csv, .tour or .npy.", "-o", "--output")
    ] = None,
    plot: Annotated[Text, _option("OUT", "Draw a .png or .svg picture.")] = None,
) -> None:
    """Find the longest or shortest tour, cycle cover or path of FILE's cities."""
    request = Request(**locals(), started=time.monotonic())
    with _exits():
        request.check()
        from polytour.cli.batch import run_batch
        from polytour.cli.solve import run_solve

        raise typer.Exit((run_solve if len(files) == 1 else run_batch)(request))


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
