"""The types, keys and sections of TSPLIB and VRPLIB files, honoured or refused."""

import re
from collections.abc import Iterable, Iterator

from polytour.errors import InputError
from polytour.io import tsplib
from polytour.io.tsplib_sections import STRAY, USED_SECTIONS, Header, Sections, split_sections

DEMANDS = "DEMAND_SECTION"
DEPOTS = "DEPOT_SECTION"
SERVICES = "SERVICE_TIME_SECTION"
WINDOWS = "TIME_WINDOW_SECTION"
BY_NODE = (DEMANDS, SERVICES, WINDOWS)
ROUTE_LIMITS = ("DISTANCE", "VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION")
OF_ROUTES = (
    *BY_NODE,
    *ROUTE_LIMITS,
    *(DEPOTS, "DEPOT", "VEHICLES", "SALESMEN", "CAPACITY", "SERVICE_TIME"),
)

# The values of TYPE.
TOURS = ("", "TSP", "ATSP", "STSP", "HCP")
SALESMEN = ("TSP", "ATSP", "STSP", "MTSP")
ONE_ROUTE = ("TSPTW", "ATSPTW")
OPEN = ("OVRP", "OCVRP", "COVRP", "OVRPTW")
WITH_LOADS = ("CVRP", "ACVRP", "CVRPTW", "ACVRPTW", "OCVRP", "COVRP")
WITH_DISTANCE = ("DVRP", "DCVRP", "ADCVRP")
_TYPES = {*TOURS, *SALESMEN, *ONE_ROUTE, *OPEN, *WITH_LOADS, *WITH_DISTANCE, "VRP", "VRPTW", "SOP"}

# What the others ask for. The first pattern that is found in a name counts.
_TYPES_ASK_FOR = {
    "^MD": "several depots",
    "PD": "pickups and deliveries",
    "VRPB": "backhauls",
    "^(HF|FSM|SD)": "vehicles that differ, or split deliveries",
    "^(PC|OP$|TOP)": "prizes for stops that may be left out",
    "^MTVRP": "several trips by one vehicle",
    "^(TRP|MLP|CCVRP)$": "the least sum of arrival times",
    "^(G|CLU)[A-Z]*(TSP|VRP)": "groups of stops",
}
_KEYS_ASK_FOR = {
    "BACKHAUL|LINEHAUL": "backhauls",
    "PICKUP": "pickups and deliveries",
    "RELOAD": "several trips by one vehicle",
    "VEHICLES_DEPOT": "several depots",
    "FIXED_COST|UNIT_": "costs of vehicles",
    "^(CAPACITY|VEHICLES)_.*SECTION": "vehicles that differ",
    "PRIZE|SCORE|REQUIRED": "stops that may be left out",
    "RELEASE": "release times",
    "GROUP|SET": "groups of stops",
}
_HARMLESS = re.compile(r"SCALE|DEMAND_DIMENSION|AUTHORS?|SOURCE|BKS|(BEST|OPTIM).*")

_SPELLINGS = {
    "MAX_LENGTH": "DISTANCE",
    "SERV_TIME": "SERVICE_TIME",
    "VEHICLE": "VEHICLES",
    "NUM_VEHICLES": "VEHICLES",
    "DEMANDS_SECTION": DEMANDS,
    "DEPOTS_SECTION": DEPOTS,
    "SERVICE_TIMES_SECTION": SERVICES,
    "TIME_WINDOWS_SECTION": WINDOWS,
}
# A key of one word or several, and then a colon, an equals sign or the end of the line.
_KEY = re.compile(r"\s*([A-Za-z][\w. -]*?)\s*(?:[:=]|$)")


def honoured(name: str, lines: Iterable[str]) -> tuple[Header, Sections]:
    """The header and the sections, unless they ask for something that cannot be honoured."""
    header, sections = split_sections(name, _respelt(lines), keeps_all=True)
    problem = tsplib.problem_type(header)
    if problem == "HPP":
        raise InputError(
            f"{name}: is of TYPE HPP, which asks for a path; give --path --shortest --metric "
            "tsplib, or call solve_path on Matrix.read"
        )
    if problem not in _TYPES:
        raise _unsupported(name, f"is of TYPE {problem[:40]}", _asked(problem, _TYPES_ASK_FOR))
    for key in [*sections, *header]:
        is_known = key in USED_SECTIONS or key in OF_ROUTES or key == STRAY
        if is_known or tsplib.UNDERSTOOD.fullmatch(key) or _HARMLESS.fullmatch(key):
            continue
        raise _unsupported(name, f"has {key[:40]}", _asked(key, _KEYS_ASK_FOR))
    if sections.get(STRAY):
        number, line = sections[STRAY][0]
        raise InputError(
            f"{name}, line {number}: {line[:40]!r} is neither a key nor part of a section; "
            "put # before it if it is a remark"
        )
    return header, sections


def _respelt(lines: Iterable[str]) -> Iterator[str]:
    """With each key as TSPLIB would write it, as for `MAX. LENGTH = 90` or `Demand Section`."""
    for line in lines:
        match = _KEY.match(line)
        key = "" if match is None else re.sub(r"[. -]+", "_", match[1].upper())
        key = _SPELLINGS.get(key, key)
        is_known = key in (*OF_ROUTES, *USED_SECTIONS, "SCALE") or tsplib.UNDERSTOOD.fullmatch(key)
        yield f"{key}: {line[match.end() :]}" if match and is_known else line


def _asked(word: str, patterns: dict[str, str]) -> str | None:
    for pattern, asked in patterns.items():
        if re.search(pattern, word):
            return asked
    return None


def _unsupported(name: str, cause: str, asked: str | None) -> InputError:
    if asked is None:
        return InputError(
            f"{name}: {cause}, which is unknown and may change the problem; "
            "put # before that line if it does not"
        )
    return InputError(f"{name}: {cause}, which asks for {asked}; that is not supported")
