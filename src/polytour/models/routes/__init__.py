"""The route model: branch, cut and price with whole routes, for any limits on their loads."""
