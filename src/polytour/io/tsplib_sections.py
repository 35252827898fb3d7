"""The syntax of a TSPLIB file: a header of keys and values, and sections of lines."""

import re
from collections import defaultdict
from collections.abc import Iterable

from polytour.errors import InputError

NODES = "NODE_COORD_SECTION"
WEIGHTS = "EDGE_WEIGHT_SECTION"
DISPLAY = "DISPLAY_DATA_SECTION"
FIXED_EDGES = "FIXED_EDGES_SECTION"
EDGES = "EDGE_DATA_SECTION"
USED_SECTIONS = {NODES, WEIGHTS, DISPLAY, FIXED_EDGES, EDGES}
STRAY = ""  # stands for a section, and has the lines that are neither keys nor data
_MAY_BEGIN_BESIDE_KEY = {WEIGHTS, FIXED_EDGES, EDGES}

# A key, and then a value after a colon or after a blank.
_KEYWORD = re.compile(r"([A-Za-z][\w-]*)\s*(?::\s*(.*)|\s+(.*))?")

Header = dict[str, str]
Lines = list[tuple[int, str]]  # with their numbers
Sections = defaultdict[str, Lines]


def split_sections(
    name: str, lines: Iterable[str], *, keeps_all: bool = False
) -> tuple[Header, Sections]:
    """The header, and the lines of each section.

    Unless it `keeps_all`, only the sections that a tour needs get their lines. If it does, no line
    is lost, and so a key cannot have two values.
    """
    header: Header = {}
    sections: Sections = defaultdict(list)
    section = ""
    for number, line in enumerate(lines, 1):
        line = line.strip(" \t\n\x1a")
        if not line or line[0] == "#":
            continue
        key, value, has_colon = _keyword(line)
        if key == "TOUR_SECTION":
            raise InputError(f"{name}, line {number}: holds a tour, not cities")
        if key == "EOF":
            section = key
        elif key.endswith("_SECTION"):
            section = key
            sections.setdefault(section, [])
            is_kept = section in _MAY_BEGIN_BESIDE_KEY or (
                keeps_all and section not in USED_SECTIONS
            )
            if value and is_kept:
                sections[section].append((number, value))
        elif section in USED_SECTIONS and not has_colon:
            sections[section].append((number, line))
        elif key:
            if keeps_all and key != "COMMENT" and header.get(key, value) != value:
                raise InputError(f"{name}, line {number}: {key} is given twice; remove one")
            header[key] = value
        elif section == "EOF" and line[0].isdigit():
            raise InputError(f"{name}, line {number}: rows follow EOF")
        elif keeps_all and section != "EOF":
            sections[section].append((number, line))
    return header, sections


def _keyword(line: str) -> tuple[str, str, bool]:
    """The key, which is empty if the line has none, its value, and whether a colon parts them."""
    match = _KEYWORD.fullmatch(line)
    if match is None:
        return "", "", False
    key, after_colon, after_blank = match.groups()
    key = key.upper()
    if f"{key}_SECTION" in USED_SECTIONS:  # Some files leave out the suffix.
        key += "_SECTION"
    value = after_colon or after_blank or ""
    return key, value.strip(), after_colon is not None
