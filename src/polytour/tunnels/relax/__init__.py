"""Step 1: the relaxation, a minimum-cost flow that ignores the limits on the cycles."""
