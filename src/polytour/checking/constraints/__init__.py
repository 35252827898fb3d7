"""Capacities, a schedule and precedences: the test of a cover, and the integers of the models."""
