"""Run with `make bench`, or `make bench ONLY="speed peers"` for some sections."""
