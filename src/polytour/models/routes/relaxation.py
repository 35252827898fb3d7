"""The LP relaxation over whole routes, with safe bounds from an exact run of the labelling.

Its columns are the arcs, so cuts and branching work as in the arc model. Only the least reduced
cost of a cover is found differently: from the cheapest routes, not arc by arc. The routes that come
near those also tell which arcs can be fixed, and once they are few, they are listed and searched.
"""

import math

import numpy as np

from polytour.models.routes.generation import ColumnGeneration, NodeLp, Priced, SimplexFailed
from polytour.models.routes.listed_search import ListedSearch
from polytour.models.routes.listing import Listed, Lister
from polytour.models.routes.master import Master
from polytour.models.routes.model import RouteModel
from polytour.models.routes.network import ABSENT
from polytour.models.routes.pricing import Pricer, TooManyLabels
from polytour.models.routes.subset_rows import SUBSET, lower_limits, memory_for, violated_subsets
from polytour.problem.cover import Arcs
from polytour.runtime.array_types import Array
from polytour.runtime.run import Run
from polytour.search.dual_bound import Box, DualBound, least_value, shifted
from polytour.search.highs import Simplex
from polytour.search.incumbent import Incumbent
from polytour.search.lp_relaxation import LpOutcome, LpRelaxation
from polytour.search.model import Limits
from polytour.search.proof_log import Multipliers, Node
from polytour.search.rows import INFINITY, RowKey, Rows, compressed


class RouteRelaxation(LpRelaxation):
    def __init__(self, model: RouteModel, run: Run) -> None:
        columns = model.all_columns
        self._route_model = model
        self._walks = model.walks
        self._lengths = model.walks.lengths
        self._pricer = Pricer(model.walks, run)
        self._master = Master(
            Arcs.from_ids(columns.ids, model.count), model.count, self._lengths, run
        )
        self._generation = ColumnGeneration(self._master, self._pricer, self._lengths, run)
        super().__init__(model, columns, np.arange(len(columns.ids)), run)
        self._generation.add_rows(len(self.rows.keys))
        if self._lengths.has_depot:
            self._master.add_routes([np.full(2, model.count - 1)])  # an idle route

        self._priced: Priced | None = None  # what gave the last solve's bound, if it was exact
        self._last_exact_at: float = -math.inf  # in steps
        self._wants_subsets = self._lengths.has_depot
        self._fixed_by: tuple[DualBound, Array] | None = None  # with the upper limits that follow
        self._fixing_gap = math.inf  # a bound must leave a smaller gap to be worth fixing by
        self._listing_gap = math.inf  # or to be worth a list
        self._listed_search: ListedSearch | None = None  # that has been paused

    def offer_routes(self, routes: list[Array]) -> None:
        """Each has its start at both ends."""
        self._master.add_routes(routes)

    # Solving

    def solve(self, limits: Limits, cutoff: int, *, refine: bool = True) -> LpOutcome:
        self._priced = None
        box = self.box(limits)
        # The master ignores the arcs that a node forces, so their cost is looked at here.
        forced = 0 if box.is_empty else least_value(self.columns.cost, box.columns)
        if forced > cutoff:
            zeros = np.zeros(len(self.rows.keys), dtype=np.int64)
            return LpOutcome(DualBound(forced, 0, self.columns.cost, self.rows.keys, zeros), None)
        return super().solve(limits, cutoff, refine=False)

    def _optimise(
        self, start: DualBound, box: Box, cutoff: int, *, solved_in: Box, spare_bits: int
    ) -> LpOutcome:
        """Generate columns, and raise the artificial ones' cost for as long as any is used."""
        master = self._master
        master.set_ranges(box.columns, box.rows)
        lp = NodeLp(self.rows, box, start, cutoff)
        try:
            while True:
                bound = self._generate(lp)
                self._last_active[master.duals()[-len(self.rows.keys) :] != 0] = self._solves
                if bound.loss > cutoff:
                    return LpOutcome(bound, None)
                if not master.uses_artificials():
                    return LpOutcome(bound, master.arc_values())
                if not master.raise_penalty():
                    return LpOutcome(bound, None)
        except SimplexFailed:
            return LpOutcome(start, None)

    def _generate(self, lp: NodeLp) -> DualBound:
        """There is no bound if the exact pricing is put off, or needs too many labels."""
        self._priced = None
        try:
            self._generation.quickly(lp)
            if self._may_put_off_exact_pricing(lp):
                return lp.trivial
            self._priced = self._generation.exactly(lp)
        except TooManyLabels:
            self._wants_subsets = False
            return lp.trivial
        self._last_exact_at = self._run.steps
        self._last_active[self._priced.bound.multipliers != 0] = self._solves
        return self._priced.bound

    def _may_put_off_exact_pricing(self, lp: NodeLp) -> bool:
        """It may while the solution violates rows that will be added anyway."""
        if self._run.steps > self._last_exact_at + self._run.params.steps_between_route_bounds:
            return False
        master = self._master
        if master.uses_artificials() or self._generation.gap(lp) <= 0:
            return False
        cuts = self.model.separate(self.support(master.arc_values()))
        return not set(cuts) <= set(self.rows.keys)

    # Rows

    def add_rows(self, rows: Rows) -> None:
        super().add_rows(rows)
        self._generation.add_rows(len(rows.keys))

    def tighten(self) -> bool:
        """First the walks, and then by subset rows for as long as the pricing can bear them."""
        routes, values = self._master.used_routes()
        has_fewer_walks = self._walks.tighten(routes)
        if has_fewer_walks:
            self._master.keep_routes(self._walks.allows)
        params = self._run.params
        is_affordable = self._generation.exact_steps < params.max_steps_of_pricing_with_subsets
        has_subsets = self._wants_subsets and is_affordable and self._add_subsets(routes, values)
        return has_fewer_walks or has_subsets

    def _add_subsets(self, routes: list[Array], values: Array) -> bool:
        """A row that is there already with too small a memory is replaced."""
        count = self._route_model.count
        visits = np.column_stack([np.bincount(route, minlength=count)[:-1] for route in routes])
        old_keys = {key.packed[0]: key for key in self.rows.keys if key.kind == SUBSET}
        keys = []
        replaced = set()
        most = self._run.params.subsets_per_round
        for members in violated_subsets(visits, values, most, self._run):
            memory = memory_for(members, routes, visits)
            old = old_keys.get(members.tobytes())
            if old is not None:
                if memory <= set(old.sets[1].tolist()):
                    continue
                memory |= set(old.sets[1].tolist())
                replaced.add(old)
            keys.append(RowKey.of(SUBSET, members, sorted(memory)))
        if not keys:
            return False

        self._keep_rows(np.array([key not in replaced for key in self.rows.keys]))
        no_arcs = compressed(np.zeros((len(keys), len(self.columns.ids)), dtype=np.int8))
        rows = Rows(keys, no_arcs, lower_limits(keys), np.full(len(keys), INFINITY))
        self._master.add_subset_rows(keys, rows.lower)
        self._generation.add_rows(len(keys))
        self._note_rows(rows)
        return True

    def _keep_rows(self, is_kept: Array) -> None:
        super()._keep_rows(is_kept)
        self._generation.keep_rows(is_kept)

    # The routes that come near the cheapest

    def fixed_upper_limits(self, bound: DualBound, cutoff: int) -> Array:
        """Only `settle` can work them out, as it takes a labelling."""
        if self._fixed_by is None or self._fixed_by[0] is not bound:
            return self.columns.upper
        _, upper = self._fixed_by
        self._fixed_by = None
        return upper

    def is_settling(self, node: Node) -> bool:
        return self._listed_search is not None and self._listed_search.node is node

    def settle(self, node: Node, incumbent: Incumbent) -> bool:
        if not self.is_settling(node):
            listed = self._fix_and_list(node, incumbent.cutoff)
            if listed is None:
                return False
            assert self._priced is not None
            self._listed_search = ListedSearch(
                self._route_model,
                listed,
                node,
                Multipliers.of(self._priced.bound),
                self.active_cuts(),
                incumbent,
                self._run,
            )
        assert self._listed_search is not None
        self._listed_search.search(incumbent)
        self._listed_search = None
        return True

    def _fix_and_list(self, node: Node, cutoff: int) -> Listed | None:
        """Each is tried only if the gap has shrunk enough since it was last tried."""
        priced = self._priced
        if priced is None or priced.prices is None:
            return None
        params = self._run.params
        gap = cutoff - priced.bound.loss
        self._listing_gap *= params.listing_gap_growth
        wants_fixing = node.is_root and gap < self._fixing_gap
        wants_list = self._route_model.may_list and gap < self._listing_gap
        # Any cover within the cutoff has all its routes below this reduced cost.
        limit = shifted(cutoff, priced.bound.shift) - priced.bound.scaled + max(priced.least) + 1
        if limit >= ABSENT // 4 or not (wants_fixing or wants_list):
            return None

        is_used = np.eye(self._route_model.count, dtype=bool)  # loops are left alone
        lister = Lister(self._route_model.losses, limit, self._run)
        parts = [lister.loops(priced.prices.costs, self._lengths.has_depot)]
        is_listing = wants_list
        try:
            for labelled in self._pricer.near(priced.prices, limit):
                if wants_fixing:
                    self._pricer.mark_arcs(labelled, limit, is_used)
                if is_listing:
                    try:
                        parts.append(lister.listed(labelled))
                    except TooManyLabels:
                        is_listing = False
        except TooManyLabels:
            is_listing = False
            is_used[:] = True

        if wants_fixing:
            self._fixing_gap = params.fixing_gap_share * gap
            upper = np.where(is_used.reshape(-1)[self.columns.ids], self.columns.upper, 0)
            self._fixed_by = priced.bound, upper
        if wants_list and not is_listing:
            self._listing_gap = params.listing_gap_share * gap
        return Listed.joined(parts) if is_listing else None

    def _new_simplex(self, run: Run) -> Simplex:
        return self._master
