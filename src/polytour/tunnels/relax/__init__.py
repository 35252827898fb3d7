"""Step 1: the heaviest balanced placement of any shape."""
