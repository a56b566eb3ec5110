"""The eigenpairs nearest the origin of a0 + γ a1 + γ² a2, the pencil of a line's cross-section."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import ArpackError, LinearOperator, eigs, splu

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError

Pencil = tuple[csc_array, csc_array, csc_array]


def _largest(apply: Callable[[Array], Array], size: int, count: int) -> tuple[Array, Array]:
    if size < 6 * count:
        values, vectors = np.linalg.eig(apply(np.eye(size, dtype=complex)))
        finite = np.flatnonzero(np.abs(values) > 1e-9 * np.abs(values).max())
        kept = finite[np.argsort(-np.abs(values[finite]))[:count]]
        return values[kept], vectors[:, kept]
    start = apply(apply(np.random.default_rng(0).normal(size=size) + 0j))
    operator = LinearOperator((size, size), apply, dtype=complex)
    try:
        return eigs(operator, count, v0=start, ncv=min(10, size) if count == 1 else None, tol=1e-9)
    except ArpackError as error:
        raise ComputationError(f"the modes of a port did not converge ({error}); lower solver.port_modes") from None


def reciprocal_pairs(
    left: csc_array, right: csc_array, transverse: int, slowest: float, count: int
) -> tuple[Array, Array]:
    """`count` modes each way, in isotropic media. No phase constant exceeds `slowest`.

    The first `transverse` unknowns are e and the rest ez. There a1 only couples the two, so that in (e, γ·ez) the
    pencil is left − γ² right, and half as large.
    """
    shift = -1.1 * slowest**2
    options = {"SymmetricMode": True}
    factors = splu(csc_array(left - shift * right), "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options=options)
    right = right.tocsr()
    values, vectors = _largest(lambda vector: factors.solve(right @ vector), left.shape[0], count)
    gamma = np.sqrt(shift + 1 / values)
    gamma, vectors = np.concatenate([gamma, -gamma]), np.hstack([vectors, vectors])
    vectors[transverse:] /= gamma
    return gamma, vectors


def gyrotropic_pairs(pencil: Pencil, slowest: float, count: int) -> tuple[Array, Array]:
    """The eigenpairs about γ = 0, and all those that propagate with |β| up to that of the slowest plane wave."""
    centre = 0.37j * slowest
    gamma, vectors = _nearest(pencil, centre, count)
    reach = np.abs(gamma - centre).max()
    # A wider search about the centre would have to find a host of evanescent modes too, so look from either end.
    for end in (1.07j * slowest, -1.07j * slowest) if len(gamma) == count else ():
        if (gap := abs(end - centre) - reach) > 0:
            for more in (2, 6, 18, 54):
                found, fields = _nearest(pencil, end, more)
                if np.abs(found - end).max() >= gap:
                    break
            new = (np.abs(found.imag) > np.abs(found.real)) & (np.abs(found - centre) > reach * (1 + 1e-6))
            new &= (found / end).real > 0
            gamma, vectors = np.concatenate([gamma, found[new]]), np.hstack([vectors, fields[:, new]])
    return gamma, vectors


def _nearest(pencil: Pencil, shift: complex, count: int) -> tuple[Array, Array]:
    """The eigenpairs nearest to a shift, by inverting the companion pencil on (x, γx/|shift|)."""
    a0, a1, a2 = pencil
    size, scale = a0.shape[0], abs(shift)
    factors = splu(csc_array(a0 + shift * a1 + shift**2 * a2))
    first, second = -(a1 + shift * a2).tocsr(), -(scale * a2).tocsr()

    def apply(vector: Array) -> Array:
        head = factors.solve(first @ vector[:size] + second @ vector[size:])
        return np.concatenate([head, (vector[:size] + shift * head) / scale])

    values, vectors = _largest(apply, 2 * size, count)
    finite = np.abs(values) > 1e-5 * np.abs(values).max()
    return shift + 1 / values[finite], vectors[:size, finite]
