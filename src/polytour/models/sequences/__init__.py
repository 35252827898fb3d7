"""One route with time windows or precedences, as a sequence of all the stops."""
