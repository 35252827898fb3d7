"""Sizes past which input is refused. docs/limits.md explains them."""

from polytour.errors import InputError

MAX_CITIES = 2_000_000_000
MAX_DIMENSIONS = 4096
MAX_TUNNELS = 512
MAX_ARC_CITIES = 2_000_000
MAX_TABLE_CITIES = 20_000  # where a weight is held for every pair
MAX_LOADED_STOPS = 1_000_000  # on routes whose capacity can be exceeded
MAX_ORDERED_STOPS = 5000  # under a schedule or precedences, which hold a table of all pairs
MAX_VISITS = 1_000_000_000  # of several tours together, which take 8 bytes each in the result
MAX_LEGS = 2_000_000_000  # from stops to hubs, if they are worked out from coordinates
MAX_HULL_DIMENSIONS = 8
MAX_LINE_BYTES = 2**20
MAX_UNPACKED_BYTES = 2**31
MAX_SHEET_CELLS = 50_000_000
MAX_PARQUET_CELLS = 500_000_000
MAX_JSON_BYTES = 2**28  # parsed, a document takes about ten times its size
MAX_JSON_DEPTH = 64

# Leaves room in 64 bits for the flow's distances: doubled sums of values and prices.
MAX_VALUE = 2**58
# The same for the arc model: weights, prices, and the sums of a few arcs in an exchange.
MAX_ARC = 2**54
MIN_INTEGER_BIG_M = 2**58  # an integer weight from this size on may be rounded to a float


def unpacked_limit(packed: int) -> int:
    """Coordinates do not shrink a hundredfold, so a large file that did is refused early."""
    return min(MAX_UNPACKED_BYTES, max(2**27, 100 * packed))


def check_arc_cities(count: int) -> None:
    if count > MAX_ARC_CITIES:
        raise InputError(
            f"cities: there are {count:,}, and the limit for this problem is {MAX_ARC_CITIES:,}. "
            f"Longest covers without fixed arcs have no such limit under l1 up to "
            f"{MAX_TUNNELS.bit_length()}-D, linf, a polyhedral or tunnel metric, or l2 in the "
            "plane; nor have hubs"
        )


def check_table_cities(count: int, what: str = "a full matrix") -> None:
    if count > MAX_TABLE_CITIES:
        raise InputError(
            f"cities: there are {count:,}, and the limit for {what} is {MAX_TABLE_CITIES:,}"
        )


def check_stops(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"constraints: there are {count:,} stops, and the limit for {what} is {limit:,}; "
            "split the problem, by region or by day"
        )


def check_tunnels(count: int, what: str) -> None:
    if count > MAX_TUNNELS:
        shown = f"{count:,}" if count < 2**20 else f"2^{count.bit_length() - 1}"
        raise InputError(f"{what} has {shown} tunnels; the limit is {MAX_TUNNELS}")
