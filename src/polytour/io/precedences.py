"""`--before`: two ids on each row, of which the first is visited before the second."""

import re

from polytour.errors import InputError
from polytour.io.cells import Row, count_filled
from polytour.io.listings import listed_pairs, listed_rows, may_name_a_city
from polytour.io.source import load

# Titles which say that their own column comes earlier, or later.
_EARLIER = re.compile(r"first|earlier|pred(ecessor)?s?|prerequisites?|prior|previous")
_LATER = re.compile(r"second|then|later|succ(essor)?s?|next")
# In the second of two titles, these say that the first column waits for it.
_WAITS_FOR = re.compile(r"after|follows?|depends|dependency|requires|needs|waits")


def read_precedences(path: str, encoding: str | None, ids: set[str]) -> list[Row]:
    """A header that may mean the other way round is refused, as every rule would be reversed."""
    source = load(path)
    rows = listed_rows(source, encoding, ids)
    first = next((at for at, row in enumerate(rows) if may_name_a_city(row, ids)), len(rows))
    for at, header in enumerate(rows[:first]):
        columns = _titled_columns(header.cells)
        if columns is not None:
            rows = [Row(row.line, [row.cell(each) for each in columns]) for row in rows[at:]]
            break
        if count_filled(header.cells) == 2 and _may_be_reversed(*filter(None, header.cells)):
            raise InputError(
                f"{source.name}: its header {', '.join(header.cells)} may put the later one first; "
                "title the earlier one's column first, and the later one's then"
            )
    return listed_pairs(source.name, rows, ids)


def _titled_columns(titles: list[str]) -> list[int] | None:
    """Those of the earlier and the later ids, if one title clearly says each."""
    words = [_words(title) for title in titles]
    earlier = [at for at, own in enumerate(words) if own == ["before"] or _has(own, _EARLIER)]
    later = [at for at, own in enumerate(words) if own == ["after"] or _has(own, _LATER)]
    if len(earlier) != 1 or len(later) != 1 or earlier == later:
        return None
    # In job,before,after they may be what each job comes before and after.
    if words[earlier[0]] == ["before"] and any(titles[: min(earlier + later)]):
        return None
    return earlier + later


def _may_be_reversed(left: str, right: str) -> bool:
    if "after" in _words(left) or _has(_words(left), _LATER) or _has(_words(right), _EARLIER):
        return True
    is_left_earlier = "before" in _words(left) or _has(_words(left), _EARLIER)
    return _has(_words(right), _WAITS_FOR) and not is_left_earlier


def _words(title: str) -> list[str]:
    return re.findall("[a-z]+", title.lower())


def _has(words: list[str], pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, words))
