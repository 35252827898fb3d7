"""The options that a command was given, and the combinations that make no sense."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from polytour.errors import InputError
from polytour.io import clock


class _Exclusion(NamedTuple):
    """Options from two of the groups cannot go together. The message names two that clash."""

    message: str
    groups: list[set[str]]


_CYCLE_OPTIONS = {"--max-cycles", "--min-length", "--max-length", "--cycles", "--depot"}
_TIME_OPTIONS = {"--windows", "--service", "--travel", "--speed", "--max-duration"}
_ROUTE_OPTIONS = _TIME_OPTIONS | {"--demand", "--before"}
_EXCLUSIONS = [
    _Exclusion(
        "{} takes the weights from the file, so it cannot go with {}",
        [
            {"--as-stated"},
            {"--facets", "--tunnels", "--matrix", "--arcs", "--costs", "--hubs", "--stops"}
            | {"--columns", "--id"},
        ],
    ),
    _Exclusion(
        "{} takes the problem from the file, so it cannot go with {}",
        [
            {"--as-stated"},
            _ROUTE_OPTIONS | {"--depot", "--start", "--end", "--open", "--path", "--tours"},
        ],
    ),
    _Exclusion(
        "give only one of {} and {}",
        [{"--metric"}, {"--facets"}, {"--tunnels"}, {"--matrix"}, {"--arcs"}, {"--costs"}],
    ),
    _Exclusion(
        "{} needs coordinates, so it cannot go with {}",
        [{"--hubs"}, {"--tunnels", "--matrix", "--arcs", "--costs"}],
    ),
    _Exclusion(
        "{} takes the whole table, so it cannot go with {}",
        [{"--matrix", "--arcs"}, {"--id"}],
    ),
    _Exclusion(
        "{} finds one path, so it takes no {}",
        [{"--path"}, _CYCLE_OPTIONS | {"--tours", "--open"}],
    ),
    _Exclusion(
        "{} each visit every city, so it takes no {}",
        [{"--tours"}, _CYCLE_OPTIONS | _ROUTE_OPTIONS | {"--fixed", "--previous"}],
    ),
    _Exclusion(
        "routes begin at the {}, so it takes no {}",
        [{"--depot"}, {"--start"}],
    ),
    _Exclusion(
        "{} ends each route at its last stop, so it takes no {}",
        [{"--open"}, {"--end"}],
    ),
    _Exclusion(
        "{} gives the travel times themselves, so it takes no {}",
        [{"--travel"}, {"--speed"}],
    ),
]
# Each of these needs one of the others.
_NEEDS = {
    "--end": ["--path", "--depot"],
    "--open": ["--depot"],
    "--balanced": ["--cycles"],
    "--return-costs": ["--costs"],
    "--before": ["--path", "--depot"],
}
_AMOUNT = re.compile(r"[+-]?([0-9][0-9.,]*|[.,][0-9]+)([eE][+-]?[0-9]{1,3})?")


@dataclass(frozen=True)
class Request:
    files: list[str]
    metric: str | None = None
    facets: str | None = None
    tunnels: str | None = None
    matrix: bool = False
    arcs: str | None = None
    stops: str | None = None
    hubs: str | None = None
    costs: bool = False
    return_costs: str | None = None
    depot: str | None = None
    columns: str | None = None
    id: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    shortest: bool = False
    max_cycles: str | None = None
    min_length: int | None = None
    max_length: int | None = None
    cycles: str | None = None
    balanced: bool = False
    tours: int | None = None
    path: bool = False
    start: str | None = None
    end: str | None = None
    open: bool = False
    fixed: str | None = None
    as_stated: bool = False
    demand: Sequence[str] = ()
    capacity: Sequence[str] = ()
    windows: str | None = None
    service: str | None = None
    travel: str | None = None
    speed: str | None = None
    max_duration: str | None = None
    time_unit: str | None = None
    before: str | None = None
    initial: str | None = None
    previous: str | None = None
    method: str = "auto"
    gap: float | None = None
    certify: bool = False
    time_limit: float | None = None
    threads: int | None = None
    as_json: bool = False
    output: str | None = None
    plot: str | None = None
    started: float = 0  # before the heavy imports, which count towards the time limit

    def __post_init__(self) -> None:
        """Typer gives None or a list for an option that may be repeated."""
        object.__setattr__(self, "demand", tuple(self.demand or ()))
        object.__setattr__(self, "capacity", tuple(self.capacity or ()))

    @property
    def inputs(self) -> list[str]:
        """The files that state the problem, which no output may replace."""
        others = [self.facets, self.stops, self.hubs, self.return_costs, self.fixed]
        others += [self.travel, self.before]
        return self.files + [name for name in others if name is not None]

    @property
    def names_weights(self) -> bool:
        kinds = [self.metric, self.facets, self.tunnels, self.matrix, self.arcs, self.costs]
        return self.as_stated or any(kinds)

    @property
    def is_shortest(self) -> bool:
        return self.shortest or self.as_stated

    @property
    def capacities(self) -> list[float]:
        return [self.amount("capacity", text) for text in self.capacity]

    @property
    def window_columns(self) -> list[str]:
        if self.windows is None:
            return []
        columns = [column.strip() for column in self.windows.split(",")]
        if len(columns) != 2 or not all(columns):
            raise InputError(
                f"windows: expected two columns, as in open,close, got {self.windows!r}"
            )
        return columns

    @property
    def service_column(self) -> str | None:
        """None if `--service` gives one time for all the stops."""
        if self.service is None or is_amount(self.service) or clock.parse(self.service):
            return None
        return self.service

    @property
    def named_columns(self) -> dict[str, list[str]] | None:
        """Those that hold demands and times, by their options."""
        service = [] if self.service_column is None else [self.service_column]
        named = {"demand": list(self.demand), "windows": self.window_columns, "service": service}
        return {option: titles for option, titles in named.items() if titles} or None

    def amount(self, option: str, text: str) -> float:
        """A number from 0, which is an integer if it is written as one."""
        spelt = text.strip()
        if self.decimal == "," and "." not in spelt:
            spelt = spelt.replace(",", ".")
        if not is_amount(spelt) or "," in spelt or spelt.count(".") > 1 or spelt.startswith("-"):
            raise InputError(
                f"{option}: expected a number from 0, such as 1200 or 7.5, got {text!r}"
            )
        return int(spelt) if _is_count(spelt) else float(spelt)

    def duration(self, option: str) -> float:
        """In the unit of time. It may be given as 1:30 or as 90min."""
        text = getattr(self, option)
        time = clock.parse(text)
        if time is None or time.date is not None:
            return self.amount(option, text)
        if self.time_unit is None:
            raise InputError(f"{option}: {text} needs --time-unit, which says what times are in")
        return clock.in_unit(time.seconds, self.time_unit, is_deadline=option == "max_duration")

    @property
    def most_cycles(self) -> int | None:
        """`--max-cycles` as the library takes it, where None allows any number."""
        if self.max_cycles is None:
            return 1 if self.cycles is None else None
        if self.max_cycles.lower() == "any":
            return None
        if not _is_count(self.max_cycles):
            raise InputError(f"max_cycles: expected 1 or more, or 'any', got {self.max_cycles!r}")
        return int(self.max_cycles)

    @property
    def exact_cycles(self) -> int | list[int] | None:
        """`--cycles` as the library takes it: their number, or their lengths."""
        if self.cycles is None:
            return None
        parts = [part.strip() for part in self.cycles.split(",")]
        if not all(_is_count(part) for part in parts):
            raise InputError(
                f"cycles: expected a number, or lengths as in 4,4,5, got {self.cycles!r}"
            )
        counts = [int(part) for part in parts]
        return counts if len(counts) > 1 else counts[0]

    def check(self, *, is_whole: bool = True) -> None:
        """Unless it `is_whole`, the options may state just a part of a problem."""
        flags = self._flags_given()
        _check_exclusions(flags)
        if is_whole:
            _check_needs(flags)
            self._check_has_start(flags)
        self._check_loads_and_times()
        if is_whole and self.stops is not None and not (self.matrix or self.arcs):
            raise InputError("--stops needs --matrix or --arcs; a file of points has its own ids")
        if self.balanced and self.cycles is not None and "," in self.cycles:
            raise InputError("--balanced needs a number of --cycles, not their lengths")
        if self.tours is not None and self.method != "auto":
            raise InputError("--tours has only one --method")
        if [*self.inputs, self.initial, self.previous].count("-") > 1:
            raise InputError("only one input can come from standard input")
        _ = self.exact_cycles  # which refuses a malformed --cycles

    def _check_has_start(self, flags: set[str]) -> None:
        """Loads and times add up along a route, which must therefore begin somewhere."""
        given = flags & (_TIME_OPTIONS | {"--demand"})
        if given and self.depot is None and not (self.path and self.start is not None):
            raise InputError(f"{min(given)} needs --depot, or --path with --start")
        if (self.hubs or self.costs) and self.depot is not None and flags & {"--end", "--open"}:
            flag = "--open" if self.open else "--end"
            raise InputError(f"routes through hubs return to the --depot, so they take no {flag}")

    def _check_loads_and_times(self) -> None:
        if len(self.demand) != len(self.capacity) and not self.as_stated:
            raise InputError(
                f"--demand COLUMN and --capacity Q go in pairs, but there are {len(self.demand)} "
                f"of the one and {len(self.capacity)} of the other"
            )
        # These refuse what is malformed.
        _ = self.capacities, self.window_columns
        if self.service is not None and self.service_column is None:
            self.duration("service")
        if self.max_duration is not None:
            self.duration("max_duration")

    def _flags_given(self) -> set[str]:
        flags = {flag_of(name) for name, value in vars(self).items() if is_given(value)}
        if self.most_cycles == 1 and self.cycles is None:
            flags.discard("--max-cycles")  # It only repeats the default.
        if self.stops is not None:
            flags.discard("--id")  # It then names a column of the stops.
        return flags


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def is_given(value: object) -> bool:
    """Whether an option has been set. A value of 0 counts."""
    return value is not None and value is not False and value != ()


def _check_exclusions(flags: set[str]) -> None:
    for message, groups in _EXCLUSIONS:
        clashing = [min(flags & group) for group in groups if flags & group]
        if len(clashing) > 1:
            raise InputError(message.format(*clashing))


def _check_needs(flags: set[str]) -> None:
    for flag, needed in _NEEDS.items():
        if flag in flags and flags.isdisjoint(needed):
            raise InputError(f"{flag} needs {' or '.join(needed)}")


def is_amount(text: str) -> bool:
    return bool(_AMOUNT.fullmatch(text.strip()))


def _is_count(text: str) -> bool:
    fits_64_bits = len(text) <= 18
    return text.isascii() and text.isdecimal() and fits_64_bits and int(text) > 0
