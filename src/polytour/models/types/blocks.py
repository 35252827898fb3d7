"""Blocks: sets of cycles of one length class that the integer program counts together.

Aggregating them removes the symmetry between equal cycles. A block is refined when a solution does
not split into its cycles.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

from polytour.models.types.types import Types
from polytour.problem.shape import LengthClass

ONE_APART = -1  # in place of a tunnel: the block is parted into one cycle and the others


@dataclass(frozen=True, kw_only=True)
class Block:
    """From `fewest` to `most` cycles."""

    length_class: int  # its place in the list of classes
    required: frozenset[int]  # the tunnels that each of its cycles passes
    allowed: frozenset[int]  # the tunnels that they may pass
    fewest: int
    most: int
    is_guess: bool = False  # other tunnels only serve to get from one required tunnel to another


class Refinement(NamedTuple):
    """Parts the block at this place into the cycles that avoid a tunnel and those that pass it."""

    place: int
    tunnel: int  # or ONE_APART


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


def refinements_for(blocks: list[Block], unsplit: dict[int, list[int]]) -> list[Refinement]:
    """Those that say more about a solution whose blocks did not all split into cycles.

    `unsplit` gives the place of each such block, and the tunnels that its cities passed. First it
    is settled which tunnels are passed. Then one cycle is set apart from the others, and for a
    single cycle the program is exact.
    """
    refinements = []
    for place in sorted(unsplit, reverse=True):  # so that the places before it stay as they are
        unsettled = [tunnel for tunnel in unsplit[place] if tunnel not in blocks[place].required]
        if not unsettled:
            refinements.append(Refinement(place, ONE_APART))
        for earlier, tunnel in enumerate(unsettled):
            refinements.append(Refinement(place + earlier, tunnel))
    return refinements


def refined(blocks: list[Block], refinements: list[Refinement]) -> list[Block]:
    """Finer blocks that allow the same cycles."""
    finer = list(blocks)
    for place, tunnel in refinements:
        finer[place : place + 1] = _parts_of(finer[place], tunnel)
    return finer


def _parts_of(block: Block, tunnel: int) -> list[Block]:
    block = replace(block, fewest=0)  # Any of the parts may hold the cycles.
    if tunnel == ONE_APART:
        return [replace(block, most=1), replace(block, most=block.most - 1)]
    avoiding = replace(block, allowed=block.allowed - {tunnel})
    passing = replace(block, required=block.required | {tunnel})
    return [avoiding, passing] if avoiding.allowed else [passing]
