"""The options of `polytour solve`, and the combinations that make no sense."""

from dataclasses import dataclass

from polytour.errors import InputError


@dataclass(frozen=True)
class Request:
    files: list[str]
    metric: str | None = None
    facets: str | None = None
    tunnels: str | None = None
    matrix: bool = False
    arcs: str | None = None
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
        others = self.facets, self.hubs, self.return_costs, self.fixed
        return self.files + [name for name in others if name is not None]

    @property
    def names_weights(self) -> bool:
        return any([self.metric, self.facets, self.tunnels, self.matrix, self.arcs, self.costs])

    @property
    def most_cycles(self) -> int | None:
        text = (self.max_cycles or ("1" if self.cycles is None else "any")).lower()
        if self.max_cycles == "" or (text != "any" and not _is_count(text)):
            raise InputError(f"max_cycles: expected 1 or more, or 'any', got {self.max_cycles!r}")
        return None if text == "any" else int(text)

    @property
    def exact_cycles(self) -> int | list[int] | None:
        if self.cycles is None:
            return None
        parts = [part.strip() for part in self.cycles.split(",")]
        if not all(map(_is_count, parts)):
            raise InputError(
                f"cycles: expected a number, or lengths as in 4,4,5, got {self.cycles!r}"
            )
        return [*map(int, parts)] if len(parts) > 1 else int(parts[0])

    def check(self, *, is_whole: bool = True) -> None:
        """Unless it `is_whole`, the options may state just a part of a problem."""
        given = {
            f"--{name.replace('_', '-')}"
            for name, value in vars(self).items()
            if value is not None and value is not False
        }
        if self.most_cycles == 1 and self.cycles is None:
            given.discard("--max-cycles")
        for message, *groups in _EXCLUSIVE:
            clashing = [
                min(given & group) for group in map(set, map(str.split, groups)) if given & group
            ]
            if len(clashing) > 1:
                raise InputError(message.format(*clashing))
        for option, needed in _NEEDS.items():
            if is_whole and option in given and not given & set(needed):
                raise InputError(f"{option} needs {' or '.join(needed)}")
        if self.balanced and "," in (self.cycles or ""):
            raise InputError("--balanced needs a number of --cycles, not their lengths")
        if self.tours is not None and self.method != "auto":
            raise InputError("--tours has only one --method")
        if [*self.inputs, self.initial].count("-") > 1:
            raise InputError("only one input can come from standard input")
        _ = self.exact_cycles


# Options from two of the groups on one line cannot go together.
_EXCLUSIVE = [
    (
        "give only one of {} and {}",
        "--metric",
        "--facets",
        "--tunnels",
        "--matrix",
        "--arcs",
        "--costs",
    ),
    (
        "{} needs coordinates, so it cannot go with {}",
        "--hubs",
        "--tunnels --matrix --arcs --costs",
    ),
    ("{} takes the whole table, so it cannot go with {}", "--matrix --arcs", "--id"),
    (
        "{} finds one path, so it takes no {}",
        "--path",
        "--max-cycles --min-length --max-length --cycles --tours --depot",
    ),
    (
        "{} each visit every city, so it takes no {}",
        "--tours",
        "--max-cycles --min-length --max-length --cycles --depot --fixed",
    ),
    ("routes begin at the {}, so it takes no {}", "--depot", "--start"),
]
_NEEDS = {
    "--end": ["--path"],
    "--balanced": ["--cycles"],
    "--return-costs": ["--costs"],
}


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 19 and int(text) > 0
