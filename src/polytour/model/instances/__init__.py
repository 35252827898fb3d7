"""Each kind of input as a checked problem in integers."""
