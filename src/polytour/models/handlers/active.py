"""The one list of constraint handlers."""

from polytour.heuristics.graph import ArcGraph
from polytour.models.handlers.fixed_arcs import FixedArcsHandler
from polytour.models.handlers.handler import Handler
from polytour.models.handlers.load import LoadHandler
from polytour.runtime.run import Run


def handlers_for(graph: ArcGraph, run: Run) -> list[Handler]:
    """Those that the instance needs. Their rows, cuts and branching candidates keep this order."""
    handlers: list[Handler] = []
    if graph.arcs.depot is not None:
        handlers.append(LoadHandler(graph.instance.lengths, graph.instance.resources, run))
    if len(graph.fixed.tails):
        is_edge = graph.instance.is_either_way
        handlers.append(FixedArcsHandler(graph.fixed, is_edge, graph.count, graph.symmetric))
    return handlers
