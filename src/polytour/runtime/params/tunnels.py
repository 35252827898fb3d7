"""The tuning of the tunnel engine. docs/engine.md defines its terms."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class TunnelParams:
    # The relaxation starts from the prices of a sample.
    relax_unsampled_cities: int = 256  # so few cities need no sample
    relax_sample_stride: int = 8  # the sample holds one city in so many
    relax_half_sample_cities_per_node: int = 2**18  # beyond this, a sample of half that size does
    # Beyond so many cities for each arc, a second band is quicker than refilling arcs.
    relax_second_band_cities_per_arc: int = 1000
    # With so many cities for each arc in the band, its slopes can be trusted for a Newton step.
    relax_newton_quota: int = 500
    relax_newton_narrowing: int = 8  # the band after that step has a quota so many times smaller

    # A network is wide if it has many nodes and few cities for each. No band is then worth finding.
    relax_wide_nodes: int = 128
    relax_wide_cities_per_node: int = 128
    relax_wide_unsampled_per_node: int = 16  # with fewer cities, a sample's prices are mostly noise
    relax_near_ports: int = 24  # to which the flow may move a half-edge there, on average
    relax_reach_growth: float = 1.5  # from round to round, so that the rounds end
    # Sinkhorn's scaling. A temperature is the loss that divides a share by e, as part of the reach.
    sinkhorn_temperatures: tuple[float, ...] = (1 / 3, 1 / 6, 1 / 12, 1 / 24, 1 / 48)
    sinkhorn_iterations: int = 12  # at each temperature

    # The first cover, and the pooled graph.
    join_extra_cities: int = 1024  # that may swap, from a component with no city in the band
    first_keep: int = 2  # cities kept out of a pool for each port, until that proves too few
    max_moves: int = 500_000  # in the pooled graph, times the square of the number kept

    # The columns of the search.
    few_tunnel_columns: int = 3000  # so few go into the LP at once, without pricing
    moves_per_port: int = 12  # out of each port and into it, for the first LP and the local search
    moves_per_port_pair: int = 2  # of those, between any two ports
    entering_moves_per_tunnel: int = 8  # in one round of pricing
    min_entering_moves: int = 200

    # The search's primal heuristic. If the first cover makes enough moves, it runs before the first
    # LP. Its steps grow with the square of their number, up to a limit.
    tunnel_heuristic_min_moves: int = 50
    tunnel_heuristic_max_moves: int = 600
    tunnel_heuristic_steps_per_squared_move: int = 12
    tunnel_heuristic_round_steps: int = 20_000_000  # of local search on one set of representatives
    max_representatives: int = 4000  # as the table of their arcs grows with the square
    representative_moves: int = 8  # of each half-edge, which can close an exchange
    representative_partners: int = 4  # cities at the far end of a move, for the local search to try
    tunnel_crossover_tries: int = 12  # few, as each needs a check of the whole cover

    # Newton's method in the Euclidean plane. The temperatures are in units of the points' mean
    # distance from their centre. The last costs about a fifth of itself.
    plane_temperatures: tuple[float, ...] = (1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 4e-5)
    plane_sample_scale: int = 12  # a sample has this many points divided by the temperature
    plane_sample_extra: int = 500  # and so many more
    plane_newton_passes: int = 16  # at one temperature, at most
