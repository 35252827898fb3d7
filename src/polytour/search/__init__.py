"""Branch and cut for any model. HiGHS proposes the multipliers, and integers decide the bounds."""
