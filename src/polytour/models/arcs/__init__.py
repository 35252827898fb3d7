"""The arc model, for any weights: an integer program with a column for each arc."""
