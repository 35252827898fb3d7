"""The fast engine: relax, pool, search, walk. Integers in, integers out."""
