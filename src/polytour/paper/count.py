"""How many Max DCS subproblems the stages will pose."""

from fractions import Fraction
from math import comb, factorial, perm

ENOUGH = 10**100  # counting stops here


def subproblems(tunnels: int, cities: int, max_cycles: int, symmetric: bool) -> int:
    """An upper bound, as it disregards inequality (3); or ENOUGH, if it is more than that."""
    count = tunnels
    for q in range(2, min(tunnels, cities) + 1):
        degrees = comb(cities - 2, q - 2)
        bisection = min(max(2 * (cities - q).bit_length(), 1), cities - q + 1)
        for trees in range(1, min(q, max_cycles) + 1):
            routes = perm(cities, q - trees) * (4 if symmetric else 2) ** (q - trees)
            count += comb(tunnels, q) * forests(q, trees) * routes * degrees * bisection
        if count >= ENOUGH:
            return ENOUGH
    return count


def forests(vertices: int, trees: int) -> int:
    """Renyi's count of the labelled forests; Cayley's formula is the case of one tree."""
    terms = (
        Fraction(-1, 2) ** i
        * ((trees + i) * factorial(i) * comb(trees, i) * comb(vertices - trees, i))
        * Fraction(vertices) ** (vertices - trees - i - 1)
        for i in range(min(trees, vertices - trees) + 1)
    )
    return int(comb(vertices, trees) * sum(terms))
