"""What depends on the mesh alone: the unknowns, their sparsity pattern, and the cells' constant matrices."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack
from skfem import BilinearForm

from gyrofem.arrays import Array
from gyrofem.fem.helpers import cell_matrices
from gyrofem.fem.pointwise import PointBasis, point_metrics, table_of
from gyrofem.fem.space import Space, batches, field_element
from gyrofem.fullwave import forms
from gyrofem.fullwave.problem import Boundaries
from gyrofem.fullwave.unknowns import Unknowns
from gyrofem.mesh.grading import Grading
from gyrofem.mesh.simplices import Mesh
from gyrofem.mesh.topology import Topology

_SCATTERED = 80_000
"""Entries of matrices at a time, which stay in the processor's cache."""


@dataclass(frozen=True)
class Blocks:
    """A form's matrices on some cells, before they are summed."""

    cells: Array
    functions: Array
    """(k,) or (n, k): those of each cell that the rows and the columns belong to."""
    matrices: Array
    """(n, k, k). Rows are test functions."""


class Discretisation(Unknowns):
    """The free unknowns of a mesh: those of E, and in the `dual` regions those of u = −jη0·H.

    Since curl E = kμ̂u and curl u = kεE, both obey one equation, with ε and μ exchanged and so are the two kinds of
    wall. They meet in the term k ∮ n · (u × E) on the border of the dual regions.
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
        self.element = field_element(mesh, order)
        self._side_blocks: dict[tuple[Hashable, ...], Blocks] = {}
        electric, magnetic = topology.sides(*boundaries.perfect), topology.sides(*boundaries.magnetic)
        self.walls = np.hstack(
            [electric[~in_dual[topology.split(electric)[0]]], magnetic[in_dual[topology.split(magnetic)[0]]]]
        )
        """The sides on which the unknown field has no tangential part."""
        super().__init__(Space(topology, self.element, grading), self.walls)

    @cached_property
    def _border_dofs(self) -> Array:
        """(m, 2k): for each facet on the border of the dual regions, those of E and then those of u."""
        return np.hstack([self.space.side_dofs(sides) for sides in self.space.topology.border])

    @cached_property
    def _pattern(self) -> csr_array:
        def incidence(dofs: Array) -> csr_array:
            rows, columns = np.nonzero(~self.fixed[dofs])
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

    @staticmethod
    def _add(values: Array, local: Array, places: Array, matrices: Array, weight: complex = 1) -> None:
        """`local` are the `factors` of the matrices' rows."""
        entries = np.multiply(matrices, complex(weight), order="C")
        scaled = np.flatnonzero((local != 1).any(axis=1))
        entries[scaled] *= local[scaled, :, None].conj() * local[scaled, None, :]
        np.add.at(values, places.ravel(), entries.ravel())

    def dofs_of(self, blocks: Blocks) -> Array:
        """(n, k): the degrees of freedom of their rows."""
        return self.space.dofs[blocks.cells[:, None], blocks.functions]

    def scatter(self, harmonic: int, blocks: Blocks, values: Array | None = None, weight: complex = 1) -> Array:
        """Sum blocks, times a weight, into the values of `matrix`: new ones, or these."""
        values = np.zeros(self.entries, complex) if values is None else values
        local, count = self.factors(harmonic)[self.dofs_of(blocks)], self.space.dofs.shape[1]
        within = blocks.functions[..., :, None] * count + blocks.functions[..., None, :]
        step = _SCATTERED // count**2
        for rows in (slice(start, start + step) for start in range(0, len(local), step)):
            places = self._cell_places[blocks.cells[rows]].reshape(-1, count**2)
            if within.ndim == 3:
                places = np.take_along_axis(places, within[rows].reshape(len(places), -1), axis=1)
            elif within.size < count**2:
                places = places.take(within.ravel(), axis=1)
            self._add(values, local[rows], places, blocks.matrices[rows], weight)
        return values

    @cached_property
    def _border_blocks(self) -> tuple[Array, Array]:
        electric, magnetic = map(self.space.trace_basis, self.space.topology.border)
        block = -cell_matrices(forms.coupling, magnetic, electric)  # its normal points out of the dual region
        return self._places(self._border_dofs), np.block([[0 * block, block], [block.swapaxes(1, 2), 0 * block]])

    def coupling(self, harmonic: int) -> Array:
        """The values of `matrix` for ∮ n · (u × v + w × E), with n pointing into the dual regions."""
        values = np.zeros(self.entries, complex)
        self._add(values, self.factors(harmonic)[self._border_dofs], *self._border_blocks)
        return values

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

        def diagonal(blocks: Blocks) -> Array:
            dofs = self.dofs_of(blocks).ravel()
            entries = np.einsum("nii->ni", blocks.matrices).ravel() * ~self.fixed[dofs]
            return np.bincount(self.unknown[dofs], entries, self.size)

        stiffness, mass = (np.sum([*map(diagonal, regions.values())], axis=0) for regions in self._volume_blocks)
        return stiffness, mass

    @cached_property
    def metrics(self) -> tuple[Array, Array]:
        """(cells, q, 3, 3) each: the `point_metrics` of `forms.stiffness` and of `forms.mass`."""
        bases = (PointBasis(self.space, some) for some in batches(np.arange(len(self.mesh.cells)), 1000))
        parts = [[point_metrics(form, basis) for form in (forms.stiffness, forms.mass)] for basis in bases]
        stiffness, mass = map(np.concatenate, zip(*parts, strict=True))
        return stiffness, mass

    @cached_property
    def _volume_blocks(self) -> tuple[dict[str, Blocks], dict[str, Blocks]]:
        regions = {name: self.mesh.cells_of(name) for name in self.mesh.region_names}
        stiffness, mass = (
            {name: Blocks(cells, table.functions, table.matrices(metrics[cells])) for name, cells in regions.items()}
            for table, metrics in zip(
                (table_of(self.element, "curl"), table_of(self.element)), self.metrics, strict=True
            )
        )
        return stiffness, mass

    @property
    def stiffness(self) -> dict[str, Blocks]:
        """Of `forms.stiffness`, by region."""
        return self._volume_blocks[0]

    @property
    def mass(self) -> dict[str, Blocks]:
        """Of `forms.mass`, by region."""
        return self._volume_blocks[1]

    def on_cells(self, form: BilinearForm, cells: Array) -> Blocks:
        """Of any other form over volumes."""
        matrices = np.concatenate([cell_matrices(form, self.space.cell_basis(some)) for some in batches(cells)])
        return Blocks(cells, np.arange(matrices.shape[1]), matrices)

    def on_sides(self, form: BilinearForm, sides: Array, **parameters: Any) -> Blocks:
        """Of a form of the tangential fields. They are kept, since each harmonic needs them."""
        if (key := (form, sides.tobytes(), *parameters.items())) not in self._side_blocks:
            bases = map(self.space.trace_basis, batches(sides))
            matrices = np.concatenate([cell_matrices(form, basis, **parameters) for basis in bases])
            cells = self.space.topology.split(sides)[0]
            self._side_blocks[key] = Blocks(cells, self.space.side_functions(sides), matrices)
        return self._side_blocks[key]
