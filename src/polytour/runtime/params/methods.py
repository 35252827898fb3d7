"""How each method spends its turn. A share is one of the time that is left."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class MethodParams:
    min_compiled_weighing: int = 500_000  # fewer cities do not repay loading the compiled loop

    # Addresses
    min_merged_share: float = 0.1  # of the cities
    merging_share: float = 1 / 2  # after that, too little time would be left to repay it
    max_detour_saving: float = 0.05  # of a typical arc, up to which weights are nearly metric
    many_cities_per_address: int = 3  # which leave enough to spare for detours

    # Nearest neighbours
    greedy_neighbours: int = 5
    quadrant_cities: int = 200_000  # more leave no time for candidates beyond the nearest
    cell_window: int = 8  # the cities in an order of cells among which neighbours are sought
    screening_share: float = 0.85  # so that a cover can follow
    min_screened_share: float = 0.05  # of the cities, for their arcs to be worth another cover

    # The assignment
    assignment_neighbours: int = 8
    auction_share: float = 1 / 3  # so that there is time for the bound and a cover
    price_sample: int = 48  # cities whose arcs give a mean price, or an estimate of a bound
    small_auction_cities: int = 200  # tails, and as many heads
    max_auction_rounds: int = 12
    min_auction_gain: float = 0.1  # of the gap in a round, for there to be another

    # The Held-Karp bound
    held_karp_iterations: int = 150  # at most
    held_karp_city_iterations: int = 1_800_000  # and no more than so many in all over the cities
    # The least step as a share of a typical edge, at the ends of three phases of ascent.
    held_karp_step_shares: tuple[float, ...] = (0.15, 0.05, 0.02, 0.002)
    ascent_share: float = 0.5  # for each phase, as a tree over all pairs must follow it
    alpha_neighbours: int = 6

    # Rounds of local search
    first_round_steps_per_city: int = 2000
    max_round_steps_per_city: int = 8000
    long_round_steps: int = 50_000_000  # to which they grow in any case

    # Ruin and recreate
    ruin_neighbours: int = 48  # of a stop, around which strings are removed
    ruin_neighbours_if_large: int = 16
    max_ruin_neighbours: int = 4_000_000  # of all stops together
    first_repair_steps: int = 100_000  # of annealing, if insertion leaves an earlier plan at fault
    first_annealing_steps_per_stop: int = 10_000
    first_annealing_steps_per_stop_if_large: int = 500
    annealing_growth: int = 4  # of the steps from one annealing to the next
    # From so many steps on, more annealings pay better than longer ones.
    restart_steps_per_squared_stop: int = 2000
    restart_growth: float = 1.2
    mild_heat: float = 0.2  # of an annealing that keeps the best cover's outline
    # Without a time limit, annealing ends after so many steps or more, once all but the first
    # eighth of them have gained less than a quarter of what still lies beyond the user's gap.
    least_annealing_patience: int = 1_600_000_000
    annealing_hindsight: int = 8
    least_annealing_gain: float = 0.25
