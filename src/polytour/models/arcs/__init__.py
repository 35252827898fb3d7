"""The arc model, for any weights: its bounds, and an integer program on the arcs."""
