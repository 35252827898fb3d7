"""The options of `polytour solve`, and the combinations that make no sense."""

from dataclasses import dataclass

from polytour.errors import InputError


@dataclass(frozen=True)
class Request:
    file: str
    metric: str | None
    facets: str | None
    tunnels: str | None
    hubs: str | None
    columns: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    max_cycles: str | None
    min_length: int | None
    path: bool
    start: str | None
    end: str | None
    method: str
    time_limit: float | None
    threads: int | None
    as_json: bool
    output: str | None
    plot: str | None
    started: float  # before the heavy imports, which count towards the time limit

    @property
    def inputs(self) -> list[str]:
        return [name for name in (self.file, self.facets, self.hubs) if name is not None]

    @property
    def most_cycles(self) -> int | None:
        text = "1" if self.max_cycles is None else self.max_cycles.lower()
        if text != "any" and not (text.isdecimal() and len(text) < 19 and int(text)):
            raise InputError(f"max_cycles: expected 1 or more, or 'any', got {self.max_cycles!r}")
        return None if text == "any" else int(text)

    def check(self) -> None:
        if sum(given is not None for given in (self.metric, self.facets, self.tunnels)) > 1:
            raise InputError("give only one of --metric, --facets and --tunnels")
        if self.tunnels and self.hubs is not None:
            raise InputError("--hubs needs coordinates, so it cannot go with --tunnels")
        if not self.path and (self.start is not None or self.end is not None):
            raise InputError("--start and --end need --path")
        if (self.most_cycles != 1 or self.min_length is not None) and self.path:
            raise InputError("--path finds one path, so it takes no --max-cycles or --min-length")
        if self.inputs.count("-") > 1:
            raise InputError("only one input can come from standard input")
