"""Our mesh as one of scikit-fem's, and the mapping that adds singular cells and the third dimension of a 2D model."""

from typing import Any, NamedTuple

import numpy as np
import skfem
from skfem.helpers import det, inv
from skfem.mapping import Mapping

from gyrofem.arrays import Array
from gyrofem.mesh.geometry.scene import Symmetry
from gyrofem.mesh.grading import Grading
from gyrofem.mesh.simplices import Mesh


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


def cells_innermost(values: Array) -> Array:
    """(..., n, q) values, laid out in memory so that a form's sum over a cell's few points is fast."""
    return np.ascontiguousarray(np.asarray(values).mT).mT


def plane_axes(symmetry: Symmetry) -> list[int]:
    """Those of x, y and z that scikit-fem's mesh has. A body of revolution lies in (x, z), and an H-plane in (x, y)."""
    return [0, 2] if symmetry.revolved else [0, 1] if symmetry.flat else [0, 1, 2]


def skfem_mesh(mesh: Mesh) -> skfem.Mesh:
    """The same quadratic cells, in the same order."""
    kind = _Tetrahedra if mesh.dimension == 3 else skfem.MeshTri2
    first, second = np.transpose(kind.elem.refdom.edges or kind.elem.refdom.facets)
    corners, count = mesh.corners, len(mesh.twin)
    middles = (corners[:, first] + corners[:, second]) / 4 + mesh.control[:, first, second] / 2
    edges = np.unique(mesh.keys(np.stack([mesh.cells[:, first], mesh.cells[:, second]], axis=-1)), return_inverse=True)
    nodes = np.vstack([mesh.vertices, np.zeros((len(edges[0]), 3))])
    nodes[count + edges[1]] = middles
    return kind(nodes.T[plane_axes(mesh.symmetry)].copy(), np.hstack([mesh.cells, count + edges[1]]).T.copy())


class _Frame(NamedTuple):
    local: Array
    points: Array
    jacobian: Array
    inverse: Array
    determinant: Array


class CellMapping(Mapping):
    """scikit-fem's isoparametric mapping, with a `Grading` before it, and with triangles swept into solids.

    Points thus have three coordinates, and an integral over a triangle is that over its whole prism or ring.
    """

    def __init__(self, mesh: skfem.Mesh, source: Mesh, grading: Grading | None = None) -> None:
        """`mesh` is the `skfem_mesh` of `source`."""
        self.mesh, self._cells, self._symmetry, self._grading = mesh, source.cells, source.symmetry, grading
        self._latest: tuple[Array, Array, _Frame] | None = None

    def F(self, X: Array, tind: Array) -> Array:
        return self._frame(X, tind).points

    def DF(self, X: Array, tind: Array) -> Array:
        return self._frame(X, tind).jacobian

    def invDF(self, X: Array, tind: Array) -> Array:
        return self._frame(X, tind).inverse

    def detDF(self, X: Array, tind: Array) -> Array:
        return self._frame(X, tind).determinant

    def barycentric(self, X: Array, tind: Array) -> Array:
        """(d + 1, n, q): where the points lie in the cells themselves, after the grading."""
        local = self._frame(X, tind).local
        return np.concatenate([1 - local.sum(axis=0, keepdims=True), local])

    def _frame(self, X: Array, tind: Array) -> _Frame:
        """A basis asks for the same points once for each function."""
        if self._latest is None or self._latest[0] is not X or self._latest[1] is not tind:
            self._latest = X, tind, self._compute(X, tind)
        return self._latest[2]

    def _compute(self, X: Array, tind: Array) -> _Frame:
        local = np.broadcast_to(X.reshape(len(X), -1, X.shape[-1]), (len(X), len(tind), X.shape[-1]))
        if self._grading:
            local, stretch = self._grading.graded(self._cells[tind].T, local)
            points, jacobian = self._isoparametric(local, tind)
            jacobian = np.einsum("ij...,jk...->ik...", jacobian, stretch)
        else:
            points, jacobian = self._isoparametric(X, tind)
        if len(X) == 2:
            points, jacobian = self._swept(points, jacobian)
        jacobian = cells_innermost(jacobian)  # the functions that it maps inherit its layout
        return _Frame(local, points, jacobian, cells_innermost(inv(jacobian)), det(jacobian))

    def _isoparametric(self, X: Array, tind: Array) -> tuple[Array, Array]:
        """F and DF of scikit-fem's mapping, which would evaluate the mesh's element again for each of their entries."""
        element, nodes = self.mesh.elem(), self.mesh.doflocs[:, self.mesh.dofs.element_dofs[:, tind]]
        shapes = np.array([[value, *slopes] for value, slopes in (element.lbasis(X, i) for i in range(nodes.shape[1]))])
        both = np.einsum("ikn,kjnq->ijnq", nodes, shapes.reshape(*shapes.shape[:2], -1, X.shape[-1]))
        return both[:, 0], both[:, 1:]

    def _swept(self, points: Array, jacobian: Array) -> tuple[Array, Array]:
        """The third reference axis is the whole sweep: the height, or 2πr along φ."""
        axes, in_space = plane_axes(self._symmetry), np.zeros((3, *points.shape[1:]))
        solid = np.zeros((3, *in_space.shape))
        in_space[axes], solid[axes, :2] = points, jacobian
        solid[3 - sum(axes), 2] = 2 * np.pi * points[0] if self._symmetry.revolved else self._symmetry.extruded
        return in_space, solid
