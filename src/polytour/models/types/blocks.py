"""Blocks: sets of cycles of one length class that the integer program counts together.

Aggregating them removes the symmetry between equal cycles. A block is refined when a solution does
not split into its cycles.
"""

from dataclasses import dataclass, replace

from polytour.models.types.types import Types
from polytour.problem.shape import LengthClass


@dataclass(frozen=True, kw_only=True)
class Block:
    """From `fewest` to `most` cycles."""

    length_class: int  # its place in the list of classes
    required: frozenset[int]  # the tunnels that each of its cycles passes
    allowed: frozenset[int]  # the tunnels that they may pass
    fewest: int
    most: int
    is_guess: bool = False  # other tunnels only serve to get from one required tunnel to another


def first_blocks(classes: list[LengthClass], types: Types) -> list[Block]:
    """One block for each length class. Between them they allow every cover."""
    return [
        Block(
            length_class=index,
            required=types.depot_tunnels,
            allowed=types.all_tunnels,
            fewest=0,
            most=length_class.most,
        )
        for index, length_class in enumerate(classes)
    ]


def refined(blocks: list[Block], unsplit: dict[int, list[int]]) -> list[Block]:
    """The same blocks, with finer ones in place of those that did not split into cycles.

    `unsplit` gives the place of each such block, and the tunnels that its cities passed.
    """
    finer = []
    for index, block in enumerate(blocks):
        if index in unsplit:
            finer += _parts_of(block, unsplit[index])
        else:
            finer.append(block)
    return finer


def _parts_of(block: Block, passed: list[int]) -> list[Block]:
    """Blocks that allow the same cycles, but say more about a solution that passes these tunnels.

    First they settle which tunnels are passed. Then one cycle is set apart from the others, and
    for a single cycle the program is exact.
    """
    block = replace(block, fewest=0)  # Any of the parts may hold the cycles.
    unsettled = [tunnel for tunnel in passed if tunnel not in block.required]
    if not unsettled:
        return [replace(block, most=1), replace(block, most=block.most - 1)]

    parts = []
    for tunnel in unsettled:
        avoiding = replace(block, allowed=block.allowed - {tunnel})
        if avoiding.allowed:
            parts.append(avoiding)
        block = replace(block, required=block.required | {tunnel})
    return [*parts, block]
