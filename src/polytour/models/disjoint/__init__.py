"""Tours that share no edge, or with asymmetric weights no arc."""
