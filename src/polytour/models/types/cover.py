"""The stages of the type model: relax, find a first cover, improve it, and prove it optimal.

The first cover and the first bound come from the loose search, which is the tunnel model under the
paper's looser limits: at most so many cycles, none shorter than the shortest wanted.
"""

from contextlib import suppress
from typing import Any, NamedTuple

from polytour.models.types.model import Division, TypeModel
from polytour.models.types.relaxation import TypeRelaxation
from polytour.models.types.stages import ExactSearch, NeighbourhoodSearch, neighbourhoods
from polytour.problem.cover import Cover
from polytour.reductions.bounded_cover import BoundedCover
from polytour.reductions.instance import Instance
from polytour.runtime.run import Run, Stopped
from polytour.search.incumbent import Incumbent, StoppingRule
from polytour.search.model import Solution
from polytour.tunnels.cover import best_moves, homes_of, proof_of
from polytour.tunnels.placement import Placement


class _Start(NamedTuple):
    """What the loose search gives."""

    loose: Incumbent  # its solution's cover is a set of moves
    placement: Placement  # after those moves
    first: Solution  # a cover with the right lengths
    paused_after: int | None  # its steps, if it was the end of a turn that cut it short


class TypeSearch:
    """The type model, in turns. A turn lasts until the run's time or its steps are used up."""

    def __init__(self, instance: Instance, rule: StoppingRule, run: Run) -> None:
        self._instance = instance
        self._rule = rule
        self._run = run
        self._relaxation: TypeRelaxation | None = None
        self._search: _Search | None = None

    @property
    def has_ended(self) -> bool:
        """Whether the best cover is proved to be as good as the stopping rule asks."""
        return self._search is not None and not self._search.incumbent.can_improve

    def advance(self, known: Cover | None) -> BoundedCover:
        """Take one turn, and return the best cover so far. Raises Stopped if there is none yet.

        `known` is the best cover that other methods have found.
        """
        if self._relaxation is None:
            self._run.report("relax")
            self._relaxation = TypeRelaxation(self._instance, self._run)
        relaxation = self._relaxation

        if self._search is None:
            self._search = _Search(relaxation, self._search_loosely(relaxation), self._run)
        elif self._should_repeat(self._search.start):
            with suppress(Stopped):
                self._search.adopt(self._search_loosely(relaxation))
        search = self._search

        if known is not None:
            search.incumbent.offer(relaxation.solution_of(known))
        with suppress(Stopped):
            search.advance()
        return self._best_cover(relaxation, search)

    def _search_loosely(self, relaxation: TypeRelaxation) -> _Start:
        run = self._run
        first_step = run.steps
        with run.share(run.params.loose_search_share), run.hiding_figures():
            loose = best_moves(
                relaxation.tables,
                self._instance.shape,
                relaxation.relaxed,
                relaxation.home,
                self._rule,
                run,
            )
        paused_after = None
        if loose.can_improve and _is_turn_over(run):
            paused_after = run.steps - first_step

        placement = relaxation.after(loose.solution.cover)
        first = None
        with suppress(Stopped):
            first = relaxation.split_up(loose.solution, placement)
        if first is None:
            first = relaxation.chopped(loose.solution, placement)
        return _Start(loose, placement, first, paused_after)

    def _should_repeat(self, start: _Start) -> bool:
        """The loose search can only start afresh, so it waits for a turn that takes it further."""
        if start.paused_after is None:
            return False
        run = self._run
        steps_in_turn = run.last_step - run.steps
        return steps_in_turn >= run.params.loose_search_retry_growth * start.paused_after

    def _best_cover(self, relaxation: TypeRelaxation, search: "_Search") -> BoundedCover:
        self._run.report("walk")
        cycles = relaxation.cycles_of(search.incumbent.solution)
        return BoundedCover(
            cover=cycles,
            bound=search.incumbent.weight_bound,
            prices=relaxation.relaxed.prices,
            ports=relaxation.relaxed.ports,
            proof=search.proof(),
        )


class _Search:
    """The stages from the first cover on: the neighbourhoods, and then the exact search."""

    def __init__(self, relaxation: TypeRelaxation, start: _Start, run: Run) -> None:
        self._relaxation = relaxation
        self._run = run
        self.start = start
        self.incumbent = Incumbent(
            relaxed_weight=relaxation.relaxed.bound,
            rule=start.loose.rule,
            solution=start.first,
            lower_bound=start.loose.lower_bound,
        )
        self._neighbourhoods: list[NeighbourhoodSearch] | None = None  # those still to be searched
        self._exact = ExactSearch(relaxation, self.incumbent, run)

    def adopt(self, start: _Start) -> None:
        """Take what a repeated loose search has gained. With less time it may have got less far."""
        self.incumbent.offer(start.first)
        before = self.start.loose
        if start.loose.lower_bound < before.lower_bound:
            return
        if start.loose.lower_bound >= self.incumbent.lower_bound:
            self.incumbent.lower_bound = start.loose.lower_bound
            self.incumbent.log = None
        if start.loose.solution.loss < before.solution.loss:
            self._neighbourhoods = None  # They were those of a worse solution.
        self.start = start

    def advance(self) -> None:
        """Go on from where the last turn ended. Raises Stopped when this one does."""
        incumbent = self.incumbent
        incumbent.report(self._run)
        if not incumbent.can_improve:
            return
        if self._neighbourhoods is None:
            self._neighbourhoods = self._neighbourhoods_of_start()
        while self._neighbourhoods and incumbent.can_improve:
            self._neighbourhoods[0].search(incumbent)
            del self._neighbourhoods[0]
        self._exact.search()

    def proof(self) -> dict[str, Any]:
        """That of the exact search, or of the loose search for as long as its bound stands."""
        relaxation = self._relaxation
        log = self.incumbent.log
        if log is None:
            proof = proof_of(self.start.loose, relaxation.relaxed, relaxation.tables)
        else:
            assert isinstance(log.model, TypeModel)
            proof = {"model": "types", "homes": homes_of(relaxation.relaxed, relaxation.tables)}
            proof |= log.model.choices() | self.incumbent.proof()
        if proof and relaxation.has_equal_ports:
            proof["directed"] = True  # The types are, although the weights would allow passes.
        return proof

    def _neighbourhoods_of_start(self) -> list[NeighbourhoodSearch]:
        start = self.start
        chopped = start.first
        if isinstance(chopped.cover, Division):
            chopped = self._relaxation.chopped(start.loose.solution, start.placement)
        if len(chopped.cover.lengths) > self._run.params.max_guessed_cycles:
            return []
        ports = [start.placement.ports[cycle] for cycle in chopped.cover.cycles()]
        return neighbourhoods(self._relaxation, ports, self.incumbent, self._run)


def _is_turn_over(run: Run) -> bool:
    return run.steps > run.last_step or run.is_over
