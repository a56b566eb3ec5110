"""Quadratic elements for the scalar potential φ in unbounded space, with H = H_applied − ∇φ.

The shell a < r < 2a of the mesh is all of space beyond a, mapped by R = a²/(2a − r). There the air is anisotropic:
its radial permeability is (a/r)², and its tangential one (a/(2a − r))². Each multipole becomes a polynomial in r.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import skfem
from scipy.sparse import csc_array, csr_array

from gyrofem.arrays import Array
from gyrofem.mesh.generation.magnetostatic import AIR, StaticMesh

_IN_SPACE = {2: [0, 2], 3: [0, 1, 2]}


class _Tetrahedra(skfem.MeshTet2):
    @staticmethod
    def build_entities(t: Array, indices: Any, sort: bool = True) -> tuple[Array, Array]:
        """scikit-fem's numbering of the edges, found by sorting integers, which is ten times faster than pairs."""
        if not sort or len(indices[0]) != 2:
            return skfem.MeshTet2.build_entities(t, indices, sort)
        shape = (t.max() + 1,) * 2
        keys = np.ravel_multi_index(tuple(np.sort(t[np.transpose(indices)], axis=0)), shape)
        keys, of_cell = np.unique(keys, return_inverse=True)
        return np.array(np.unravel_index(keys, shape), t.dtype), of_cell


@dataclass(frozen=True, eq=False)
class Space:
    """The discrete problem. Material laws hold at d + 1 points in each cell of a body, listed body by body.

    Vectors have three components; an axisymmetric problem lies in the half plane y = 0, x > 0.
    """

    stiffness: csr_array
    gradient: csr_array
    """From the unknowns to ∇φ at the material points, flattened."""
    points: Array
    volumes: Array
    corners: Array
    """(cells, d + 1, 3), for the cells of the material points."""
    parts: list[slice]
    """The material points of each body."""
    slopes: Array
    """(cells, d + 1, d, k): the gradients of those cells' shape functions at their material points."""
    places: Array
    """(cells, k, k): where each entry of those cells' matrices lies in `stiffness.data`."""
    prolongation: csr_array | None
    """In 3D, from the unknowns of linear elements to these."""

    def field(self, potential: Array) -> Array:
        """−∇φ at the material points."""
        return -(self.gradient @ potential).reshape(-1, 3)

    def residual(self, potential: Array, magnetization: Array) -> Array:
        """The weak form of div B."""
        return self.stiffness @ potential - self._divergence @ (self.volumes[:, None] * magnetization).ravel()

    def tangent(self, susceptibility: Array) -> csr_array:
        """The residual's derivative, given ∂M/∂H at the material points."""
        cells, points, dimension, _ = self.slopes.shape
        axes, vacuum = _IN_SPACE[dimension], self.stiffness
        weights = (self.volumes[:, None, None] * susceptibility)[:, axes][:, :, axes]
        blocks = _cell_matrices(self.slopes, weights.reshape(cells, points, dimension, dimension))
        values = vacuum.data + np.bincount(self.places.ravel(), blocks.ravel(), vacuum.nnz)
        return csr_array((values, vacuum.indices, vacuum.indptr), shape=vacuum.shape)

    @cached_property
    def _divergence(self) -> csc_array:
        return self.gradient.T


def discretize(mesh: StaticMesh) -> Space:
    """Assemble what does not depend on the materials."""
    dimension = mesh.dimension
    kind, element = (skfem.MeshTri2, skfem.ElementTriP2) if dimension == 2 else (_Tetrahedra, skfem.ElementTetP2)
    basis = skfem.Basis(kind(mesh.nodes.T.copy(), mesh.cells.T.copy()), element(), intorder=2)
    place = np.array(basis.global_coordinates())
    offset = place - mesh.center[:, None, None]
    distance = np.linalg.norm(offset, axis=0)
    reach = np.maximum(distance / mesh.radius, 1)
    turn = 2 * np.pi * place[0] if dimension == 2 else np.ones_like(distance)
    outward, tangential = np.moveaxis(offset / distance, 0, -1), (2 - reach[..., None, None]) ** -2
    radial = (reach[..., None, None] ** -2 - tangential) * outward[..., :, None] * outward[..., None, :]
    weights = (basis.dx * turn)[..., None, None] * (tangential * np.eye(dimension) + radial)
    slopes = np.stack([np.moveaxis(function[0].grad, 0, -1) for function in basis.basis], axis=-1)
    free = np.flatnonzero(np.linalg.norm(basis.doflocs.T - mesh.center, axis=1) < 2 * mesh.radius * (1 - 1e-6))
    blocks, dofs = _cell_matrices(slopes, weights), basis.element_dofs.T
    stiffness = csr_array((blocks.ravel(), _pairs(dofs)), shape=(basis.N, basis.N))[free][:, free]
    stiffness.sort_indices()

    cells = np.flatnonzero(mesh.piece != AIR)
    cells = cells[np.argsort(mesh.piece[cells], kind="stable")]
    values, dofs = slopes[cells], np.searchsorted(free, dofs)[cells].astype(dofs.dtype)
    numbered = csr_array((np.arange(stiffness.nnz), stiffness.indices, stiffness.indptr), shape=stiffness.shape)
    count = values.shape[0] * values.shape[1]
    lengths = np.tile(np.isin(range(3), _IN_SPACE[dimension]) * dofs.shape[1], count)
    columns = np.broadcast_to(dofs[:, None, None], values.shape).ravel()
    gradient = csr_array((values.flatten(), columns, np.r_[0, np.cumsum(lengths)]), shape=(3 * count, len(free)))
    ends = np.r_[0, np.cumsum(np.bincount(mesh.piece[cells]))] * (dimension + 1)
    embedding = np.eye(3)[_IN_SPACE[dimension]]
    return Space(
        stiffness=stiffness,
        gradient=gradient,
        points=place[:, cells].reshape(dimension, -1).T @ embedding,
        volumes=(basis.dx * turn)[cells].ravel(),
        corners=mesh.nodes[mesh.cells[cells, : dimension + 1]] @ embedding,
        parts=[slice(start, end) for start, end in pairwise(ends)],
        slopes=values,
        places=numbered[_pairs(dofs)].reshape(len(cells), *blocks.shape[1:]),
        prolongation=_prolongation(basis, free) if dimension == 3 else None,
    )


def _cell_matrices(slopes: Array, weights: Array) -> Array:
    """(cells, k, k): the sum of ∇u · W ∇v over each cell's points, for W (cells, points, d, d)."""
    stacked = len(slopes), -1, slopes.shape[-1]
    return slopes.reshape(stacked).mT @ (weights @ slopes).reshape(stacked)


def _pairs(dofs: Array) -> tuple[Array, Array]:
    """The row and the column of each entry of the cells' matrices."""
    return np.repeat(dofs, dofs.shape[1]), np.tile(dofs, dofs.shape[1]).ravel()


def _prolongation(basis: Any, free: Array) -> csr_array:
    vertices, edges, ends = basis.nodal_dofs[0], basis.edge_dofs[0], basis.mesh.edges
    rows, columns = np.r_[vertices, edges, edges], np.r_[vertices, vertices[ends[0]], vertices[ends[1]]]
    values = np.r_[np.ones(len(vertices)), np.full(2 * len(edges), 0.5)]
    return csr_array((values, (rows, columns)), shape=(basis.N, basis.N))[free][:, np.intersect1d(vertices, free)]
