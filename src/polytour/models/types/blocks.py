"""Blocks: sets of cycles of one length class that the integer program counts together.

Aggregating them removes the symmetry between equal cycles. A block is refined when a solution does
not split into its cycles.
"""

from dataclasses import dataclass, replace

from polytour.models.types.types import Types
from polytour.problem.shape import LengthClass


@dataclass(frozen=True)
class Block:
    kind: int
    required: frozenset[int]  # tunnels that each of its cycles passes
    allowed: frozenset[int]  # and those that it may pass
    fewest: int
    most: int
    is_guess: bool = False  # other tunnels only serve to get from one required to another


def first_blocks(kinds: list[LengthClass], types: Types) -> list[Block]:
    """Between them they allow every cover."""
    everything = frozenset(range(types.tunnels))
    depot = frozenset([types.tunnels - 1] * types.has_depot)
    return [Block(at, depot, everything, 0, kind.most) for at, kind in enumerate(kinds)]


def refined(block: Block, used: list[int]) -> list[Block]:
    """Blocks that allow the same cycles, but say more about a solution that passes these tunnels.

    First they settle which tunnels are passed. Then one cycle is set apart from the others, and
    for a single cycle the program is exact.
    """
    blocks, block = [], replace(block, fewest=0)  # as any of them may hold its cycles
    for tunnel in used:
        if tunnel not in block.required:
            blocks.append(replace(block, allowed=block.allowed - {tunnel}))
            block = replace(block, required=block.required | {tunnel})
    if blocks:
        return [each for each in blocks if each.allowed] + [block]
    return [replace(block, most=1), replace(block, most=block.most - 1)]
