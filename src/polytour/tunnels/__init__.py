"""The tunnel model: relax, pool, search, walk. Integers in, integers out."""
