"""Numbers as messages show them."""

from decimal import ROUND_CEILING, Context


def percent(gap: float) -> str:
    """To three digits, rounded up, so that it is still a true bound."""
    rounded = Context(3, ROUND_CEILING).create_decimal(repr(gap)).scaleb(2)
    return f"{float(rounded):.3g}%"


def counted(count: int, one: str, many: str = "") -> str:
    """As in "1 city" and "2 cities". Most nouns need no `many`."""
    if count == 1:
        return f"1 {one}"
    return f"{count:,} {many or one + 's'}"
