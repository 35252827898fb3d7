"""One solve: its plan, the loop that runs the plan, and the best cover and bound so far."""
