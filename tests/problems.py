"""The solver's own view of a call, for tests of the parts below the public functions."""

import numpy as np

from polytour.checking.graph import Graph
from polytour.heuristics.graph import ArcGraph
from polytour.problem.cities import weights_of
from polytour.problem.problem import Problem
from polytour.reductions.instance import instance_of
from polytour.reductions.stating import stated
from polytour.runtime.params import Params
from polytour.runtime.run import Run
from polytour.verifying.statements import setting_of


def instance_for(cities, metric=None, **keywords):
    problem = Problem.of(weights_of(cities, metric), **keywords)
    return instance_of(problem.checked(), Run())


def graph_of(cities, metric=None, **keywords):
    """Without a table of all pairs, however few the cities."""
    run = Run(params=Params(max_cached_cities=0))
    return ArcGraph(instance_for(cities, metric, **keywords), run)


def table_of(costs):
    shape = costs.cities, costs.cities
    tails, heads = np.indices(shape)
    return costs.of(tails.ravel(), heads.ravel()).reshape(shape)


def checkers_graph(instance, run=None):
    """The checker's own integers, on the grid that the solver states."""
    setting = setting_of(instance.problem, instance, run or Run())
    return Graph(stated({"model": "prices"}, instance, None), setting)
