"""Bounds that need no search: the assignment, Held-Karp, polytopes and ng-routes."""
