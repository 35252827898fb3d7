"""Hamiltonian decomposition: splits a regular graph into tours, by backtracking with restarts.

Each edge is given a colour, which is the tour that it joins.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from polytour.runtime.array_types import Array, Ints, Ints2
from polytour.runtime.jit import kernel, small_helper
from polytour.runtime.run import Run

_DONE, _IMPOSSIBLE, _UNDECIDED = range(3)
_EDGE, _COLOUR, _TAIL_END, _HEAD_END = range(4)  # the columns of the trail
_UNSET = -1
_STEPS_BETWEEN_CHECKS = 4_000_000  # of the clock
_STEPS_PER_CALL = 5000
_STEPS_PER_CHOICE = 5


class Undecided(Exception):
    """The steps allowed did not settle it."""


class Obstacle(NamedTuple):
    """Some edges that cannot be coloured, by their places in a list."""

    edges: Array
    # The proof, unless it is too long: the edge that was taken up at each node, in preorder.
    choices: Array | None

    def within(self, places: Array) -> "Obstacle":
        """The same in a longer list, where the edges of this one have these places."""
        choices = None if self.choices is None else places[self.choices]
        return Obstacle(np.sort(places[self.edges]), choices)


class _Colouring(NamedTuple):
    """A partial colouring. The edges of each colour form paths, until the last closes a tour.

    A city has two sockets, `city` to leave it and `cities + city` to enter it. Undirected edges use
    only the first, which then has room for two.
    """

    sockets: Ints2  # (edges, 2) at the tail and at the head
    room: Ints2  # (tours, 2 * cities) the edges that each socket can still take
    other_end: Ints2  # (tours, cities) of the path that ends at a city
    size: Ints  # (tours,) edges
    colour: Ints  # (edges,) or _UNSET
    # (edges + 1, 4) by depth: the edge, its colour, and the far ends of the two paths that it joins
    trail: Ints2
    choices: Ints  # the edge that was taken up at each node, for as many as there is room
    nodes: Ints  # (1,) so far


def minimal(
    obstacle: Obstacle, edges: Array, count: int, tours: int, symmetric: bool, run: Run
) -> Obstacle:
    """A subset of the obstacle that cannot be coloured either, by a deletion filter."""
    for edge in obstacle.edges.tolist():
        rest = obstacle.edges[obstacle.edges != edge]
        if len(rest) == len(obstacle.edges):
            continue
        with suppress(Undecided):
            # One step allows the first attempt, and no restart.
            outcome = colours(edges[rest], count, tours, symmetric, steps=1, run=run)
            if isinstance(outcome, Obstacle):
                obstacle = outcome.within(rest)
    return obstacle


def colours(
    edges: Array, count: int, tours: int, symmetric: bool, steps: float, run: Run
) -> Array | Obstacle:
    """The tour of each edge, or the reason why there is no colouring. May raise Undecided."""
    rng = np.random.default_rng(0)
    last_step = run.steps + steps
    attempt_steps = 30_000 + 20 * len(edges) ** 2  # enough to reach the last edge many times
    while run.steps < last_step:
        order = rng.permutation(len(edges))
        most_choices = min(attempt_steps, run.params.max_recorded_choices)
        colouring = _uncoloured(edges[order], count, tours, symmetric, most_choices)
        outcome = _attempt(colouring, attempt_steps, run)
        if outcome == _DONE:
            return colouring.colour[np.argsort(order)]
        if outcome == _IMPOSSIBLE:
            return _obstacle(colouring).within(order)
        attempt_steps += attempt_steps // 2
    raise Undecided


def _obstacle(colouring: _Colouring) -> Obstacle:
    """After a search that failed. The edges that it never took up played no part."""
    nodes = int(colouring.nodes[0])
    if nodes > len(colouring.choices):
        return Obstacle(np.arange(len(colouring.colour)), None)
    choices = colouring.choices[:nodes]
    return Obstacle(np.unique(choices), choices)


def _uncoloured(
    edges: Array, count: int, tours: int, symmetric: bool, most_choices: int
) -> _Colouring:
    first_head_socket = 0 if symmetric else count
    room_per_socket = 2 if symmetric else 1
    return _Colouring(
        sockets=edges + np.array([0, first_head_socket]),
        room=np.full((tours, 2 * count), room_per_socket),
        other_end=np.tile(np.arange(count), (tours, 1)),
        size=np.zeros(tours, dtype=np.int64),
        colour=np.full(len(edges), _UNSET),
        trail=np.full((len(edges) + 1, 4), _UNSET),
        choices=np.empty(most_choices, dtype=np.int64),
        nodes=np.zeros(1, dtype=np.int64),
    )


def _attempt(colouring: _Colouring, steps: int, run: Run) -> int:
    """Search for about so many steps, and return the outcome."""
    last_step = run.steps + steps
    outcome = _UNDECIDED
    while outcome == _UNDECIDED and run.steps < last_step:
        run.check()
        outcome, spent = _search(colouring, min(steps, _STEPS_BETWEEN_CHECKS))
        run.spend(spent + _STEPS_PER_CALL)
    return outcome


@small_helper
def _cities_of(colouring: _Colouring, edge: int) -> tuple[int, int]:
    """The edge's tail and head."""
    cities = colouring.other_end.shape[1]
    head = colouring.sockets[edge, 1]
    if head >= cities:
        head -= cities
    return colouring.sockets[edge, 0], head


@small_helper
def _fits(colouring: _Colouring, edge: int, tour: int) -> bool:
    """Whether both ends have room, and the edge closes no cycle too early."""
    tail, head = _cities_of(colouring, edge)
    tail_has_room = colouring.room[tour, colouring.sockets[edge, 0]] > 0
    head_has_room = colouring.room[tour, colouring.sockets[edge, 1]] > 0
    closes_cycle = colouring.other_end[tour, tail] == head
    is_last_edge = colouring.size[tour] == colouring.other_end.shape[1] - 1
    return bool(tail_has_room and head_has_room and (not closes_cycle or is_last_edge))


@small_helper
def _most_constrained(colouring: _Colouring) -> tuple[int, int]:
    """The uncoloured edge that fits the fewest tours, and how many edges were looked at."""
    tours = len(colouring.size)
    chosen = _UNSET
    fewest = tours + 1
    looked_at = 0
    for edge in range(len(colouring.colour)):
        if colouring.colour[edge] != _UNSET:
            continue
        looked_at += 1
        ways = 0
        for tour in range(tours):
            if _fits(colouring, edge, tour):
                ways += 1
        if ways < fewest:
            chosen = edge
            fewest = ways
        if fewest <= 1:
            break
    return chosen, looked_at


@small_helper
def _next_colour(colouring: _Colouring, depth: int) -> int:
    """The next tour to try for the edge at this depth, or _UNSET if none is left."""
    edge = colouring.trail[depth, _EDGE]
    for tour in range(colouring.trail[depth, _COLOUR] + 1, len(colouring.size)):
        if _fits(colouring, edge, tour):
            # Empty tours are all alike, so only the first of them is tried.
            follows_empty_tour = tour > 0 and colouring.size[tour - 1] == 0
            return _UNSET if follows_empty_tour else tour
    return _UNSET


@small_helper
def _assign(colouring: _Colouring, depth: int, tour: int) -> None:
    """Add the edge at this depth to the tour, where it joins two paths."""
    edge = colouring.trail[depth, _EDGE]
    colouring.colour[edge] = tour
    colouring.size[tour] += 1
    colouring.room[tour, colouring.sockets[edge, 0]] -= 1
    colouring.room[tour, colouring.sockets[edge, 1]] -= 1

    tail, head = _cities_of(colouring, edge)
    tail_end = colouring.other_end[tour, tail]
    head_end = colouring.other_end[tour, head]
    colouring.other_end[tour, tail_end] = head_end
    colouring.other_end[tour, head_end] = tail_end

    colouring.trail[depth, _COLOUR] = tour
    colouring.trail[depth, _TAIL_END] = tail_end
    colouring.trail[depth, _HEAD_END] = head_end


@small_helper
def _undo(colouring: _Colouring, depth: int) -> None:
    """Take the edge at this depth out of its tour. The trail remembers which tour was tried."""
    edge = colouring.trail[depth, _EDGE]
    tour = colouring.trail[depth, _COLOUR]
    colouring.colour[edge] = _UNSET
    colouring.size[tour] -= 1
    colouring.room[tour, colouring.sockets[edge, 0]] += 1
    colouring.room[tour, colouring.sockets[edge, 1]] += 1

    tail, head = _cities_of(colouring, edge)
    colouring.other_end[tour, colouring.trail[depth, _TAIL_END]] = tail
    colouring.other_end[tour, colouring.trail[depth, _HEAD_END]] = head


@kernel
def _search(colouring: _Colouring, steps: int) -> tuple[int, int]:
    """Colour the most constrained edge next. Returns the outcome and the steps spent.

    The edges on the trail above `depth` are coloured, and no others, so a later call can resume.
    """
    trail = colouring.trail
    edges = len(colouring.colour)
    depth = 0
    while trail[depth, _EDGE] != _UNSET and colouring.colour[trail[depth, _EDGE]] != _UNSET:
        depth += 1

    spent = 0
    while depth < edges and spent < steps:
        spent += _STEPS_PER_CHOICE
        if trail[depth, _EDGE] == _UNSET:
            edge, looked_at = _most_constrained(colouring)
            spent += looked_at
            trail[depth, _EDGE] = edge
            trail[depth, _COLOUR] = _UNSET
            if colouring.nodes[0] < len(colouring.choices):
                colouring.choices[colouring.nodes[0]] = edge
            colouring.nodes[0] += 1

        tour = _next_colour(colouring, depth)
        if tour != _UNSET:
            _assign(colouring, depth, tour)
            depth += 1
        elif depth == 0:
            return _IMPOSSIBLE, spent
        else:
            trail[depth, _EDGE] = _UNSET
            depth -= 1
            _undo(colouring, depth)

    outcome = _DONE if depth == edges else _UNDECIDED
    return outcome, spent
