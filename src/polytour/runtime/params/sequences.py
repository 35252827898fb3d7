"""The tuning of the methods for one route with time windows or precedences."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class SequenceParams:
    # Closing the precedences takes cubic time. More stops get a bound that ignores the order.
    max_sequence_stops: int = 1500
    # The two proofs take turns, which grow from round to round.
    first_sequence_steps: int = 10_000_000
    first_sequence_steps_per_triple: float = 0.2  # of stops
    sequence_turn_growth: int = 2
    sequence_rounds: int = 10
    # Above this gap ruin and recreate gets longer turns, and the more so beyond so many stops.
    narrow_sequence_gap: float = 0.02
    stops_for_equal_cover_turn: int = 70
    # If so many of the pairs of stops have a known order, labelling is the likelier to succeed.
    ordered_share_for_labels: float = 0.3

    # Labelling, in beams.
    first_beam_width: int = 32
    beam_growth: int = 4
    whole_beam_factor: int = 16  # by which a beam may be wider while it has dropped no label
    beam_bytes: int = 600_000_000  # for the layers of the widest
    traced_labels: int = 10_000_000  # that may gather before the dead ends are forgotten

    # The walks that bound a label's completion. With more arcs there is no hope for labelling.
    max_walk_arcs: int = 30_000_000
    max_walk_slots: int = 64  # in each window
    walk_arcs_in_all_slots: int = 10_000_000
    # Their prices. The pace is a step's share of the way to the best order's cost.
    ascent_steps_per_beam_step: float = 2.0
    first_ascent_pace: float = 0.5
    least_ascent_pace: float = 0.004
    ascent_patience: int = 10  # steps without a gain, after which it slows down
    ascent_slow_down: float = 0.6
    newest_subgradient_share: float = 0.4  # of the direction

    # Branch and cut.
    max_unpriced_sequence_arcs: int = 5000
    ordered_cuts_per_round: int = 40
    ordered_pairs_per_stop: int = 10  # for which a minimum cut is sought in one round
    circles_per_round: int = 30
    sets_for_circles: int = 600
    sets_for_longer_circles: int = 2000
    circle_growth_steps: int = 2**22  # the most for the seeds times the square of the stops
    late_paths_per_round: int = 30
