"""Reasons why the fixed arcs, the barred arcs or the number of tours leave no cover."""

from itertools import pairwise, permutations
from typing import Any

import numpy as np

from .chains import may_take
from .exact import distinct
from .form import field, integers, require
from .problem import NOWHERE, Problem
from .setting import Setting
from .weights.base import is_barred
from .weights.matrices import Matrix
from .work import Array, chunks

_MAX_LISTED_ARCS = 5_000_000  # of a full matrix
_MAX_TRIED_CITIES = 6  # all of whose sets of disjoint tours are tried


def by_fixed_arcs(certificate: Any, setting: Setting) -> None:
    """One of the fixed arcs can never be taken, or they cannot all be taken together."""
    problem = setting.problem
    are_edges = setting.has_edges
    arcs = _distinct(problem.fixed, problem.rows, are_edges)
    if problem.depot_out != problem.depot_in:
        if are_edges:  # One at an end of the routes can only be taken one way.
            arcs = np.where(_is_backwards(arcs, problem)[:, None], arcs[:, ::-1], arcs)
        if _is_backwards(arcs, problem).any():
            return
    tails, heads = arcs.T
    if (tails == heads).any() and not problem.has_loops:
        return
    for part in chunks(len(arcs), setting.weights.width):
        if is_barred(setting.weights.measure(tails[part], heads[part])).any():
            return

    arcs = problem.cities_of(arcs)
    if problem.start is not None:
        arcs = np.vstack([arcs, [problem.stops, problem.start]])
    if problem.end is not None:
        arcs = np.vstack([arcs, [problem.end, problem.stops]])
    fits = may_take(arcs, problem, setting.work, are_edges=are_edges)
    require(not fits, "blames fixed arcs that may well fit")


def by_forced_arcs(certificate: Any, setting: Setting) -> None:
    """The only arc out of a stop, or into it, is as good as fixed.

    If every cycle has three arcs or more, so are the edges at a stop with two neighbours or fewer.
    """
    problem = setting.problem
    are_edges = field(certificate, "edges", bool)
    require(not problem.is_path, "is for cycles, but the problem is a path")
    arcs = _existing_arcs(setting)
    if are_edges:
        fewest_arcs = problem.limits.min_length + problem.has_depot
        require(fewest_arcs > 2, "counts neighbours, but a cycle may use an edge twice")
        arcs = _distinct(arcs, problem.rows, are_edges=True)
        has_no_choice = np.bincount(arcs.reshape(-1), minlength=problem.rows)[arcs] <= 2
    else:
        has_no_choice = np.column_stack([np.bincount(ends)[ends] == 1 for ends in arcs.T])
    arcs = problem.cities_of(arcs)
    is_forced = has_no_choice.any(axis=1) & (arcs < problem.stops).all(axis=1)
    fits = may_take(arcs[is_forced], problem, setting.work, are_edges=are_edges)
    require(not fits, "blames arcs without an alternative that may well fit")


def by_parts(certificate: Any, setting: Setting) -> None:
    """The rows are put into numbered parts, so that no arc leads to a part with a lower number.

    A cycle then stays within one part, and a path passes through them all in their order.
    """
    problem = setting.problem
    listed = integers(
        field(certificate, "parts", list), "parts", 0, problem.rows, count=problem.rows
    )
    numbers, part_of = np.unique(listed, return_inverse=True)
    tail_parts, head_parts = part_of[_existing_arcs(setting)].T
    require((tail_parts <= head_parts).all(), "has an arc back to an earlier part")

    last = len(numbers) - 1
    if problem.is_path:
        crossings = distinct(tail_parts[head_parts == tail_parts + 1])
        may_start = problem.start is None or part_of[problem.start] == 0
        may_end = problem.end is None or part_of[problem.end] == last
        is_possible = len(crossings) == last and may_start and may_end
    else:
        with_arcs = distinct(tail_parts[head_parts == tail_parts])
        most_parts = 1 if problem.has_depot else problem.limits.most  # all routes share the depot
        is_possible = len(with_arcs) == len(numbers) <= most_parts
    require(not is_possible, "has parts that a cover may well visit")


def by_number_of_tours(certificate: Any, setting: Setting) -> None:
    """Each tour takes one of the arcs out of a city, or two of the edges at it."""
    problem = setting.problem
    count = problem.rows
    fault = "blames a number of tours that there may well be room for"
    require(problem.tours > 1, fault)
    taken_by_each = 2 if setting.symmetric else 1
    if problem.tours * taken_by_each > count - 1:
        return

    # On four or six cities the arcs are enough, and yet cannot be shared out.
    require(count <= _MAX_TRIED_CITIES, fault)
    tours = [set(pairwise((0, *others, 0))) for others in permutations(range(1, count))]
    require(not _has_disjoint(tours, problem.tours), fault)


def _has_disjoint(tours: list[set[tuple[int, int]]], wanted: int) -> bool:
    if not wanted:
        return True
    for at, tour in enumerate(tours):
        beside = [other for other in tours[at + 1 :] if tour.isdisjoint(other)]
        if _has_disjoint(beside, wanted - 1):
            return True
    return False


def _is_backwards(arcs: Array, problem: Problem) -> Array:
    """Flags the arcs into the start of the routes, and those out of their end."""
    return (arcs[:, 1] == problem.depot_out) | (arcs[:, 0] == problem.depot_in)


def _distinct(arcs: Array, rows: int, are_edges: bool) -> Array:
    if are_edges:
        arcs = np.sort(arcs, axis=1)
    return np.column_stack(np.divmod(distinct(rows * arcs[:, 0] + arcs[:, 1]), rows))


def _existing_arcs(setting: Setting) -> Array:
    """(m, 2) rows: a matrix's arcs that are not barred. Loops count if a cover may have any."""
    problem = setting.problem
    weights = setting.weights
    require(problem.depot_out == problem.depot_in != NOWHERE, "is for routes that return")
    stored = weights.stored_arcs()
    if stored is not None:
        return np.column_stack(stored)

    require(isinstance(weights, Matrix), "lists the arcs of weights that are no matrix")
    rows = np.arange(problem.rows)
    found = []
    count = 0
    for part in chunks(problem.rows, problem.rows):
        setting.work.tick()
        exists = ~is_barred(weights.measure(rows[part, None], rows))
        if not problem.has_loops:
            np.fill_diagonal(exists[:, part], False)
        found.append(np.argwhere(exists) + np.array([part.start, 0]))
        count += len(found[-1])
        require(count <= _MAX_LISTED_ARCS, "lists the arcs of a matrix that has too many")
    return np.concatenate(found)
