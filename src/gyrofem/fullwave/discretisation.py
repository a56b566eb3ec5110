"""What depends on the mesh alone: the unknowns, their sparsity pattern, and the cells' constant matrices."""

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from skfem import BilinearForm

from gyrofem.arrays import Array
from gyrofem.fem.helpers import cell_matrices
from gyrofem.fem.pointwise import PointBasis, Table, point_metrics, table_of
from gyrofem.fem.space import Space, batches, field_element
from gyrofem.fullwave import forms
from gyrofem.fullwave.pattern import Pattern
from gyrofem.fullwave.problem import Boundaries
from gyrofem.fullwave.unknowns import Unknowns
from gyrofem.mesh.grading import Grading
from gyrofem.mesh.simplices import Mesh
from gyrofem.mesh.topology import Topology

KEPT_UP_TO = 100_000
"""Unknowns. A larger mesh keeps its cells' matrices only if a reduced model asks for them."""


class Blocks:
    """A form's matrices on some cells, before they are summed."""

    def __init__(self, cells: Array, functions: Array, compute: Callable[[slice], Array], keep: bool = True) -> None:
        """`compute` gives the matrices of a run of the cells. Unless told to `keep` them, each use computes them."""
        self.cells, self._compute, self._keep = cells, compute, keep
        self.functions = functions
        """(k,) or (n, k): those of each cell that the rows and the columns belong to."""

    @cached_property
    def matrices(self) -> Array:
        """(n, k, k). Rows are test functions."""
        self._keep = True
        return self._compute(slice(None))

    def part(self, rows: slice) -> Array:
        """Some of the `matrices`."""
        return self.matrices[rows] if self._keep else self._compute(rows)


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
    def border_dofs(self) -> Array:
        """(m, 2k): for each facet on the border of the dual regions, those of E and then those of u."""
        return np.hstack([self.space.side_dofs(sides) for sides in self.space.topology.border])

    @cached_property
    def coupling(self) -> Array:
        """(m, 2k, 2k): the matrices there of ∮ n · (u × v + w × E), with n pointing into the dual regions."""
        electric, magnetic = map(self.space.trace_basis, self.space.topology.border)
        block = -cell_matrices(forms.coupling, magnetic, electric)  # its normal points out of the dual region
        return np.block([[0 * block, block], [block.swapaxes(1, 2), 0 * block]])

    @cached_property
    def pattern(self) -> Pattern:
        return Pattern(self, self.border_dofs)

    @property
    def entries(self) -> int:
        return int(self.pattern.lengths.sum())

    def matrix(self, values: Array) -> csr_array:
        """The matrix with these values on the pattern."""
        pattern = self.pattern.expanded()
        return csr_array((values, pattern.indices, pattern.indptr), shape=pattern.shape)

    def dofs_of(self, blocks: Blocks) -> Array:
        """(n, k): the degrees of freedom of their rows."""
        return self.space.dofs[blocks.cells[:, None], blocks.functions]

    @cached_property
    def coupling_offsets(self) -> Array:
        return self.pattern.offsets(self.border_dofs, self.border_dofs)

    @cached_property
    def energies(self) -> tuple[Array, Array]:
        """(N,) each: the diagonals of the stiffness and the mass matrix."""

        def diagonal(table: Table, metrics: Array) -> Array:
            dofs = self.space.dofs[:, table.functions].ravel()
            return np.bincount(self.unknown[dofs], table.diagonals(metrics).ravel() * ~self.fixed[dofs], self.size)

        return diagonal(table_of(self.element, "curl"), self.metrics[0]), diagonal(
            table_of(self.element), self.metrics[1]
        )

    @cached_property
    def metrics(self) -> tuple[Array, Array]:
        """(cells, q, 3, 3) each: the `point_metrics` of `forms.stiffness` and of `forms.mass`."""
        bases = (PointBasis(self.space, some) for some in batches(np.arange(len(self.mesh.cells)), 1000))
        parts = [[point_metrics(form, basis) for form in (forms.stiffness, forms.mass)] for basis in bases]
        stiffness, mass = map(np.concatenate, zip(*parts, strict=True))
        return stiffness, mass

    def _by_region(self, table: Table, metrics: Array) -> dict[str, Blocks]:
        def on(cells: Array) -> Blocks:
            return Blocks(cells, table.functions, lambda rows: table.matrices(metrics[cells[rows]]), keep)

        keep = self.size <= KEPT_UP_TO
        return {name: on(self.mesh.cells_of(name)) for name in self.mesh.region_names}

    @cached_property
    def stiffness(self) -> dict[str, Blocks]:
        """Of `forms.stiffness`, by region."""
        return self._by_region(table_of(self.element, "curl"), self.metrics[0])

    @cached_property
    def mass(self) -> dict[str, Blocks]:
        """Of `forms.mass`, by region."""
        return self._by_region(table_of(self.element), self.metrics[1])

    def on_cells(self, form: BilinearForm, cells: Array) -> Blocks:
        """Of any other symmetric form over volumes."""
        matrices = np.concatenate([cell_matrices(form, self.space.cell_basis(some)) for some in batches(cells)])
        return Blocks(cells, np.arange(matrices.shape[1]), matrices.__getitem__)

    def on_sides(self, form: BilinearForm, sides: Array, **parameters: Any) -> Blocks:
        """Of a form of the tangential fields. They are kept, since each harmonic needs them."""
        if (key := (form, sides.tobytes(), *parameters.items())) not in self._side_blocks:
            bases = map(self.space.trace_basis, batches(sides))
            matrices = np.concatenate([cell_matrices(form, basis, **parameters) for basis in bases])
            cells = self.space.topology.split(sides)[0]
            self._side_blocks[key] = Blocks(cells, self.space.side_functions(sides), matrices.__getitem__)
        return self._side_blocks[key]
