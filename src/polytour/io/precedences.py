"""`--before`: two ids on each row, of which the first is visited before the second."""

import re

from polytour.errors import InputError
from polytour.io.cells import Row, count_filled
from polytour.io.listings import listed_pairs, listed_rows, may_name_a_city
from polytour.io.source import load

# Titles which say that their own column comes earlier, or later.
_EARLIER = re.compile(r"first|earlier|pred(ecessor)?s?|prerequisites?|prior|previous")
_LATER = re.compile(r"second|then|later|succ(essor)?s?|next")
# In the second title, these say that the first column waits for it.
_WAITS_FOR = re.compile(r"after|follows?|depends|dependency|requires|needs|waits")


def read_precedences(path: str, encoding: str | None, ids: set[str]) -> list[Row]:
    """A header that may mean the other way round is refused, as every rule would be reversed."""
    source = load(path)
    rows = listed_rows(source, encoding, ids)
    for row in rows:
        if may_name_a_city(row, ids):
            break
        if count_filled(row.cells) == 2 and _may_be_reversed(*filter(None, row.cells)):
            raise InputError(
                f"{source.name}: its header {', '.join(row.cells)} may put the later one first; "
                "list the earlier one first on each row, and title the columns first and then"
            )
    return listed_pairs(source.name, rows, ids)


def _may_be_reversed(left: str, right: str) -> bool:
    left_words = re.findall("[a-z]+", left.lower())
    right_words = re.findall("[a-z]+", right.lower())
    if any(map(_LATER.fullmatch, left_words)) or any(map(_EARLIER.fullmatch, right_words)):
        return True
    is_left_earlier = "before" in left_words or any(map(_EARLIER.fullmatch, left_words))
    if "after" in left_words:
        return True
    return not is_left_earlier and any(map(_WAITS_FOR.fullmatch, right_words))
