"""The tunnel model: relax, pool, search and walk. docs/engine.md defines its terms."""
