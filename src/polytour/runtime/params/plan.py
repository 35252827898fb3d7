"""Which methods a problem gets, and how much each may spend."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class PlanParams:
    skipped_methods: tuple[str, ...] = ()  # by their names in the log

    # Few cities. The subsets settle any problem, but their time doubles with each city.
    max_subset_cities: int = 16
    # Branch and cut is usually quicker, so it gets a short turn first.
    steps_before_subsets: int = 10_000_000
    # Up to so many it is not even that. It still runs for a certificate, which any release checks.
    tiny_cities: int = 11

    # Tunnels or arcs. With many tunnels and few cities for each, the arc model is the faster.
    many_tunnels: int = 24
    few_points_per_tunnel: int = 8  # beyond the plane
    few_cities_per_tunnel: int = 2  # for all other weights
    # Cities times tunnels, from which the cells give an answer much sooner.
    slow_relaxation: int = 1_000_000

    # The Euclidean plane. The polygon's gap is under 0.01%, and closing it rarely repays the time.
    star_min_cities: int = 201  # fewer are relaxed exactly, at no greater cost
    star_good_gap: float = 9e-5  # a star that leaves more is followed by the exact relaxation
    plane_search_cities: int = 120  # up to so many get branch and cut unasked, for so many steps
    plane_search_steps: int = 100_000_000
    plane_search_cities_if_timed: int = 5000

    # The arc model. Beyond so many cities, quick heuristics come before any pass over all pairs.
    max_small_cities: int = 2000
    # Such a pass takes about this many steps for each pair.
    steps_per_pair: float = 0.4
    steps_per_pair_and_dimension: float = 0.006
    slow_pass: int = 3_000_000  # steps, from which the cells go first
    long_pass: int = 300_000_000  # from which the first gives a bound however early it is stopped
    affordable_pass: int = 1_500_000_000  # beyond which none is made, unless it leads to a proof
    # In turn. Each leaves a gap of about 1 / tunnels in three dimensions.
    polytope_tunnels: tuple[int, ...] = (32, 256)
    affordable_polytope: int = 300_000_000  # cities times tunnels
    cell_orders: int = 3  # where neither a k-d tree nor a pass can find the candidates
    held_karp_min_cities: int = 230  # for fewer, the root of branch and cut comes as soon
    held_karp_cities_per_cycle: int = 20  # with more cycles the assignment gives the better bound
    max_spanning_tree_width: int = 32  # numbers for each city, beyond which a large tree is slow
    min_merged_cities: int = 40  # for fewer, shared addresses do little harm
    max_merged_matrix: int = 5000  # cities, where it takes passes over all pairs to merge them
    # Local search before branch and cut. Short tours need it most, and it grows as the LP does.
    local_steps_per_city: int = 10_000
    local_steps_per_squared_city: int = 60
    # Beyond this size a proof is out of reach, so without a gap or a time limit effort is bounded.
    max_unbounded_cities: int = 20_000
    bounded_steps: int = 800_000_000

    # Limits on lengths. The type model suits many cities on few tunnels, and routes the rest.
    many_cities_per_type_tunnel: int = 6
    max_routed_stops: int = 400  # the most that the checker takes
    # Where both apply they take turns, each four times as long as the last.
    first_turn_steps: int = 200_000_000
    turns: int = 6
    long_turn_steps: int = 2_000_000_000  # of the type model, where it has no rival
    reinsertion_steps_per_cubed_stop: int = 150
    reinserted_tunnel_cities: int = 3000  # more have so many ties that reinsertion gains nothing
    arc_steps_before_routes: int = 5_000_000  # few long routes are proved sooner on the arcs alone
    # Beyond so many stops the route model's first bound comes late, so the arcs get longer.
    quick_route_stops: int = 60

    # Several routes with loads or times.
    long_route_stops: int = 16  # in the mean, from which the arc model gets a long turn
    second_annealing_steps_per_squared_stop: int = 80_000
    # With more stops and a wider gap than these, annealing gets the time that is left.
    hopeful_route_stops: int = 80
    hopeful_route_gap: float = 0.02

    # Under `constraints`, without a gap or a time limit, the whole plan gets about a minute.
    constrained_steps: int = 6_000_000_000
    # Ruin and recreate before any proof: so many steps for each pair of stops, up to a most.
    covering_steps_per_squared_stop: int = 30_000
    covering_steps: int = 300_000_000

    # Disjoint tours. Most regular graphs split into tours, but the search has no guarantee.
    disjoint_search_cities: int = 2000  # up to so many get branch and cut
    disjoint_unbounded_cities: int = 40  # more get a bounded effort, without a gap or a time limit
    disjoint_steps: int = 1_000_000_000
