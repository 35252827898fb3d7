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

    # About so many coefficients are kept in the cut pool, and the oldest cuts are forgotten.
    cut_pool_entries: int = 500_000
    pool_cuts_per_round: int = 30  # that go back to the LP

    # In a large graph with two or three arcs a city, most arcs are often forced. Presolve finds
    # that far sooner than pivots do.
    min_presolved_rows: int = 4000
    max_presolved_entries_per_row: int = 3
    iterations_after_presolve: int = 5000
    # Steepest-edge pricing needs fewer iterations, but its weights cost a solve for each row
    # whenever the rows change. So it takes over only when Devex has not finished in so many.
    devex_iterations: int = 100

    # Optional cuts are separated for as long as the last few rounds closed this share of the gap.
    root_stall_rounds: int = 3
    root_min_gap_closed: float = 0.05
    node_stall_rounds: int = 1
    node_min_gap_closed: float = 0.25
    # They are sought this share of the way from the LP solution to a running mean of solutions.
    separation_towards_mean: float = 0.6
    separation_newest_share: float = 0.15  # of that mean

    zero_half_cuts_per_round: int = 30
    max_zero_half_rows: int = 4000  # beyond which the elimination takes too long

    max_domino_vertices: int = 3000  # beyond which the elimination takes too long
    domino_clustering_passes: int = 8
    domino_eliminations: int = 2
    domino_sums_per_elimination: int = 150
    # A round gives at most so many domino-parity cuts, and one more for every so many vertices.
    domino_cuts_per_round: int = 15
    vertices_per_domino_cut: int = 10

    # In each round, the best so many candidates get so many simplex steps for each child.
    strong_branching_rounds: tuple[tuple[int, int], ...] = ((100, 12), (10, 60))
    # Variables that may enter the basis, beside those without a reduced cost.
    strong_branching_nonbasic: int = 300
    strong_branching_entries: int = 2_000_000  # of the tableau for those, at most
