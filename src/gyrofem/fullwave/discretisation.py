"""What depends on the mesh alone: the unknowns, their sparsity pattern, and the cells' constant matrices."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from gyrofem.arrays import Array
from gyrofem.fem.space import Space, batches, field_element
from gyrofem.fullwave.problem import Boundaries
from gyrofem.mesh.geometry.scene import SECTOR_FACES
from gyrofem.mesh.grading import Grading
from gyrofem.mesh.simplices import Mesh
from gyrofem.mesh.topology import Topology


class Discretisation:
    """The free unknowns of a mesh: those of E, and in the `dual` regions those of u = −jη0·H.

    Since curl E = kμ̂u and curl u = kεE, both obey one equation, with ε and μ exchanged and so are the two kinds of
    wall. They meet in the term k ∮ n · (u × E) on the border of the dual regions.

    A three-fold device has three kinds of field, the harmonics m = 0, 1, 2: a turn by 120° multiplies each by
    exp(2πjm/3). On a sector, the unknowns at +60° are therefore those at −60° times that factor. All three harmonics
    share one pattern; the unknowns on the axis, which only m = 0 can use, are idle in the others.
    """

    def __init__(
        self,
        mesh: Mesh,
        boundaries: Boundaries,
        dual: tuple[str, ...] = (),
        order: int = 2,
        grading: Grading | None = None,
    ) -> None:
        self.mesh, self.dual = mesh, dual
        in_dual = np.isin(mesh.region, [mesh.region_names.index(name) for name in dual])
        topology = Topology(mesh, cuts=boundaries.metals, apart=in_dual)
        self.space = space = Space(topology, field_element(mesh, order), grading)
        self.harmonics = range(3 if mesh.symmetry.sector else 1)
        repeats = topology.sides(SECTOR_FACES[1])
        copies, originals = space.side_dofs(repeats), space.side_dofs(topology.twins(repeats))
        original = np.arange(space.size)
        original[copies] = originals
        self._repeats = original != np.arange(space.size)
        self._on_axis = copies[copies == originals]
        electric, magnetic = topology.sides(*boundaries.perfect), topology.sides(*boundaries.magnetic)
        walls = np.hstack(
            [electric[~in_dual[topology.split(electric)[0]]], magnetic[in_dual[topology.split(magnetic)[0]]]]
        )
        fixed = np.isin(original, original[space.side_dofs(walls)])
        free = np.unique(original[~fixed])
        self.size = len(free)
        self._fixed = fixed
        self.unknown = np.minimum(np.searchsorted(free, original), self.size - 1)
        """For each degree of freedom of the space, the unknown that it is a multiple of; on metal, zero times."""

    def factors(self, harmonic: int) -> Array:
        """For each degree of freedom of the space, the multiple."""
        factors = np.where(self._repeats, np.exp(2j * np.pi * harmonic / 3), 1.0) * ~self._fixed
        factors[self._on_axis] *= harmonic == 0
        return factors

    def idle(self, harmonic: int) -> Array:
        """The unknowns that a harmonic does not use."""
        return np.flatnonzero(np.bincount(self.unknown, np.abs(self.factors(harmonic))) == 0)

    @cached_property
    def _border_dofs(self) -> Array:
        """(m, 2k): for each facet on the border of the dual regions, those of E and then those of u."""
        return np.hstack([self.space.side_dofs(sides) for sides in self.space.topology.border])

    @cached_property
    def _pattern(self) -> csr_array:
        def incidence(dofs: Array) -> csr_array:
            rows, columns = np.nonzero(~self._fixed[dofs])
            return csr_array(
                (np.ones(len(rows), bool), (rows, self.unknown[dofs[rows, columns]])), (len(dofs), self.size)
            )

        blocks = vstack([incidence(self.space.dofs), incidence(self._border_dofs)], format="csr")
        pattern = csr_array(blocks.T @ blocks)
        pattern.sort_indices()
        return pattern

    def _places(self, dofs: Array) -> Array:
        """(n, i, j): where in the pattern each entry goes. Those of fixed unknowns are zero, and go anywhere."""
        pattern, unknowns = self._pattern, self.unknown[dofs].astype(np.int32)
        numbered = csr_array((np.arange(pattern.nnz, dtype=np.int32), pattern.indices, pattern.indptr), pattern.shape)
        rows, columns = np.broadcast_arrays(unknowns[:, :, None], unknowns[:, None, :])
        return numbered[rows.ravel(), columns.ravel()].reshape(rows.shape)

    @cached_property
    def _cell_places(self) -> Array:
        return self._places(self.space.dofs)

    def _sum(self, harmonic: int, dofs: Array, places: Array, matrices: Array) -> Array:
        factors, values = self.factors(harmonic), np.zeros(self._pattern.nnz, complex)
        for batch in batches(len(dofs)):
            local = factors[dofs[batch]]
            entries = local.conj()[:, :, None] * local[:, None, :]
            entries *= matrices[batch]
            np.add.at(values, places[batch].ravel(), entries.ravel())
        return values

    def scatter(self, harmonic: int, cells: Array, matrices: Array) -> Array:
        """Sum cell matrices into the values of `matrix`."""
        return self._sum(harmonic, self.space.dofs[cells], self._cell_places[cells], matrices)

    @cached_property
    def _border_blocks(self) -> tuple[Array, Array]:
        space, (outside, inside) = self.space, self.space.topology.border
        tables = space.on_sides(outside)
        electric, magnetic = space.traces(outside, tables.values), space.traces(inside, space.on_sides(inside).values)
        block = tables.integrate(tables.crossed(electric), magnetic)
        return self._places(self._border_dofs), np.block([[0 * block, block], [block.swapaxes(1, 2), 0 * block]])

    def coupling(self, harmonic: int) -> Array:
        """The values of `matrix` for ∮ n · (u × v + w × E), with n pointing into the dual regions."""
        return self._sum(harmonic, self._border_dofs, *self._border_blocks)

    @property
    def entries(self) -> int:
        return self._pattern.nnz

    def matrix(self, values: Array, places: Array | None = None) -> csr_array:
        """The matrix with these values on the pattern; with ascending `places`, only its entries there."""
        pattern = self._pattern
        if places is None:
            return csr_array((values, pattern.indices, pattern.indptr), shape=pattern.shape)
        starts = np.searchsorted(places, pattern.indptr).astype(pattern.indices.dtype)
        return csr_array((values[places], pattern.indices[places], starts), shape=pattern.shape)

    @cached_property
    def energies(self) -> tuple[Array, Array]:
        """(N,) each: the diagonals of the stiffness and the mass matrix."""
        dofs = self.space.dofs.ravel()
        stiffness, mass = (
            np.einsum("nii->ni", matrices).ravel() * ~self._fixed[dofs] for matrices in self.cell_matrices
        )
        return np.bincount(self.unknown[dofs], stiffness), np.bincount(self.unknown[dofs], mass)

    @cached_property
    def cell_matrices(self) -> tuple[Array, Array]:
        """(n, i, j) each: ∫ curl u · curl v, and ∫ u · v."""
        count, functions = self.space.dofs.shape
        stiffness, mass = np.empty((2, count, functions, functions))
        for batch in batches(count):
            tables = self.space.on_cells(np.arange(count)[batch])
            stiffness[batch] = tables.integrate(tables.derivatives, tables.derivatives)
            mass[batch] = tables.integrate(tables.values, tables.values)
        return stiffness, mass

    def side_matrices(self, sides: Array) -> Array:
        """(m, i, j): ∫ (u × n) · (v × n), over all the functions of each side's cell."""
        tables = self.space.on_sides(sides)
        tangential = tables.crossed(tables.values)
        return tables.integrate(tangential, tangential)
