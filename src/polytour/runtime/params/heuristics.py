"""The tuning of the heuristics, and of the bounds that need no search."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class HeuristicParams:
    uses_screen: bool = True  # of single-precision estimates, in a pass for nearest neighbours
    # The cost oracle.
    max_cached_cities: int = 2000  # up to so many, all weights are worked out once and kept
    max_cities_without_geometry: int = 64  # up to so many, the oracle makes no use of points
    # From so many numbers a point, compiled code fills a table much faster than NumPy.
    min_compiled_table_width: int = 16

    # Candidate arcs.
    max_kd_dimensions: int = 6  # in more, a k-d tree rules out too few cities
    max_candidate_degree: int = 48  # a city keeps only so many of its cheapest candidates
    special_candidate_arcs: int = 40  # into a dummy or a depot, and as many out of it
    depot_copies_with_candidates: int = 24  # that get the depot's arcs in the local search
    rigid_arcs_per_city: int = 3  # with no more sparse arcs, hardly any exchange is possible

    # Tours through the cells of median splits, and the axes that the points are projected on.
    short_tour_axes: int = 8
    long_tour_axes: int = 20  # a million points are split no more often than this

    # Joining the free ends of a greedy matching.
    joining_pairs_per_round: int = 2**20  # that are compared, if there are too many to compare all
    joining_pairs_when_late: int = 2**16  # the same once the time is up
    min_joining_window: int = 8  # each end is compared with at least so many on either side
    mutual_joining_rounds: int = 8  # in which two ends are joined only if each is the other's best
    min_stoppable_patching_cities: int = 200_000  # fewer are patched within a fraction of a second

    # Restarts. More cities do not stall within seconds, and a crossover takes quadratic time.
    max_restarted_cities: int = 20_000
    restart_noise: float = 2  # by up to this factor an edge moves back in the greedy order

    # The search that ignores direction.
    two_way_min_cities: int = 32  # the directed moves alone do well on fewer
    two_way_max_asymmetry: float = 0.6  # weights that are drawn independently have 1
    two_way_neighbours: int = 8
    two_way_attempt_steps_per_city: int = 10_000  # several short attempts beat a long one

    # Simulated annealing. A temperature is a multiple of how much dearer a city's fifth candidate
    # is than its first.
    hottest_temperature: float = 3.5
    coldest_temperature: float = 0.06
    # Routes with more stops start hotter, up to so many times.
    short_route_stops: int = 10
    long_route_heat: float = 4
    # The annealing starts at its hottest only if it has so many steps to cool down again.
    cooling_steps_per_stop: int = 100_000
    # The penalty for one stop's demand too much, or for being late by one short trip, in that unit.
    first_penalty: float = 2.0**14
    lenient_stops: int = 200  # beyond which the first grows with the square of their number
    least_penalty: float = 0.1
    penalty_rate: float = 0.0007  # by which it rises or falls in an iteration

    # Its moves.
    mean_removed: int = 13  # stops in one ruin
    longest_string: int = 10
    whole_route_stops: int = 50  # routes of up to so many are tried at every place
    whole_ordered_route_stops: int = 400  # the same under precedences
    insertion_neighbours: int = 20  # a stop is tried on their routes, or on long ones beside them
    random_routes: int = 2  # that are tried as well
    blink: int = 100  # one place in so many is overlooked
    exchange_percent: int = 35  # of the iterations exchange arcs instead
    ordered_exchange_percent: int = 60  # the same under times or precedences
    reversal_percent: int = 10  # and where no routes can swap their tails
    exchange_neighbours: int = 12
    # Insertion of all stops tries every place, up to so many for them all.
    max_insertion_places: int = 30_000_000
    tight_fleet: float = 1.5  # times the routes that the loads need, below which they are packed
    construction_attempts: int = 8  # if fixed arcs leave a stop no place

    # The auction.
    auction_scaling: int = 5  # by which the least raise of a price shrinks from round to round
    auction_bids_per_city: int = 60  # in a round; after so many, ties have made it a price war

    # The Held-Karp ascent. Each city has a step of its own, which grows while its subgradient
    # keeps its sign, and shrinks when the sign changes.
    ascent_step_growth: float = 1.25
    ascent_step_shrinkage: float = 0.8
    ascent_max_step_ratio: int = 100  # of the largest step to the least
    ascent_momentum: float = 0.3
    ascent_coarsening: int = 4  # clusters for each one of the next level
