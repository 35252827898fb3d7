"""First covers and local search, which every model shares. Nothing here proves anything."""
