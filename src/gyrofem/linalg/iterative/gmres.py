"""Flexible GMRES for several right-hand sides at once. SciPy's takes one, and only a linear preconditioner."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gyrofem.arrays import Array

Operator = Callable[[Array], Array]
"""On (n, k) columns."""
_RUN = 8192
"""Unknowns at a time, so that no copy of all vectors is made in double precision."""


def _orthonormal(vectors: Array) -> tuple[Array, Array]:
    """Rows Q and a small matrix R with `vectors` = Rᵀ Q. What depends on the other rows, to rounding, adds no row."""
    wide = vectors.astype(complex, copy=False)
    sizes = np.maximum(np.linalg.norm(wide, axis=1), np.finfo(float).tiny)
    squares, turns = np.linalg.eigh((wide.conj() @ wide.T) / sizes[:, None] / sizes)
    roots, turns = np.sqrt(squares[squares > 1e-12]), turns[:, squares > 1e-12]
    return (turns / sizes[:, None] / roots).T @ wide, roots[:, None] * turns.conj().T * sizes


def gmres_cycle(
    product: Operator, precondition: Operator, residuals: Array, goals: Array, vectors: int, dtype: Any
) -> tuple[Array, int]:
    """The (n, k) update that leaves the least of the residuals, and the steps that it took.

    It ends when the norm of each is below its goal, or with so many `vectors`, which are kept as `dtype`. The basis of
    the residuals is in single precision, so the caller has to check the true ones.
    """
    size, columns = residuals.shape
    basis, directions = np.empty((vectors + columns, size), np.complex64), np.empty((vectors, size), dtype)
    hessenberg, target = np.zeros((len(basis), vectors), complex), np.zeros((len(basis), columns), complex)
    first, factor = _orthonormal(residuals.T)
    used, known, steps = 0, len(first), 0
    basis[:known], target[:known], weights = first, factor, target[:0]
    while used < known <= vectors:
        new = slice(used, known)
        directions[new] = precondition(np.ascontiguousarray(basis[new].T)).T
        images = product(np.ascontiguousarray(directions[new].T)).T.astype(np.complex64, order="C")
        if not np.isfinite(images).all():
            break
        for _ in range(2):
            shares = (images.conj() @ basis[:known].T).conj()
            images -= shares @ basis[:known]
            hessenberg[:known, new] += shares.T
        rows, factor = _orthonormal(images)
        used, known, steps = known, known + len(rows), steps + 1
        basis[used:known], hessenberg[used:known, new] = rows, factor
        weights = np.linalg.lstsq(hessenberg[:known, :used], target[:known])[0]
        if (np.linalg.norm(target[:known] - hessenberg[:known, :used] @ weights, axis=0) <= goals).all():
            break
    update = np.empty((size, columns), complex)
    for run in (slice(start, start + _RUN) for start in range(0, size, _RUN)):
        update[run] = directions[:used, run].T @ weights
    return update, steps
