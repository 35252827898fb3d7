"""Which methods a problem gets, and how much each may spend."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class PlanParams:
    max_subset_cities: int = 16
    steps_before_subsets: int = 10_000_000
    tiny_cities: int = 11

    many_tunnels: int = 24
    few_points_per_tunnel: int = 8
    few_cities_per_tunnel: int = 2
    slow_relaxation: int = 1_000_000

    star_min_cities: int = 201
    star_good_gap: float = 9e-5
    plane_search_cities: int = 120
    plane_search_steps: int = 100_000_000
    plane_search_cities_if_timed: int = 5000

    steps_per_pair: float = 0.4
    steps_per_pair_and_dimension: float = 0.006
    slow_pass: int = 3_000_000
    long_pass: int = 300_000_000
    affordable_pass: int = 1_500_000_000
    polytope_tunnels: tuple[int, ...] = (32, 256)
    affordable_polytope: int = 300_000_000
    quadrant_cities: int = 200_000
    cell_orders: int = 3
    cell_window: int = 8
    held_karp_min_cities: int = 230
    held_karp_cities_per_cycle: int = 20
    held_karp_iterations: int = 150
    held_karp_city_iterations: int = 1_800_000
    min_merged_cities: int = 40
    max_merged_matrix: int = 5000
    local_steps_per_city: int = 10_000
    local_steps_per_squared_city: int = 60
    max_unbounded_cities: int = 20_000
    bounded_steps: int = 800_000_000

    many_cities_per_type_tunnel: int = 6
    first_turn_steps: int = 200_000_000
    turns: int = 6
    long_turn_steps: int = 2_000_000_000
    reinsertion_steps_per_cubed_stop: int = 150
    reinserted_tunnel_cities: int = 3000
    arc_steps_before_routes: int = 5_000_000
    quick_route_stops: int = 60

    disjoint_search_cities: int = 2000
    disjoint_unbounded_cities: int = 40
    disjoint_steps: int = 1_000_000_000

    max_routed_stops: int = 400
    min_compiled_weighing: int = 500_000
