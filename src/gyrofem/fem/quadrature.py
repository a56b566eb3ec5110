"""Quadrature on the reference simplices."""

from functools import cache
from itertools import permutations

import numpy as np
from skfem.quadrature import get_quadrature
from skfem.refdom import RefLine, RefTri

from gyrofem.arrays import Array

_DEGREES = {2: 5, 3: 6}
"""By the order of the element. Each is exact for the mass matrix of a straight cell."""

# scikit-fem's rules for the tetrahedron have negative weights, which spoil passivity, or points on the edges, where
# singular cells cannot be evaluated. These symmetric rules of 14 and 24 points (Keast's) have neither. An orbit is
# given by its first three coordinates and its weight.
_ORBITS = {
    5: (
        ((0.3108859192633006,) * 3, 0.018781320953002642),
        ((0.09273525031089123,) * 3, 0.012248840519393658),
        ((0.04550370412564965, 0.04550370412564965, 0.45449629587435035), 0.007091003462846911),
    ),
    6: (
        ((0.21460287125915168,) * 3, 0.006653791709694645),
        ((0.04067395853461134,) * 3, 0.0016795351758867762),
        ((0.32233789014227565,) * 3, 0.009226196923942398),
        ((0.06366100187501753, 0.06366100187501753, 0.26967233145831587), 9 / 1120),
    ),
}


@cache
def rule(dimension: int, order: int = 2) -> tuple[Array, Array]:
    """(d, q) points and (q,) weights, for an element of this order."""
    if dimension == 0:
        return np.ones((0, 1)), np.ones(1)
    if dimension < 3:
        return get_quadrature(RefLine if dimension == 1 else RefTri, _DEGREES[order])
    rows = [
        (*point[1:], weight)
        for first, weight in _ORBITS[_DEGREES[order]]
        for point in sorted(set(permutations(np.round([*first, 1 - sum(first)], 15))))
    ]
    return np.array(rows).T[:3].copy(), np.array(rows)[:, 3]
