"""The options of `polytour solve`, and the combinations that make no sense."""

from dataclasses import dataclass

from polytour.errors import InputError


@dataclass(frozen=True)
class Request:
    files: list[str]
    metric: str | None
    facets: str | None
    tunnels: str | None
    matrix: bool
    hubs: str | None
    costs: bool
    return_costs: str | None
    depot: str | None
    columns: str | None
    id: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    shortest: bool
    max_cycles: str | None
    min_length: int | None
    cycles: str | None
    balanced: bool
    tours: int | None
    path: bool
    start: str | None
    end: str | None
    method: str
    gap: float | None
    certify: bool
    time_limit: float | None
    threads: int | None
    as_json: bool
    output: str | None
    plot: str | None
    started: float  # before the heavy imports, which count towards the time limit

    @property
    def inputs(self) -> list[str]:
        others = self.facets, self.hubs, self.return_costs
        return self.files + [name for name in others if name is not None]

    @property
    def most_cycles(self) -> int | None:
        text = (self.max_cycles or ("1" if self.cycles is None else "any")).lower()
        if self.max_cycles == "" or (text != "any" and not _is_count(text)):
            raise InputError(f"max_cycles: expected 1 or more, or 'any', got {self.max_cycles!r}")
        return None if text == "any" else int(text)

    def exact_cycles(self, cities: int) -> int | list[int] | None:
        if self.cycles is None:
            return None
        parts = [part.strip() for part in self.cycles.split(",")]
        if not all(map(_is_count, parts)):
            raise InputError(
                f"cycles: expected a number, or lengths as in 4,4,5, got {self.cycles!r}"
            )
        if len(parts) > 1:
            return [*map(int, parts)]
        count = int(parts[0])
        if self.balanced and count <= cities:
            return [(cities + at) // count for at in reversed(range(count))]
        return count

    def check(self) -> None:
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
            if option in given and not given & set(needed):
                raise InputError(f"{option} needs {' or '.join(needed)}")
        if self.balanced and "," in (self.cycles or ""):
            raise InputError("--balanced needs a number of --cycles, not their lengths")
        if self.tours is not None and self.method != "auto":
            raise InputError("--tours has only one --method")
        if self.inputs.count("-") > 1:
            raise InputError("only one input can come from standard input")
        self.exact_cycles(0)


# Options from two of the groups on one line cannot go together.
_EXCLUSIVE = [
    ("give only one of {} and {}", "--metric", "--facets", "--tunnels", "--matrix", "--costs"),
    ("{} needs coordinates, so it cannot go with {}", "--hubs", "--tunnels --matrix --costs"),
    ("{} takes the whole table, so it cannot go with {}", "--matrix", "--columns --id"),
    (
        "{} finds one path, so it takes no {}",
        "--path",
        "--max-cycles --min-length --cycles --tours --depot",
    ),
    (
        "{} each visit every city, so it takes no {}",
        "--tours",
        "--max-cycles --min-length --cycles --depot",
    ),
    ("routes begin at the {}, so it takes no {}", "--depot", "--start"),
]
_NEEDS = {
    "--end": ["--path"],
    "--balanced": ["--cycles"],
    "--return-costs": ["--costs"],
    "--depot": ["--hubs", "--costs"],
}


def _is_count(text: str) -> bool:
    return text.isascii() and text.isdecimal() and len(text) < 19 and int(text) > 0
