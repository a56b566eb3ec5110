"""The trace of the 3D problem on a flat surface, as a scikit-fem basis for the modes of a line.

A mode is E = (e + n·ez) exp(−γs), with s along the outward normal n. The functions of e are the tangential parts of the
3D ones. Those of ez are the nodal functions whose gradients they hold, which leaves no spurious modes.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array
from skfem import DiscreteField
from skfem.helpers import cross, dot

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.fem.bases import DerivedBasis
from gyrofem.fem.space import Space
from gyrofem.fullwave import forms
from gyrofem.fullwave.problem import Boundaries
from gyrofem.mesh.simplices import local_entities
from gyrofem.mesh.topology import components


class Trace:
    """The unknowns are those of e, which the 3D problem shares as `dofs`, and then those of ez."""

    def __init__(self, space: Space, boundaries: Boundaries, surface: str) -> None:
        self._space, self._potentials, self._boundaries = space, space.potentials(), boundaries
        self._sides = sides = space.topology.sides(surface)
        self._unknowns, self._local = np.unique(self._dofs_on(sides), return_inverse=True)
        self.dofs = self._unknowns[self._unknowns < space.size]
        walls = space.topology.sides(*boundaries.perfect, *boundaries.absorbing)
        self.free = np.flatnonzero(~np.isin(self._unknowns, self._dofs_on(walls)))
        if len(self.free) < 4:
            raise InputError(f"the mesh of {surface} is too coarse to carry a wave; raise mesh.fineness")

        edges = space.trace_basis(sides)
        n = np.asarray(edges.default_parameters()["n"])
        if len(sides) != len(space.mesh.surfaces[surface]) or np.ptp(n, axis=(1, 2)).max() > 1e-4:
            raise InputError(f"the wave port {surface} must be flat and on the outside; a lumped port may be inside")
        self._normal = n[:, :1, :1]
        functions = [DiscreteField(u - n * dot(n, u), curl=n * dot(n, u.curl)) for (u,) in edges.basis]
        self._transverse = DerivedBasis(edges, functions, self._local.T[: len(functions)], len(self.dofs))
        if self._potentials:
            nodal = self._potentials.trace_basis(sides).basis
            functions = [*functions, *(DiscreteField(n * p, curl=cross(p.grad, n)) for (p,) in nodal)]
        self.basis = DerivedBasis(edges, functions, self._local.T, len(self._unknowns))

    def _dofs_on(self, sides: Array) -> Array:
        own = self._space.side_dofs(sides)
        return np.hstack([own, self._potentials.side_dofs(sides) + self._space.size]) if self._potentials else own

    def _ridges_on(self, *surfaces: str) -> tuple[Array, Array]:
        """Where the cross-section meets these surfaces: rows of its sides, and flat places of their cells' ridges."""
        topology, size = self._space.topology, self._space.mesh.dimension - 1
        numbers, places = topology.numbers(size).ravel(), topology.on_sides(size, self._sides)
        meets = np.isin(numbers[places], numbers[topology.on_sides(size, topology.sides(*surfaces))])
        return np.nonzero(meets)[0], places[meets]

    def wall(self, surface: str) -> csc_array:
        """∮ E·v of the components along a lossy wall."""
        rows, places = self._ridges_on(surface)
        if not len(rows):
            return csc_array((self.basis.N, self.basis.N))
        assert self._potentials
        dimension = self._space.mesh.dimension
        where = self._sides[rows], places % len(local_entities(dimension, dimension - 1))
        edges, nodal = self._space.ridge_basis(*where), self._potentials.ridge_basis(*where)
        t = np.asarray(edges.default_parameters()["t"])
        along = [*(t * dot(t, u) for (u,) in edges.basis), *(self._normal * p for (p,) in nodal.basis)]
        basis = DerivedBasis(edges, [*map(DiscreteField, along)], self._local[rows].T, self.basis.N)
        return csc_array(forms.mass.assemble(basis))

    @cached_property
    def gram(self) -> csc_array:
        """∫ e·v over the unknowns of e."""
        return csc_array(forms.mass.assemble(self._transverse))

    @cached_property
    def means(self) -> Array:
        """(3, k): the functionals e ↦ ∫ e."""
        return np.array([forms.component.assemble(self._transverse, direction=tuple(axis)) for axis in np.eye(3)])

    @cached_property
    def signal(self) -> Array | None:
        """The unknowns of a nodal function that is 1 on the signal conductor and 0 on the others. None if hollow."""
        mesh, boundaries = self._space.mesh, self._boundaries
        if not self._potentials:
            return None
        ridges = mesh.entities(mesh.dimension - 1).reshape(-1, mesh.dimension - 1)
        rim = ridges[self._ridges_on(*boundaries.metals, *boundaries.absorbing)[1]]
        label = components(len(mesh.twin), rim[:, 0], rim[:, -1])
        conductors = [np.flatnonzero(label == one) for one in np.unique(label[rim])]
        if len(conductors) < 2:
            return None

        def grounded(vertices: Array) -> tuple[float, ...]:
            """The ground is the widest conductor; between equals the outer one of a coax, or else the lower."""
            place = mesh.vertices[vertices]
            extent = round(float(np.linalg.norm(np.ptp(place, axis=0))), 9)
            return extent, place[0, 0] * mesh.symmetry.revolved, *-place.mean(axis=0)[::-1].round(9)

        on_signal = self._potentials.dofs[:, : mesh.dimension + 1][np.isin(mesh.cells, min(conductors, key=grounded))]
        return np.isin(self._unknowns, on_signal + self._space.size)
