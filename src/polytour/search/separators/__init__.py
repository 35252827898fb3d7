"""Separation routines that several models share, a file for each family of cuts."""
