"""Files that state a whole problem, with its depot, fleet, loads, times and precedences."""
