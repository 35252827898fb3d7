"""Longest Euclidean tours in the plane, nearly: prices by Newton's method, then a star."""
