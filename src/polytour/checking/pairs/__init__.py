"""Ways to rule out many arcs at once, so that most pairs need not be weighed."""
