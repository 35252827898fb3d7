"""The `polytour` command."""
