"""The arc model, for weights that have no few tunnels. Integers in, integers out."""
