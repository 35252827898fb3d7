"""The tuning of the models on arcs."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class ModelParams:
    # Up to so many cities it is quicker to write down every column than to price.
    max_unpriced_cities: int = 50
    first_arcs_per_city: int = 8  # that the LP and the local search start with
    priced_arcs_per_city: int = 6  # that one pass of pricing ranks
    first_steps_per_city: int = 1500  # of local search, before the first LP

    # Branching in a single tour, on sets of cities, pairs of cities and arcs.
    tour_branchings_per_kind: int = 40
    tour_branching_cuts: int = 60  # whose sets are looked at
    min_set_fraction: float = 0.25  # by which a set's value must differ from a whole number

    # Rounded capacity cuts, whose sets are grown from seeds.
    capacity_cuts_per_round: int = 25
    capacity_growth_steps: int = 2**23  # the most for the seeds times the square of the stops
    capacity_branching_sets: int = 6
