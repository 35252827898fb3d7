"""A branch and cut in which HiGHS proposes and integers decide. It knows no model."""
