"""The problem in integers, as the solvers take it, and the way back to the user's terms."""
