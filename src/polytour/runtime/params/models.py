"""The tuning of the models on arcs, routes, types and disjoint tours."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ModelParams:
    # Up to so many cities it is quicker to write down every column than to price.
    max_unpriced_cities: int = 50
    first_steps_per_city: int = 1500  # of local search, before the first LP
