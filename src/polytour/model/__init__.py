"""What a problem and its answer are. Nothing here solves anything."""
