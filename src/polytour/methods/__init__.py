"""The ladder of methods that a solve climbs. `plan` says which run, and `ladder` runs them."""
