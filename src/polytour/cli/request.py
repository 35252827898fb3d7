"""The options that a command was given, and the combinations that make no sense."""

from dataclasses import dataclass
from typing import NamedTuple

from polytour.errors import InputError


class _Exclusion(NamedTuple):
    """Options from two of the groups cannot go together. The message names two that clash."""

    message: str
    groups: list[set[str]]


_CYCLE_OPTIONS = {"--max-cycles", "--min-length", "--max-length", "--cycles", "--depot"}
_EXCLUSIONS = [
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
        [{"--path"}, _CYCLE_OPTIONS | {"--tours"}],
    ),
    _Exclusion(
        "{} each visit every city, so it takes no {}",
        [{"--tours"}, _CYCLE_OPTIONS | {"--fixed", "--previous"}],
    ),
    _Exclusion(
        "routes begin at the {}, so it takes no {}",
        [{"--depot"}, {"--start"}],
    ),
]
_NEEDS = {"--end": "--path", "--balanced": "--cycles", "--return-costs": "--costs"}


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
    fixed: str | None = None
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

    @property
    def inputs(self) -> list[str]:
        """The files that state the problem, which no output may replace."""
        others = [self.facets, self.stops, self.hubs, self.return_costs, self.fixed]
        return self.files + [name for name in others if name is not None]

    @property
    def names_weights(self) -> bool:
        return any([self.metric, self.facets, self.tunnels, self.matrix, self.arcs, self.costs])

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
        if is_whole and self.stops is not None and not (self.matrix or self.arcs):
            raise InputError("--stops needs --matrix or --arcs; a file of points has its own ids")
        if self.balanced and self.cycles is not None and "," in self.cycles:
            raise InputError("--balanced needs a number of --cycles, not their lengths")
        if self.tours is not None and self.method != "auto":
            raise InputError("--tours has only one --method")
        if [*self.inputs, self.initial, self.previous].count("-") > 1:
            raise InputError("only one input can come from standard input")
        _ = self.exact_cycles  # which refuses a malformed --cycles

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
    return value is not None and value is not False


def _check_exclusions(flags: set[str]) -> None:
    for message, groups in _EXCLUSIONS:
        clashing = [min(flags & group) for group in groups if flags & group]
        if len(clashing) > 1:
            raise InputError(message.format(*clashing))


def _check_needs(flags: set[str]) -> None:
    for flag, needed in _NEEDS.items():
        if flag in flags and needed not in flags:
            raise InputError(f"{flag} needs {needed}")


def _is_count(text: str) -> bool:
    fits_64_bits = len(text) <= 18
    return text.isascii() and text.isdecimal() and fits_64_bits and int(text) > 0
