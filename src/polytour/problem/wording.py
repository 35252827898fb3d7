"""Numbers and users' text as messages and pictures show them, and advice on a long solve."""

import re
from decimal import ROUND_CEILING, Context

from polytour.runtime.progress import Progress

# Control characters, and those that change the direction of text or are not characters at all.
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def percent(gap: float) -> str:
    """To three digits, rounded up, so that it is still a true bound."""
    rounded = Context(3, ROUND_CEILING).create_decimal(repr(gap)).scaleb(2)
    return f"{float(rounded):.3g}%"


def counted(count: int, one: str, many: str = "") -> str:
    """As in "1 city" and "2 cities". Most nouns need no `many`."""
    if count == 1:
        return f"1 {one}"
    return f"{count:,} {many or one + 's'}"


def inert(text: str) -> str:
    """The text with escapes in place of what a terminal would obey."""
    return _CONTROL.sub(lambda match: ascii(match[0]).strip("'"), text)


def advice(progress: Progress, *, keeping: str, gap: str, time_limit: str) -> str:
    """The last three are the caller's words for keeping the best answer, and for its options."""
    elapsed = f"after {progress.seconds:.0f} s"
    timed = f"{time_limit}SECONDS ends a run at a set time"
    if progress.weight is None:
        return f"{elapsed} there is no answer yet; Ctrl-C stops the run, and {timed}"
    best = f"{elapsed} the best answer weighs {progress.weight:.12g}"
    if progress.gap is None:
        return f"{best}; {keeping}, and {timed}"
    enough = Context(1, ROUND_CEILING).create_decimal(repr(progress.gap))
    return (
        f"{best}, within {percent(progress.gap)} of optimal; {keeping}, "
        f"{gap}{float(enough):g} would have ended the run by now, and {timed}"
    )
