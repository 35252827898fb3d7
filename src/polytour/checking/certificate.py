"""The checker of certificates. docs/certificates.md gives the format and the whole argument.

A model turns the user's data into an integer program, so that every cover which would beat the
claimed bound is a solution that costs at most a target. The certificate shows that there is none.
Other certificates need no search: they hold a relaxation, or a certificate for a smaller problem.
"""

from fractions import Fraction
from typing import Any

import numpy as np

from polytour.checking.arc_program import ArcProgram
from polytour.checking.branch_and_bound import check_outline, check_search
from polytour.checking.form import HUGE, field, integers, invalid, require
from polytour.checking.program import Program
from polytour.checking.relaxations import RELAXATIONS, Relaxation
from polytour.checking.route_program import RouteProgram
from polytour.checking.tunnel_program import TunnelProgram
from polytour.reductions.addresses import (
    MAX_ADDRESSES,
    MIN_ADDRESSES,
    BestWays,
    Merging,
    Shortcut,
    best_ways,
    first_at_same_place,
    is_one_tour,
)
from polytour.reductions.arc_weights import ArcWeights
from polytour.reductions.instance import Instance
from polytour.runtime.run import Run

MAX_ENTRIES = 2_000_000  # of each list of rows, caps or branches
_DOES_NOT_FIT = "is for a model that does not fit the problem"


def certified_bound(certificate: Any, instance: Instance, run: Run) -> Fraction:
    """The bound on all covers that it proves. Raises InvalidResult if it does not hold up."""
    model = field(certificate, "model", str)
    bound = field(certificate, "bound", int)
    require(abs(bound) < HUGE**2, "claims a bound out of range")

    rows = field(certificate, "rows", list)
    caps = field(certificate, "caps", list)
    tree = field(certificate, "tree", list)
    longest = max(len(rows), len(caps), len(tree))
    require(longest <= MAX_ENTRIES, f"has a list of over {MAX_ENTRIES:,} entries")
    check_outline(rows, tree, run)

    if model in _WITHOUT_SEARCH:
        arcs = ArcWeights(instance)
        # The others add up prices and weights in 64 bits, for which they need the arc model's room.
        require(model in ("largest", "subsets") or instance.fits_arc_model, _DOES_NOT_FIT)
        shown = _WITHOUT_SEARCH[model](certificate, arcs, run)
        require(shown <= bound, "claims a better bound than it shows")
        return instance.oracle.bound(arcs.units, bound)

    program = _program(model, certificate, instance, run)
    # No cover has a negative loss, so a negative target is out of reach without any search.
    if program.target >= 0:
        check_search(program, rows, caps, tree, run)
    return instance.oracle.bound(program.units, bound)


def _program(model: str, certificate: Any, instance: Instance, run: Run) -> Program:
    """The integer program of the model that the certificate names."""
    if instance.tunnels is not None:
        if model == "tunnels":
            return TunnelProgram(certificate, instance, run)
        require(instance.fits_arc_model, _DOES_NOT_FIT)  # other instances were scaled to fit it

    if model == "routes":
        return RouteProgram(certificate, ArcWeights(instance), run)
    if model == "depot" and instance.has_depot:
        return ArcProgram(certificate, ArcWeights(instance), run)
    # The copies of a depot can count as cities only with hubs, where no fixed arc can name it.
    if model == "arcs" and (instance.oracle.has_hubs or not instance.has_depot):
        return ArcProgram(certificate, ArcWeights(instance, keeps_copies=True), run)
    raise invalid(_DOES_NOT_FIT)


def _by_addresses(certificate: Any, arcs: ArcWeights, run: Run) -> int:
    """The certificate holds another, which bounds the tours of a smaller problem."""
    inner = field(certificate, "merged", dict)
    require(is_one_tour(arcs.instance), _DOES_NOT_FIT)
    require(inner.get("model") != "addresses", "merges addresses twice")

    reduction: Merging
    if "kept" in certificate:
        reduction = _shortcut(certificate, arcs)
    else:
        reduction = _addresses(certificate, arcs, run)
    inner_bound = certified_bound(inner, reduction.reduced(run), run)
    return reduction.in_units(inner_bound)


def _shortcut(certificate: Any, arcs: ArcWeights) -> Shortcut:
    """By the triangle inequality, no tour is shorter than the shortest through some cities."""
    instance = arcs.instance
    require(instance.oracle.allows_shortcuts, "skips cities, but there is no triangle inequality")
    kept = np.unique(integers(field(certificate, "kept", list), "cities", 0, instance.count))
    fixed_ends = instance.ends.fixed if instance.ends else []
    require(len(kept) > 0 and np.isin(fixed_ends, kept).all(), "skips a fixed end, or all cities")
    return Shortcut(arcs, kept)


def _addresses(certificate: Any, arcs: ArcWeights, run: Run) -> BestWays:
    """Any grouping of the cities gives a bound, since each arc between groups is their best."""
    listed = field(certificate, "addresses", list)
    address_of = integers(listed, "addresses", 0, MAX_ADDRESSES, count=arcs.count)
    sizes = np.bincount(address_of)
    require(sizes.all() and len(sizes) >= MIN_ADDRESSES, "has an empty address, or too few")

    # This can take many seconds, in which the waiting thread keeps the progress ticking.
    addresses = run.on_own_thread(
        lambda: best_ways(arcs, address_of, first_at_same_place(arcs, run), run)
    )
    if addresses is None:
        raise invalid("has addresses that cannot be merged")
    return addresses


_WITHOUT_SEARCH: dict[str, Relaxation] = {**RELAXATIONS, "addresses": _by_addresses}
