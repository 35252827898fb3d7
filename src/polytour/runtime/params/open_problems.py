"""The tuning of the models for the paper's open problems: exact lengths, and disjoint tours."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class OpenProblemParams:
    # The type model first solves under the paper's looser limits, in this share of the time left.
    loose_search_share: float = 1 / 3
    # That search cannot pause. If a turn cuts it short, it starts again in a turn that allows this
    # many times the steps that it had.
    loose_search_retry_growth: int = 2

    # So many cities are kept out of the pool for each change of type, until that proves too few.
    type_first_keep: int = 4
    type_keep_growth: int = 4
    type_ports_per_keep: int = 4  # to which a half-edge may move, for each city that is kept
    type_first_changes: int = 200  # the cheapest changes of type, with which the LP starts
    max_halved_tunnels: int = 8  # up to so many, all halvings are listed for cuts on odd cycles
    max_odd_cuts: int = 4  # for one block in one round

    max_guessed_cycles: int = 32  # the neighbourhood heuristic needs a block for each cycle
    guess_keep_per_block: int = 2  # cities that it keeps out of the pool for each change of type
    guess_ports: int = 6  # to which it lets each half-edge move
    guess_steps: int = 200_000_000  # for each neighbourhood
    guess_share: float = 1 / 2  # of the time left, for each neighbourhood

    split_tries: int = 60  # random attempts to split counts of types into cycles
    split_many_cycles: int = 40  # while more are still wanted, each cycle that is found is repeated

    first_colouring_steps: int = 20_000_000  # for deciding whether a graph splits into tours
    colouring_growth: int = 4  # of those steps, each time that they were too few
    max_recorded_choices: int = 1_000_000  # in a certificate's proof that one graph does not split
    max_certified_disjoint_arcs: int = 60_000_000  # each may become a column of the checker
    disjoint_first_steps_per_arc: int = 3000  # of local search, before the first LP
    # Fresh tours are worth improving if they lose at most this many times what the incumbent does.
    disjoint_max_excess: float = 1.02

    shuffle_swap_rounds: int = 4  # at least 1, of cities trading places before arcs trade heads
    shuffle_sampled_arcs: int = 4096  # that are looked at to mend a repeated arc
    shuffle_paired_arcs: int = 40  # the best of those, which are tried in pairs
