"""The arguments. Nothing heavy is imported until a command runs, which keeps `--help` quick."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

import polytour
from polytour.cli import exit_status, options
from polytour.cli.options import Grouped
from polytour.cli.request import Request
from polytour.cli.terminal import complain, showing_log, with_flag
from polytour.errors import InputError

app = typer.Typer(
    help="Provably optimal tours and cycle covers, on millions of points or for any weights.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


_FILE = (
    "A table, or a TSPLIB, JSON, GeoJSON, Parquet, .xlsx or .npy file. A dash is standard input."
)
_EXAMPLES = """\b
Examples:
  The longest tour of some points:
    polytour solve points.csv --metric l1
  Three equal routes from a depot, as short as can be:
    polytour solve times.csv --matrix --shortest --depot yard --cycles 3 --balanced
  Up to four vans of 900 kg, within the customers' hours:
    polytour solve stops.csv --metric haversine --shortest --depot yard --max-cycles 4
      --demand kg --capacity 900 --windows open,close --service 10 --speed 30km/h --time-unit min
  The quickest order of jobs, of which some must come before others:
    polytour solve changeovers.csv --matrix --shortest --path --before rules.csv
  A shortest tour, with a proof for `polytour verify`:
    polytour solve places.geojson --shortest --certify -o tour.json
"""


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


@app.command(cls=Grouped, epilog=_EXAMPLES)
def solve(
    files: Annotated[
        list[str],
        typer.Argument(metavar="FILE...", help=_FILE + " Several files give a line each."),
    ],
    metric: options.Metric = None,
    facets: options.Facets = None,
    tunnels: options.Tunnels = None,
    matrix: options.Matrix = False,
    arcs: options.Arcs = None,
    stops: options.Stops = None,
    hubs: options.Hubs = None,
    costs: options.Costs = False,
    return_costs: options.ReturnCosts = None,
    columns: options.Columns = None,
    id: options.Id = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    shortest: options.Shortest = False,
    max_cycles: options.MaxCycles = None,
    cycles: options.Cycles = None,
    balanced: options.Balanced = False,
    min_length: options.MinLength = None,
    max_length: options.MaxLength = None,
    depot: options.Depot = None,
    tours: options.Tours = None,
    path: options.Path = False,
    start: options.Start = None,
    end: options.End = None,
    open: options.Open = False,
    fixed: options.Fixed = None,
    as_stated: options.AsStated = False,
    demand: options.Demand = None,
    capacity: options.Capacity = None,
    windows: options.Windows = None,
    service: options.Service = None,
    travel: options.Travel = None,
    speed: options.Speed = None,
    max_duration: options.MaxDuration = None,
    time_unit: options.TimeUnit = None,
    before: options.Before = None,
    initial: options.Initial = None,
    previous: options.Previous = None,
    gap: options.Gap = None,
    time_limit: options.TimeLimit = None,
    threads: options.Threads = None,
    method: options.Method = options.MethodName.auto,
    certify: options.Certify = False,
    as_json: options.AsJson = False,
    output: options.Output = None,
    plot: options.Plot = None,
    verbose: options.Verbose = False,
) -> None:
    """Find the longest or shortest tour, cycle cover or path of FILE's cities."""
    arguments = dict(locals())  # All but the last parameter are fields of the request.
    del arguments["verbose"]
    request = Request(**arguments, started=time.monotonic())
    with _errors_as_exits(), showing_log(verbose):
        request.check()
        from polytour.cli.batch import run_batch
        from polytour.cli.solve import run_solve

        status = run_solve(request) if len(files) == 1 else run_batch(request)
        raise typer.Exit(status)


@app.command(cls=Grouped)
def verify(
    file: Annotated[str, typer.Argument(metavar="FILE", help=_FILE)],
    result: Annotated[
        str | None,
        typer.Argument(
            metavar="[RESULT]",
            help="The .json or .pyz file that solve wrote, or any solver's routes in a .sol file.",
        ),
    ] = None,
    metric: options.Metric = None,
    facets: options.Facets = None,
    tunnels: options.Tunnels = None,
    matrix: options.Matrix = False,
    arcs: options.Arcs = None,
    stops: options.Stops = None,
    hubs: options.Hubs = None,
    costs: options.Costs = False,
    return_costs: options.ReturnCosts = None,
    columns: options.Columns = None,
    id: options.Id = None,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
    shortest: options.Shortest = False,
    max_cycles: options.MaxCycles = None,
    cycles: options.Cycles = None,
    balanced: options.Balanced = False,
    min_length: options.MinLength = None,
    max_length: options.MaxLength = None,
    depot: options.Depot = None,
    tours: options.Tours = None,
    path: options.Path = False,
    start: options.Start = None,
    end: options.End = None,
    open: options.Open = False,
    fixed: options.Fixed = None,
    as_stated: options.AsStated = False,
    demand: options.Demand = None,
    capacity: options.Capacity = None,
    windows: options.Windows = None,
    service: options.Service = None,
    travel: options.Travel = None,
    speed: options.Speed = None,
    max_duration: options.MaxDuration = None,
    time_unit: options.TimeUnit = None,
    before: options.Before = None,
    as_json: options.AsJson = False,
) -> None:
    """Check a result against FILE, without the solver, and say what that proves.

    A .pyz file holds its own data, so it may stand alone in place of FILE. None of its code is run.

    Any option that is given must agree with the problem that the result answers. If one of them
    names the weights, as --metric does, the options are taken as the whole problem.
    """
    arguments = dict(locals())  # All but the first two parameters are fields of the request.
    del arguments["file"], arguments["result"]
    request = Request(files=[file], **arguments)
    with _errors_as_exits():
        request.check(is_whole=request.names_weights)
        from polytour.cli.verify import run_verify

        status = run_verify(request, result)
        raise typer.Exit(status)


@app.command(name="compile")
def compile_everything() -> None:
    """Compile everything now, for an image or a shared install."""
    with _errors_as_exits():
        from polytour.cli.compile import run_compile

        run_compile()


@contextmanager
def _errors_as_exits() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        complain(with_flag(error))
        raise typer.Exit(exit_status.BAD_INPUT) from None
    except MemoryError:
        complain("there is not enough memory for this input")
        raise typer.Exit(exit_status.BAD_INPUT) from None
    except KeyboardInterrupt:
        raise typer.Exit(exit_status.INTERRUPTED) from None
