"""The tuning of branch and cut."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SearchParams:
    # The first tree gets the larger of these numbers of columns, and each later one a multiple.
    tree_columns: int = 60_000
    tree_columns_per_row: int = 12
    tree_column_growth: int = 4

    # Reduced-cost fixing is worth it within the root if it lowers this share of the columns.
    min_root_fixing_share: float = 0.05
    # From this share on, deleting the columns that are fixed at 0 repays its cost.
    min_deleted_column_share: float = 0.25

    # A second worker joins so long after the root, as its LP has to start from scratch.
    steps_before_second_worker: int = 5_000_000
    steps_per_worker_round: int = 10_000_000  # of each worker, between two meetings

    # Steps of the primal heuristic for each step of the search.
    heuristic_share_while_paying: float = 1.0
    heuristic_share_when_stalled: float = 0.12
    # It has stalled once its total work is so many times that at its last success.
    heuristic_stall_factor: int = 3
    min_heuristic_steps: int = 400_000  # fewer do not repay the cost of starting it
    min_heuristic_steps_per_column: int = 10_000  # of the LP solution that it starts from
    min_threaded_heuristic_steps: int = 500_000  # fewer do not repay another thread

    # HiGHS starts with so many columns for each initial row. With far fewer, a sparse graph's LP
    # would stay infeasible for long.
    first_lp_columns_per_row: int = 3
    # So many columns are brought in at a time, or as many as there are initial rows.
    entering_columns: int = 200
    max_cut_age: int = 4  # solves for which a cut may stay inactive before it moves to the pool
