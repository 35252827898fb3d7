"""Each option's type and help, and the groups in which the help lists them."""

from copy import copy
from enum import StrEnum
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

ARGUMENTS = "Arguments"
INPUT = "Input"
PROBLEM = "Problem"
ROUTES = "Loads, times and order"
EFFORT = "Effort"
OUTPUT = "Output"
GROUPS = (ARGUMENTS, INPUT, PROBLEM, ROUTES, EFFORT, OUTPUT)


class Form(StrEnum):
    directed = "directed"
    symmetric = "symmetric"


class TimeUnitName(StrEnum):
    s = "s"
    min = "min"
    h = "h"


class MethodName(StrEnum):
    auto = "auto"
    enumerate = "enumerate"


class Grouped(TyperCommand):
    """Lists the options under their groups, in plain text, and lets none have two values."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            self._refuse_repeats(ctx, args)
        return super().parse_args(ctx, args)

    def _refuse_repeats(self, ctx: Any, args: list[str]) -> None:
        """Typer would keep the last value, and drop the others in silence."""
        parser = self.make_parser(ctx)
        singles = [each for each in self.params if _takes_one_value(each)]
        for single in singles:
            collecting = copy(single)
            collecting.multiple = True
            collecting.add_to_parser(parser, ctx)
        values_by_name, _, _ = parser.parse_args(args=list(args))
        for single in singles:
            values = list(dict.fromkeys(values_by_name.get(str(single.name), ())))
            if len(values) > 1:
                flag = max(single.opts, key=len)
                ctx.fail(f"{flag} is given twice, as {values[0]!r} and {values[1]!r}; give it once")

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if _group_of(each) == ARGUMENTS]
        return ["[OPTIONS]", *(str(argument.metavar) for argument in arguments)]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for group in GROUPS:
            members = [each for each in self.get_params(ctx) if _group_of(each) == group]
            records = [_help_record(member, ctx) for member in members]
            lines = [record for record in records if record]
            if lines:
                with formatter.section(group):
                    formatter.write_dl(lines)


def _takes_one_value(parameter: Any) -> bool:
    if _group_of(parameter) == ARGUMENTS:
        return False
    return not (parameter.is_flag or parameter.multiple or parameter.count)


def _help_record(parameter: Any, ctx: Any) -> tuple[str, str] | None:
    """Some versions of Typer would add an argument's Python type."""
    if _group_of(parameter) == ARGUMENTS:
        return parameter.metavar, parameter.help
    return parameter.get_help_record(ctx)


def _group_of(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return ARGUMENTS
    return getattr(parameter, "rich_help_panel", None) or OUTPUT  # --help names no group


def option(group: str, metavar: str, text: str, *names: str) -> Any:
    """An option that takes a value. Without `names` it is named after its parameter."""
    return typer.Option(
        *names, metavar=metavar, help=text, show_default=False, rich_help_panel=group
    )


def switch(group: str, name: str, text: str) -> Any:
    """An option that takes no value, and has no opposite."""
    return typer.Option(name, help=text, show_default=False, rich_help_panel=group)


Text = str | None
Count = int | None
_FORM = "directed|symmetric"

Metric = Annotated[
    Text,
    option(
        INPUT, "NAME", "FILE holds points, measured by l1, linf, l2, cosine, haversine or tsplib."
    ),
]
Facets = Annotated[
    Text,
    option(INPUT, "FILE", "Measure the points by a polytope, with a facet vector on each row."),
]
Tunnels = Annotated[
    Form | None,
    option(INPUT, _FORM, "FILE holds each city's tunnel lengths, F_1 to F_p and then B_1 to B_p."),
]
Matrix = Annotated[
    bool,
    switch(
        INPUT, "--matrix", "FILE holds the weight from each city to each, as a table or in JSON."
    ),
]
Arcs = Annotated[
    Form | None,
    option(
        INPUT, _FORM, "FILE has a row for each arc: from, to and weight. Other arcs are barred."
    ),
]
Stops = Annotated[
    Text,
    option(
        INPUT, "FILE", "With --matrix or --arcs: a table of the cities' ids, places and details."
    ),
]
Hubs = Annotated[
    Text,
    option(
        INPUT,
        "FILE",
        "Every trip passes one of the hubs at these points. The shortest cover is found.",
    ),
]
Costs = Annotated[
    bool,
    switch(INPUT, "--costs", "FILE holds the cost from each stop (a row) to each hub (a column)."),
]
ReturnCosts = Annotated[
    Text, option(INPUT, "FILE", "The costs back from the hubs, if they differ.")
]
Columns = Annotated[
    Text, option(INPUT, "x,y", "Use these columns, given by name or by position from 1.")
]
Id = Annotated[Text, option(INPUT, "COLUMN", "Take the cities' ids from this column.", "--id")]
Decimal = Annotated[
    Text, option(INPUT, "MARK", "The decimal mark is . or , where the file leaves it open.")
]
Encoding = Annotated[Text, option(INPUT, "NAME", "Read FILE in this code page, such as cp1250.")]
Sheet = Annotated[Text, option(INPUT, "NAME", "Read this sheet of a workbook.")]

Shortest = Annotated[
    bool,
    switch(PROBLEM, "--shortest", "Find the shortest. Without this, the longest is found."),
]
MaxCycles = Annotated[
    Text, option(PROBLEM, "N|any", "Allow up to so many cycles or routes. The default is one.")
]
Cycles = Annotated[
    Text,
    option(PROBLEM, "N|A,B,C", "Ask for exactly so many cycles, or for cycles of these lengths."),
]
Balanced = Annotated[
    bool, switch(PROBLEM, "--balanced", "The lengths of the --cycles differ by 1 at most.")
]
MinLength = Annotated[
    Count,
    option(PROBLEM, "K", "Each cycle has at least K arcs (2 by default), or each route K stops."),
]
MaxLength = Annotated[
    Count, option(PROBLEM, "K", "Each cycle has at most K arcs, or each route K stops.")
]
Depot = Annotated[
    Text, option(PROBLEM, "ID", "Each cycle is a route from this city, or this hub, and back.")
]
Tours = Annotated[Count, option(PROBLEM, "C", "Find so many tours that share no edge.")]
Path = Annotated[bool, switch(PROBLEM, "--path", "Find one open path.")]
Start = Annotated[
    Text, option(PROBLEM, "ID", "Begin at this city. In a file without ids, give its row from 0.")
]
End = Annotated[
    Text, option(PROBLEM, "ID", "End the path, or each route from the --depot, at this city.")
]
Open = Annotated[
    bool, switch(PROBLEM, "--open", "Each route from the --depot ends at its last stop.")
]
Fixed = Annotated[
    Text, option(PROBLEM, "FILE", "Use all these arcs, given as two ids on each row.")
]
AsStated = Annotated[
    bool,
    switch(
        PROBLEM,
        "--as-stated",
        "Solve the whole problem that a TSPLIB, VRPLIB, Solomon, SOP or TSPTW file states.",
    ),
]

Demand = Annotated[
    list[str] | None,
    option(ROUTES, "COLUMN", "Each stop's load is in this column of FILE, or of --stops."),
]
Capacity = Annotated[
    list[str] | None,
    option(
        ROUTES,
        "Q",
        "A route carries at most Q of that load. Repeat the pair for weight and volume. "
        "--max-cycles gives the number of vehicles.",
    ),
]
Windows = Annotated[
    Text,
    option(
        ROUTES,
        "OPEN,CLOSE",
        "The columns of the earliest and the latest start of service; a blank sets no limit. "
        "Routes leave when the depot's window opens, and may wait.",
    ),
]
Service = Annotated[
    Text, option(ROUTES, "COLUMN|T", "The time spent at each stop, or one time for all.")
]
Travel = Annotated[
    Text, option(ROUTES, "FILE", "A matrix of travel times. By default the weights are the times.")
]
Speed = Annotated[
    Text,
    option(
        ROUTES,
        "V",
        "Travel takes the weight over V. Under haversine that is in km per unit of time, "
        "unless it has its own unit, as in 40km/h.",
    ),
]
MaxDuration = Annotated[
    Text, option(ROUTES, "T", "A route takes at most T, with its service and its waiting.")
]
TimeUnit = Annotated[
    TimeUnitName | None,
    option(
        ROUTES,
        "s|min|h",
        "The unit of bare numbers. Times may then be written as 08:30, and are printed so.",
    ),
]
Before = Annotated[
    Text,
    option(
        ROUTES, "FILE", "Two ids on each row: the first is visited at some time before the second."
    ),
]

Initial = Annotated[
    Text, option(EFFORT, "FILE", "Start from this route, and say how much the answer gains on it.")
]
Previous = Annotated[
    Text,
    option(
        EFFORT, "FILE", "Start from this plan, whose stops may differ, and keep its route numbers."
    ),
]
Gap = Annotated[
    float | None,
    option(EFFORT, "G", "Stop once the answer is proven to be within G of optimal; 0.01 is 1%."),
]
TimeLimit = Annotated[
    float | None, option(EFFORT, "S", "Stop after S seconds, with the best answer so far.")
]
Threads = Annotated[Count, option(EFFORT, "N", "Use at most N threads.")]
Method = Annotated[
    MethodName,
    option(
        EFFORT, "auto|enumerate", "With enumerate, run the paper's own algorithm, which is slow."
    ),
]

Certify = Annotated[bool, switch(OUTPUT, "--certify", "Put the whole proof into the JSON.")]
Verbose = Annotated[
    bool, option(OUTPUT, None, "Tell each method's time and what it gained.", "-v", "--verbose")
]
AsJson = Annotated[bool, switch(OUTPUT, "--json", "Print one JSON object in place of the summary.")]
Output = Annotated[
    Text,
    option(
        OUTPUT,
        "OUT",
        "Write the answer to a .json, .csv, .geojson, .tour, .sol or .npy file, or to a .pyz file, "
        "which is a proof that Python and NumPy can check by themselves.",
        "-o",
        "--output",
    ),
]
Plot = Annotated[Text, option(OUTPUT, "OUT", "Draw the answer in a .png or .svg file.")]
