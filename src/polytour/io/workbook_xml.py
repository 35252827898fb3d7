"""A look at a workbook's XML before calamine loads it.

calamine gives errors, and formulas with no stored value, as blanks. It also loads a sheet as a full
rectangle, so one far-off cell could exhaust the memory.
"""

import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple
from xml.etree import ElementTree

from polytour.errors import InputError
from polytour.io.cells import Broken
from polytour.io.source import Source
from polytour.problem.limits import MAX_SHEET_CELLS, unpacked_limit

# A sheet that is both larger and emptier than this has a stray cell.
_SPARSE_AREA = 2_000_000
_CELLS_PER_VALUE = 200

_TAG = re.compile(rb"<(?:\w+:)?(c|row)\b([^>]*)>")
_REFERENCE = re.compile(rb"""\br=["']([A-Z]*)(\d{1,12})["']""")
_CELL_END = re.compile(rb"</(?:\w+:)?c>|$")
_VALUE = re.compile(rb"<(?:\w+:)?(?:v|is)\b[^>/]*>([^<]*)")
_ERROR_TYPE = re.compile(rb"""\bt=["']e["']""")
_TEXT_TYPE = re.compile(rb"""t=["'](str|inlineStr)["']""")
_FORMULA = re.compile(rb"[<:]f[ >/]")
_FORMULA_OR_ERROR = re.compile(rb"""[<:]f[ >/]|t=["']e["']""")

BrokenCells = dict[tuple[int, int], Broken]  # by line and column, both from 1


class _Cell(NamedTuple):
    line: int
    column: int
    tag_start: int  # of its opening tag in the sheet's XML
    tag_end: int

    @property
    def name(self) -> str:
        """Such as B7."""
        letters = ""
        rest = self.column
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{self.line}"


def inspect_sheets(source: Source, wanted: str | None) -> dict[str, BrokenCells]:
    """Check the size of the wanted sheet, or of each, and return its broken cells."""
    limit = unpacked_limit(len(source.data))
    broken = {}
    with source.open() as file, zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise InputError(f"{source.name}: unpacks to over the limit of {limit:,} bytes")
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{source.name}: is a zip archive, but not an .xlsx workbook")
        for name, path in _sheet_paths(archive).items():
            if wanted in (None, name):
                xml = archive.read(path)
                cells = list(_cells(xml))
                _check_extent(f"{source.name}: the sheet {name}", cells)
                broken[name] = _broken_cells(xml, cells)
    return broken


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where each sheet is in the archive."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    paths = {}
    for sheet in book.iterfind(".//{*}sheet"):
        for attribute, link in sheet.items():
            if attribute.endswith("}id"):
                # A target may be absolute, or relative to the folder xl.
                absolute = posixpath.normpath(posixpath.join("/xl", targets[link]))
                paths[sheet.get("name", "")] = absolute.removeprefix("/")
    return paths


def _cells(xml: bytes) -> Iterator[_Cell]:
    """Those that are not empty. A row or a cell that does not give its place follows the last."""
    line = 0
    column = 0
    for tag in _TAG.finditer(xml):
        element, attributes = tag.groups()
        reference = _REFERENCE.search(attributes)
        if element == b"row":
            line = int(reference[2]) if reference else line + 1
            column = 0
            continue
        if reference:
            line = int(reference[2])
            column = _column_number(reference[1])
        else:
            column += 1
        if not attributes.endswith(b"/"):
            yield _Cell(line, column, tag.start(), tag.end())


@lru_cache(maxsize=2**14)
def _column_number(letters: bytes) -> int:
    """A is 1, and AA is 27."""
    number = 0
    for letter in letters[:8]:
        number = 26 * number + letter - ord("A") + 1
    return number


def _check_extent(sheet: str, cells: list[_Cell]) -> None:
    height = max((cell.line for cell in cells), default=0)
    width = max((cell.column for cell in cells), default=0)
    allowed_by_values = min(_CELLS_PER_VALUE * len(cells), MAX_SHEET_CELLS)
    if height * width > max(_SPARSE_AREA, allowed_by_values):
        furthest = max(cells, key=lambda cell: cell.line * cell.column)
        raise InputError(
            f"{sheet} reaches to cell {furthest.name}, and spans over the limit for its "
            f"{len(cells):,} values; clear any stray cells, or choose another with --sheet"
        )


def _broken_cells(xml: bytes, cells: list[_Cell]) -> BrokenCells:
    if not _FORMULA_OR_ERROR.search(xml):
        return {}
    broken = {}
    for cell in cells:
        fault = _fault(xml, cell)
        if fault is not None:
            broken[cell.line, cell.column] = Broken(f"cell {cell.name} {fault}")
    return broken


def _fault(xml: bytes, cell: _Cell) -> str | None:
    """What the cell holds in place of a value, if anything."""
    tag = xml[cell.tag_start : cell.tag_end]
    closing = next(_CELL_END.finditer(xml, cell.tag_end))
    inside = xml[cell.tag_end : closing.start()]
    value = _VALUE.search(inside)
    if _ERROR_TYPE.search(tag):
        error = value[1].decode(errors="replace") if value else ""
        return f"holds the error {error}"
    if not _FORMULA.search(inside):
        return None
    if value and (value[1] or _TEXT_TYPE.search(tag)):  # Only a text may be empty.
        return None
    return "holds a formula with no stored value; open and save the workbook"
