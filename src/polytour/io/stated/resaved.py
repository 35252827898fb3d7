"""Files whose cells should stand between blanks, but which a spreadsheet has saved as CSV."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

_DATA = re.compile(r'[\s,;"]*-?[0-9]')  # how a line of numbers begins
_DECIMAL_COMMA = re.compile(r"[0-9],[0-9]")
_FENCE = re.compile(r"\s*```\w*\s*")


class Dialect(NamedTuple):
    separator: str = " "
    decimal: str | None = None  # if the separator shows it

    def plain(self, lines: Iterable[str]) -> Iterator[str]:
        """With blanks for the separators and the quotes, and without Markdown's fences."""
        for line in lines:
            if _FENCE.fullmatch(line):
                yield "\n"
            else:
                yield line.replace(self.separator, " ").replace('"', " ")


def dialect_of(head: list[str]) -> Dialect:
    """By the lines of numbers among the first."""
    data = [line for line in head if _DATA.match(line)]
    if 2 * sum(";" in line for line in data) > len(data):
        return Dialect(";", "," if any(map(_DECIMAL_COMMA.search, data)) else None)
    if 2 * sum(map(_has_only_commas, data)) > len(data):
        return Dialect(",")
    return Dialect()


def _has_only_commas(line: str) -> bool:
    """As in 1,82,76, where `1 82,5 76` has a decimal comma."""
    return "," in line and all(len(cell.split()) <= 1 for cell in line.split(","))
