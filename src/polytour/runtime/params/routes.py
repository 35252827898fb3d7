"""The tuning of the route model."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class RouteParams:
    # The labelling. A stop's ng-memory starts with so many neighbours, and may grow to so many.
    ng_neighbours: int = 6
    max_ng_neighbours: int = 24
    labelling_sweeps: int = 100  # into which the range of the first resource is divided
    max_label_words: int = 2**25  # of eight bytes, for all labels together

    # Column generation.
    dual_smoothing: float = 0.7  # the weight of the best duals so far, which must be below 1
    dual_smoothing_drop: float = 0.4  # by which that weight falls when pricing finds no route
    # The master counts as solved once its bound is within this share of the way to the cutoff.
    master_gap_share: float = 0.03
    quick_pricing_arcs: int = 10  # out of each city, and into it
    # Artificial columns keep the duals near the assignment's prices, so they start out cheap.
    first_artificial_cost: float = 2.0**14  # for all cities together; the cutoff is about 2**16
    artificial_cost_growth: float = 2.0
    routes_per_round: int = 60
    # Beyond so many routes in the master, the half with the largest reduced costs is dropped.
    master_routes: int = 400
    master_routes_per_row: int = 3
    quick_enough_pricing_steps: int = 1_000_000  # an exact pricing of fewer is simply repeated
    steps_between_route_bounds: int = 200_000_000  # while rows on the arcs are still being added

    # Subset rows.
    subsets_per_round: int = 30
    subsets_per_stop: int = 4  # in one round
    subset_seeds: int = 60  # triples from which sets of five are sought
    max_steps_of_pricing_with_subsets: int = 15_000_000  # beyond which no more are added

    # Arcs are fixed anew, and a list that was too long is tried anew, at this share of the gap.
    fixing_gap_share: float = 0.85
    listing_gap_share: float = 0.8
    listing_gap_growth: float = 1.01  # with each chance that is passed over, as nodes differ
    max_listed_routes: int = 60_000
    max_listed_walks: int = 500_000  # that are made on the way
    first_listed_routes_per_stop: int = 10  # in the LP
    listed_subsets_per_round: int = 40
    listed_branching_pairs: int = 50
