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
    plain = [each.name.strip().casefold() for each in columns]
    rest = [at for at, name in enumerate(plain) if not _LABEL.fullmatch(name)]
    matches = {at: _AXIS.fullmatch(plain[at]) for at in rest if are_coordinates}
    ranks = {at: _RANKS.get(match[1], 0) for at, match in matches.items() if match}
    found = [at for at in rest if at in ranks or not columns[at].is_text]
    if len(set(ranks.values())) == len(ranks) > 1 and "w" not in [plain[at] for at in found]:
        return sorted(ranks, key=ranks.__getitem__)
    return found
