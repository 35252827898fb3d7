"""The columns of a stored result that does not name them.

Such results were read by this rule, so it must never change. It refuses nothing, as what it would
refuse gave no result.
"""

import re

from polytour.problem.columns.choice import Column

_LABEL = re.compile(
    r"|unnamed: ?\d+|#|n[or]\.?|num(ber)?|idx|index|key|code|label|row|level_\d"
    r"|(city|node|stop|hub|point|site|customer|location|station)([ _-]?(id|no\.?|number|code))?"
    r"|(.*[ _.-])?id|id[ _.-].*|.*name"
)
_AXIS = re.compile(
    r"(?:(?:coord|pos)\w*?[ _.-]?)?(x|y|z|lon|lng|long|longitude|lat|latitude|easting|northing)"
    r"(?:[ _.-]?(?:coord|pos)[a-z.]*|[ _](?:[mck]?m|ft|in)| ?[(\[].*[)\]])?"
)
_RANKS = {"y": 1, "northing": 1, "lat": 1, "latitude": 1, "z": 2}


def numbers(columns: list[Column], are_coordinates: bool) -> list[int]:
    """The positions of the columns that such a result was computed from."""
    plain = [column.name.strip().casefold() for column in columns]
    found = []
    ranks = {}  # of the columns that are named as axes
    for at, name in enumerate(plain):
        if _LABEL.fullmatch(name):
            continue
        axis = _AXIS.fullmatch(name) if are_coordinates else None
        if axis:
            ranks[at] = _RANKS.get(axis[1], 0)
        if axis or not columns[at].is_text:
            found.append(at)

    are_one_point = len(ranks) > 1 and len(set(ranks.values())) == len(ranks)
    has_w = any(plain[at] == "w" for at in found)
    if are_one_point and not has_w:
        return sorted(ranks, key=lambda at: ranks[at])
    return found
