"""All tuning: the thresholds and budgets that change how fast an answer comes, never its truth.

A step is about ten nanoseconds of work.
"""

from dataclasses import dataclass

from polytour.runtime.params.checking import CheckingParams
from polytour.runtime.params.heuristics import HeuristicParams
from polytour.runtime.params.methods import MethodParams
from polytour.runtime.params.models import ModelParams
from polytour.runtime.params.open_problems import OpenProblemParams
from polytour.runtime.params.plan import PlanParams
from polytour.runtime.params.routes import RouteParams
from polytour.runtime.params.search import SearchParams
from polytour.runtime.params.sequences import SequenceParams
from polytour.runtime.params.tunnels import TunnelParams


@dataclass(frozen=True, kw_only=True)
class Params(
    PlanParams,
    MethodParams,
    TunnelParams,
    ModelParams,
    SequenceParams,
    RouteParams,
    OpenProblemParams,
    HeuristicParams,
    SearchParams,
    CheckingParams,
):
    """A `Run` carries these. Tests and benchmarks pass their own, as `Params(tree_columns=0)`."""


DEFAULT_PARAMS = Params()
