"""The models for any weights and constraints: arcs, routes, types, disjoint tours and subsets."""
