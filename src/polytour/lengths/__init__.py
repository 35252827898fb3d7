"""Covers with an exact number of cycles, or with exact lengths, on few tunnels."""
