"""Blocks: cycles of one kind that the program counts together, so that none has a twin."""

from dataclasses import dataclass, replace
from itertools import combinations

from polytour.lengths.types import Types
from polytour.model.shape import Kind

_MOST = 300  # blocks that are worth listing from the start


@dataclass(frozen=True)
class Block:
    kind: int
    required: frozenset[int]  # tunnels that each of its cycles passes
    allowed: frozenset[int]  # and those that it may pass
    fewest: int
    most: int
    is_guess: bool = False  # other tunnels only serve to get from one required to another


def first_blocks(kinds: list[Kind], types: Types) -> list[Block]:
    """Between them they allow every cover. If tunnels are few, there is one for each set."""
    everything = frozenset(range(types.tunnels))
    depot = frozenset([types.tunnels - 1] * types.has_depot)
    free = sorted(everything - depot)
    if not is_listed(kinds, types):
        return [Block(at, depot, everything, 0, kind.most) for at, kind in enumerate(kinds)]
    return [
        Block(at, depot | set(some), depot | set(some), 0, kind.most)
        for at, kind in enumerate(kinds)
        for size in range(1, min(len(free), kind.longest - len(depot)) + 1)
        for some in combinations(free, size)
    ]


def is_listed(kinds: list[Kind], types: Types) -> bool:
    return len(kinds) << types.tunnels - types.has_depot <= _MOST


def refined(block: Block, used: list[int]) -> list[Block]:
    """Blocks that allow the same cycles, but say more about a solution that passes these tunnels.

    First they settle which tunnels are passed. Then one cycle is set apart from the others, and
    for a single cycle the program is exact.
    """
    blocks = []
    for tunnel in used:
        if tunnel not in block.required:
            blocks.append(replace(block, allowed=block.allowed - {tunnel}))
            block = replace(block, required=block.required | {tunnel})
    if blocks:
        return [each for each in blocks if each.allowed] + [block]
    return [replace(block, most=1), replace(block, most=block.most - 1)]
