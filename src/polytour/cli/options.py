"""The options that state a problem, which `solve` and `verify` share, and the help's groups."""

from enum import StrEnum
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

INPUT, PROBLEM, EFFORT, OUTPUT = GROUPS = "Input", "Problem", "Effort", "Output"


class Form(StrEnum):
    directed = "directed"
    symmetric = "symmetric"


class Grouped(TyperCommand):
    """Lists the options under their groups, in plain text."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        for group in ("Arguments", *GROUPS):
            members = [each for each in self.get_params(ctx) if _group_of(each) == group]
            if lines := [line for each in members if (line := each.get_help_record(ctx))]:
                with formatter.section(group):
                    formatter.write_dl(lines)


def _group_of(parameter: Any) -> str:
    is_argument = parameter.param_type_name == "argument"
    return "Arguments" if is_argument else getattr(parameter, "rich_help_panel", None) or OUTPUT


def option(group: str, metavar: str | None, text: str, *names: str) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, show_default=False, rich_help_panel=group
    )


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
    option(
        INPUT,
        None,
        "FILE holds the weight from each city to each, as a table or in JSON.",
        "--matrix",
    ),
]
Arcs = Annotated[
    Form | None,
    option(
        INPUT, _FORM, "FILE has a row for each arc: from, to and weight. Other arcs are barred."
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
    option(
        INPUT, None, "FILE holds the cost from each stop (a row) to each hub (a column).", "--costs"
    ),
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
    option(PROBLEM, None, "Find the shortest. Without this, the longest is found.", "--shortest"),
]
MaxCycles = Annotated[
    Text, option(PROBLEM, "N|any", "Allow up to so many cycles. The default is one tour.")
]
Cycles = Annotated[
    Text,
    option(PROBLEM, "N|A,B,C", "Ask for exactly so many cycles, or for cycles of these lengths."),
]
Balanced = Annotated[
    bool, option(PROBLEM, None, "The lengths of the --cycles differ by 1 at most.", "--balanced")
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
Path = Annotated[bool, option(PROBLEM, None, "Find one open path.", "--path")]
Start = Annotated[
    Text, option(PROBLEM, "ID", "Begin at this city. In a file without ids, give its row from 0.")
]
End = Annotated[Text, option(PROBLEM, "ID", "End the path at this city.")]
Fixed = Annotated[
    Text, option(PROBLEM, "FILE", "Use all these arcs, given as two ids on each row.")
]

AsJson = Annotated[
    bool, option(OUTPUT, None, "Print one JSON object in place of the summary.", "--json")
]
