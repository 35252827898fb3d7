"""How many Max DCS subproblems the stages will pose."""

from fractions import Fraction
from math import comb, factorial, perm

ENOUGH = 10**100  # counting stops here


def subproblems(tunnels: int, cities: int, max_cycles: int, symmetric: bool) -> int:
    """An upper bound, as it disregards inequality (3); or ENOUGH, if it is more than that."""
    routes_per_city = 4 if symmetric else 2
    count = tunnels  # a single tunnel poses one subproblem
    for q in range(2, min(tunnels, cities) + 1):
        subsets = comb(tunnels, q)
        degrees = comb(cities - 2, q - 2)
        evaluations = _bisection_evaluations(interval_length=cities - q + 1)
        for trees in range(1, min(q, max_cycles) + 1):
            links = q - trees
            routes = perm(cities, links) * routes_per_city**links
            count += subsets * forests(q, trees) * routes * degrees * evaluations
        if count >= ENOUGH:
            return ENOUGH
    return count


def forests(vertices: int, trees: int) -> int:
    """Renyi's count of the labelled forests; Cayley's formula is the case of one tree."""
    edges = vertices - trees
    total = Fraction(0)
    for i in range(min(trees, edges) + 1):
        coefficient = (trees + i) * factorial(i) * comb(trees, i) * comb(edges, i)
        total += Fraction(-1, 2) ** i * coefficient * Fraction(vertices) ** (edges - i - 1)
    return int(comb(vertices, trees) * total)


def _bisection_evaluations(interval_length: int) -> int:
    """Each halving takes two values for its slope, but no value is worked out twice."""
    halvings = (interval_length - 1).bit_length()
    return min(max(2 * halvings, 1), interval_length)
