"""The tuning of the tunnel engine."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class TunnelParams:
    first_keep: int = 2
    max_moves: int = 500_000
    few_tunnel_columns: int = 3000
    moves_per_port: int = 12
