"""Proves that for every z some vector v has `|<z, v>| >= r |z|`, where r is the stated inradius.

Up to its sign and length, each z lies on a face of the cube on which one coordinate is 1. If one
vector has `<g, v> >= r |g|` at every corner g of a box on such a face, that holds all over the box:
the left side is linear, and the right side convex. Boxes without such a vector are split.
"""

import itertools
from typing import Any

import numpy as np

from ..exact import ROUNDING
from ..form import floats, require
from ..work import Array, Work, chunks

MAX_VECTORS = 512
_MAX_DIMENSIONS = 4
_MAX_SPLITS = 52  # after which the corners are still exact as floats
_MAX_BOXES = 2**18  # on one face; the solver's polytopes take under 25,000 on all together


def vectors_of(listed: list[Any], dimensions: int) -> Array:
    require(0 < len(listed) <= MAX_VECTORS, "has too many vectors, or none")
    return np.array([floats(each, "vectors", dimensions) for each in listed])


def require_inradius(vectors: Array, inradius: float, work: Work) -> None:
    dimensions = vectors.shape[1]
    is_in_range = np.abs(vectors).max() < 2.0**100 and 2.0**-100 < inradius < 2.0**100
    require(is_in_range and dimensions <= _MAX_DIMENSIONS, "has a polytope out of range")
    # A product is off by d e |g| |v|, and the length of g and its multiple by (d / 2 + 2) e.
    longest = float(np.linalg.norm(vectors, axis=1).max())
    needed = inradius + (2 * dimensions + 4) * ROUNDING * max(longest, inradius)

    signs = np.array(list(itertools.product([-1.0, 1.0], repeat=dimensions - 1)))
    for face in range(dimensions):
        to_corners = np.insert(signs, face, 0, axis=1)
        middles = np.eye(dimensions)[[face]]
        boxes = 0
        for _ in range(_MAX_SPLITS):
            parts = chunks(len(middles), len(vectors))
            jobs = [(middles[part], to_corners, vectors, needed) for part in parts]
            middles = np.concatenate(list(work.map(lambda job: _still_open(*job), jobs)))
            boxes += len(middles) * len(to_corners)
            if not len(middles) or boxes > _MAX_BOXES:
                break
            to_corners = to_corners / 2
            middles = (middles[:, None] + to_corners).reshape(-1, dimensions)
        require(not len(middles), "has a polytope that is flat, or thinner than it says")


def _still_open(middles: Array, to_corners: Array, vectors: Array, needed: float) -> Array:
    """The middles of the boxes that the best vector at the middle does not serve."""
    products = middles @ vectors.T
    best = np.abs(products).argmax(axis=1)
    heights = products[np.arange(len(best)), best]
    is_enough = np.abs(heights) >= needed * np.linalg.norm(middles, axis=1)
    require(is_enough.all(), "has a polytope that is flat, or thinner than it says")

    corners = middles[:, None] + to_corners
    at_corners = np.einsum("bcd,bd->bc", corners, vectors[best] * np.sign(heights)[:, None])
    lengths = np.sqrt(np.einsum("bcd,bcd->bc", corners, corners))
    return middles[(at_corners < needed * lengths).any(axis=1)]
