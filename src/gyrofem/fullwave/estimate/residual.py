"""The field that the next order would add: the residual on each of its functions, over that function's own energy."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.fem.helpers import cell_matrices
from gyrofem.fem.pointwise import Table, table_of
from gyrofem.fem.space import Space
from gyrofem.fem.surplus import surplus_of
from gyrofem.fullwave import forms
from gyrofem.fullwave.discretisation import Discretisation
from gyrofem.fullwave.problem import Boundaries, Problem, wavenumber
from gyrofem.fullwave.system import System
from gyrofem.fullwave.unknowns import Unknowns
from gyrofem.mesh.simplices import local_entities

_DERIVATIVES = "curl", None
"""What the two volume terms act on, in the order of `Discretisation.metrics`."""


def cells_last(metrics: Array) -> Array:
    """(3, 3, q, n) in single precision, from (n, q, 3, 3)."""
    return np.ascontiguousarray(metrics.transpose(2, 3, 1, 0), np.complex64 if np.iscomplexobj(metrics) else np.float32)


def _real_product(table: Array, values: Array) -> Array:
    flat = np.ascontiguousarray(values, np.complex64).reshape(table.shape[1], -1)
    return (table.astype(np.float32) @ flat.view(np.float32)).view(np.complex64)


def at_points(table: Table, dofs: Array, coefficients: Array) -> Array:
    """(3, q, c, n): c fields on the reference cells, from (n, k) `dofs` and their (dofs, c) coefficients."""
    local = coefficients[dofs.T[table.functions]].swapaxes(1, 2)
    return _real_product(table.values.T.reshape(-1, len(local)), local).reshape(3, -1, *local.shape[1:])


def weighted(metrics: Array, fields: Array) -> Array:
    """`cells_last` metrics times fields `at_points`."""
    product = metrics[:, 0, :, None] * fields[0]
    for axis in (1, 2):
        product += metrics[:, axis, :, None] * fields[axis]
    return product


def _size(metrics: Array) -> Array:
    """(n,), of the symmetric part, which alone gives a real function its energy."""
    return np.sqrt(np.sum(np.abs(metrics + metrics.swapaxes(0, 1)) ** 2, axis=(0, 1, 2), dtype=float))


class Surplus(Unknowns):
    """The functions of the next order on a discretisation's mesh.

    Those with a trace on a port, a film, an element or an open wall are left out, and lossy metal counts as perfect.
    So the residual has only the volume terms, and the coupling on the border of the dual regions.
    """

    def __init__(self, discretisation: Discretisation, problem: Problem) -> None:
        self._own, mesh, topology = discretisation, discretisation.mesh, discretisation.space.topology
        self._is_dual = np.isin(mesh.region_names, [*discretisation.dual])[mesh.region]
        boundaries = problem.boundaries
        lossy = topology.sides(*boundaries.lossy)
        loaded = topology.sides(*(one.surface for one in (*problem.ports, *boundaries.elements)), *boundaries.absorbing)
        walls = np.r_[discretisation.walls, lossy[~self._is_dual[topology.split(lossy)[0]]], loaded]
        space = Space(topology, surplus_of(discretisation.element), discretisation.space.grading)
        super().__init__(space, walls)

        self._tables = [table_of(space.element, derivative) for derivative in _DERIVATIVES]
        self._metrics = [cells_last(metrics) for metrics in discretisation.metrics]
        self._sizes = [_size(metrics) for metrics in self._metrics]
        is_rotational = np.isin(np.arange(space.dofs.shape[1]), space.element.rotational)
        self._energies = self._tables[1].diagonals(discretisation.metrics[1])
        self._energies[:, is_rotational] = self._tables[0].diagonals(discretisation.metrics[0])
        self._is_rotational = is_rotational
        self.signs = np.ones(self.size, np.float32)
        """Of each unknown's term in the equation: 1 for the curls, −1 for the gradients, and 0 if it does not count."""
        gradients = space.dofs[:, ~is_rotational]
        self.signs[self.unknown[gradients[~self.fixed[gradients]]]] = -1
        if discretisation.dual:
            self.signs[self._on_rims(boundaries)] = 0
        self._gathers = [csr_array(self.spread(number).conj().T) for number in self.harmonics]

    def _on_rims(self, boundaries: Boundaries) -> Array:
        """The unknowns on the rim of a wall that ends at the border of the dual regions, seen from beyond it.

        The coupling holds the field to the wall there. Alone, their residual would be the wall's own charge.
        """
        mesh, topology, dofs = self.space.mesh, self.space.topology, self.space.dofs
        on_edges = [place for place, entity in enumerate(self.space.element.entities) if len(entity) == 2]
        keys = mesh.keys(mesh.cells[:, [self.space.element.entities[place] for place in on_edges]])
        ends = local_entities(mesh.dimension - 1, 2)
        on_metal, on_mirror = (
            np.isin(keys, mesh.keys(topology.facets(topology.sides(*walls))[:, ends]))
            for walls in (boundaries.metals, boundaries.magnetic)
        )
        found = dofs[:, on_edges][np.where(self._is_dual[:, None], on_mirror, on_metal)]
        return self.unknown[found[~self.fixed[found]]]

    @cached_property
    def _sums(self) -> csr_array:
        """From each cell's functions, listed function by function, to the degrees of freedom."""
        dofs = self.space.dofs.T.ravel()
        return csr_array((np.ones(len(dofs), np.float32), (dofs, np.arange(len(dofs)))), (self.space.size, len(dofs)))

    @cached_property
    def _coupling(self) -> list[tuple[Array, Array, Array]]:
        """For E and for the dual field: these test functions, the other's trial functions, and their matrices."""
        own, (plain, dual) = self._own.space, self.space.topology.border
        if not len(plain):
            return []
        on_plain = cell_matrices(forms.coupling, own.trace_basis(dual), self.space.trace_basis(plain))
        on_dual = cell_matrices(forms.coupling, self.space.trace_basis(dual), own.trace_basis(plain)).mT
        return [
            (self.space.side_dofs(plain), own.side_dofs(dual), -on_plain),
            (self.space.side_dofs(dual), own.side_dofs(plain), -on_dual),
        ]

    def _terms(self, system: System, index: int) -> Iterator[tuple[Array, Array]]:
        """For each of the `_DERIVATIVES`: the metrics with their materials, and how large those are in each cell."""
        mesh, at = self._own.mesh, system.frequencies[[index]]
        media = [system.problem.media[name] for name in mesh.region_names]
        permittivity = np.array([medium.permittivity(at)[0] for medium in media])[mesh.region]
        permeability = np.array([medium.permeability(at)[0] for medium in media])[mesh.region]
        factors = (
            1 / np.where(self._is_dual, permittivity, permeability),
            -(wavenumber(at[0]) ** 2) * np.where(self._is_dual, permeability, permittivity),
        )
        for derivative, plain, sizes, factor in zip(_DERIVATIVES, self._metrics, self._sizes, factors, strict=True):
            metrics, size = plain * factor.astype(np.complex64), np.abs(factor)
            for ferrite in system.ferrites:
                if ferrite.derivative == derivative:
                    metrics[..., ferrite.cells] = own = cells_last(ferrite.metrics(index))
                    size[ferrite.cells] = _size(own) / sizes[ferrite.cells]
            yield metrics, size

    def amplitudes(self, system: System, index: int, coefficients: Array) -> Array:
        """(harmonics, unknowns, p), from the solutions' (degrees of freedom, harmonics · p) coefficients.

        The square of each is the energy that its function would take up, in units of a change of S.
        """
        dofs, k, sizes = self._own.space.dofs, wavenumber(system.frequencies[index]), []
        loads = np.zeros((self.space.dofs.shape[1], coefficients.shape[1], len(dofs)), np.complex64)
        for derivative, test, (metrics, size) in zip(
            _DERIVATIVES, self._tables, self._terms(system, index), strict=True
        ):
            fluxes = weighted(metrics, at_points(table_of(self._own.element, derivative), dofs, coefficients))
            tested = _real_product(test.values.mT.reshape(len(test.values), -1), fluxes)
            loads[test.functions] += tested.reshape(-1, *loads.shape[1:])
            sizes.append(size[:, None])
        residuals = self._sums @ loads.mT.reshape(-1, loads.shape[1])
        for tests, trials, matrices in self._coupling:
            np.add.at(residuals, tests, k * matrices @ coefficients[trials])
        energies = self._energies * np.where(self._is_rotational, *sizes) * ~self.fixed[self.space.dofs]
        diagonal = np.bincount(self.unknown[self.space.dofs].ravel(), energies.ravel(), self.size)
        parts = np.split(residuals, len(self.harmonics), axis=1)
        gathered = np.array([gather @ part for gather, part in zip(self._gathers, parts, strict=True)])
        return (gathered / np.sqrt(2 * k * diagonal)[:, None]).astype(np.complex64)

    def by_cell(self, squares: Array) -> Array:
        """(cells,): a value for each unknown, shared among its cells by their part in its energy."""
        unknowns, energies = self.unknown[self.space.dofs], self._energies * ~self.fixed[self.space.dofs]
        totals = np.bincount(unknowns.ravel(), energies.ravel(), self.size)
        return np.sum(energies * (squares * np.abs(self.signs) / totals)[unknowns], axis=1)
