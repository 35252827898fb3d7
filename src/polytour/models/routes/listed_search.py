"""Branch and cut on the listed routes of one node, in place of that node's own subtree.

Every cover at the node that beats the cutoff is made of listed sets of stops. The search forgets
the node's branches, so it may also find a cover elsewhere, which does no harm.
"""

from dataclasses import replace

from polytour.models.routes.listed_model import ListedModel
from polytour.models.routes.listing import Listed
from polytour.models.routes.model import RouteModel
from polytour.models.routes.subset_rows import SUBSET
from polytour.runtime.run import Run
from polytour.search.incumbent import Incumbent
from polytour.search.lp_relaxation import LpRelaxation
from polytour.search.proof_log import InnerProof, Multipliers, Node, ProofLog
from polytour.search.rows import RowKey
from polytour.search.tree import BranchAndCut


class ListedSearch:
    def __init__(
        self,
        on_routes: RouteModel,
        listed: Listed,
        node: Node,
        multipliers: Multipliers,
        cuts: list[RowKey],
        incumbent: Incumbent,
        run: Run,
    ) -> None:
        """The routes were listed at the multipliers, and the cuts are those that gave the bound."""
        self.node = node
        self._multipliers = multipliers
        self._incumbent = replace(incumbent, lower_bound=node.lower_bound, log=None)
        if not node.is_root:
            self._incumbent.reported_bound = incumbent.lower_bound

        model = ListedModel(on_routes, listed, run)
        lp = LpRelaxation(model, model.all_columns, model.first_columns(), run)
        kept = [key for key in cuts if key.kind in (SUBSET, "capacity")]
        lp.add_cuts([RowKey(key.kind, key.packed[:1]) for key in kept])
        log = ProofLog(model) if incumbent.rule.certify else None
        self._tree = BranchAndCut(lp, None, self._incumbent, log, None, run)

    def search(self, incumbent: Incumbent) -> None:
        """Even if this raises `Stopped`, the node and the incumbent get what has been found."""
        own = self._incumbent
        own.offer(incumbent.solution)
        try:
            self._tree.search()
        finally:
            incumbent.offer(own.solution)
            if own.lower_bound > self.node.lower_bound:
                self.node.lower_bound = own.lower_bound
                if own.log is not None:
                    self.node.inner = InnerProof(self._multipliers, own.log)
