"""The modes of a line, from the trace of the mesh on a flat surface. The media may be lossy and gyrotropic.

A mode is E = (e + n·ez) exp(−γ s), with s along the outward normal n. Its curl is curl₀E + γ E × n, so that the weak
form is the quadratic pencil A + γ (Q − P) − γ² N. With ez left unscaled it has no spurious modes.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import coo_array, csc_array

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.fem.elements import H_PLANE
from gyrofem.fem.space import Space, Tables
from gyrofem.fullwave.ports.eigenpairs import gyrotropic_pairs, reciprocal_pairs
from gyrofem.fullwave.problem import Problem, wavenumber
from gyrofem.mesh.simplices import local_entities
from gyrofem.mesh.topology import components
from gyrofem.units import ETA0


@dataclass(frozen=True)
class Modes:
    """Modes at one frequency, as columns over the unknowns of the surface."""

    gamma: Array
    fields: Array
    """The tangential electric field."""
    fluxes: Array
    """The magnetic field, as the functional v ↦ jωμ0 ∫ (v × H)·n."""
    currents: Array
    """jωμ0 times the current on the signal conductor; zero in a hollow guide."""

    def __getitem__(self, which: Array | slice | list[int]) -> "Modes":
        return Modes(self.gamma[which], self.fields[:, which], self.fluxes[:, which], self.currents[which])

    @property
    def power(self) -> Array:
        """2ωμ0 times the power that each carries outward."""
        return np.sum(self.fields.conj() * self.fluxes, axis=0).imag

    @property
    def outgoing(self) -> Array:
        return np.where(np.abs(self.gamma.real) > 1e-6 * np.abs(self.gamma), self.gamma.real, self.power) > 0

    @property
    def propagating(self) -> Array:
        return np.abs(self.gamma.imag) > np.abs(self.gamma.real)


class CrossSection:
    """The eigenproblem on one named surface."""

    def __init__(self, space: Space, problem: Problem, surface: str) -> None:
        self._space, self._problem, self.surface = space, problem, surface
        topology, boundaries = space.topology, problem.boundaries
        self._sides = topology.sides(surface)
        self._cells = topology.split(self._sides)[0]
        self._spaces = [space] if space.element is H_PLANE else [space, space.scalars()]
        # The unknowns are those of e, which the 3D problem shares, and then those of ez.
        offsets = (0, space.size)
        dofs = np.hstack([s.side_dofs(self._sides) + at for s, at in zip(self._spaces, offsets, strict=False)])
        self._unknowns, self._local = np.unique(dofs, return_inverse=True)
        self.dofs = self._unknowns[self._unknowns < space.size]
        walls = topology.sides(*boundaries.perfect, *boundaries.absorbing)
        fixed = np.hstack([s.side_dofs(walls).ravel() + at for s, at in zip(self._spaces, offsets, strict=False)])
        self._free = np.flatnonzero(~np.isin(self._unknowns, fixed))
        if len(self._free) < 4:
            raise InputError(f"the mesh of {surface} is too coarse to carry a wave; raise mesh.fineness")

        tables = [s.on_sides(self._sides) for s in self._spaces]
        self._tables = tables[0]
        normal = self._tables.directions[..., None]
        if len(self._sides) != len(space.mesh.surfaces[surface]) or np.ptp(normal, axis=(0, 1)).max() > 1e-4:
            raise InputError(f"the wave port {surface} must be flat and on the outside; a lumped port may be inside")
        field, curl = self._traces(0, tables[0].values), self._traces(0, tables[0].derivatives)
        values = [field - normal * (normal.swapaxes(2, 3) @ field)]
        curls = [normal * (normal.swapaxes(2, 3) @ curl)]
        if len(tables) > 1:
            values.append(normal * self._traces(1, tables[1].values))
            curls.append(self._tables.crossed(self._traces(1, tables[1].derivatives)))
        self._values, self._curls = np.concatenate(values, axis=-1), np.concatenate(curls, axis=-1)
        self._crossed = self._tables.crossed(self._values)

        region = space.mesh.region[self._cells]
        self._media = [(region == r, problem.media[space.mesh.region_names[r]]) for r in np.unique(region)]
        self._tensors = [
            (held, medium.tensor(self._tables.points[held].reshape(-1, 3)))
            for held, medium in self._media
            if medium.tensor
        ]
        self._reference = 0.0, Modes(*np.zeros((4, 0, 0)))
        self._rims = [(self._rim(name), impedance) for name, impedance in boundaries.lossy.items()]

    @property
    def is_gyrotropic(self) -> bool:
        return bool(self._tensors)

    def _traces(self, which: int, table: Array, rows: Array | slice = slice(None)) -> Array:
        return self._spaces[which].traces(self._sides[rows], table)

    def _assemble(
        self, test: Array, trial: Array, tables: Tables | None = None, rows: Array | None = None
    ) -> csc_array:
        local = self._local if rows is None else self._local[rows]
        matrices = (tables or self._tables).integrate(test, trial)
        places = np.broadcast_arrays(local[:, :, None], local[:, None, :])
        return coo_array((matrices.ravel(), [p.ravel() for p in places]), shape=(len(self._unknowns),) * 2).tocsc()

    def _ridges_on(self, *surfaces: str) -> tuple[Array, Array]:
        """Where the cross-section meets these surfaces: rows of its sides, and flat places of their cells' ridges."""
        topology, size = self._space.topology, self._space.mesh.dimension - 1
        numbers, places = topology.numbers(size).ravel(), topology.on_sides(size, self._sides)
        meets = np.isin(numbers[places], numbers[topology.on_sides(size, topology.sides(*surfaces))])
        return np.nonzero(meets)[0], places[meets]

    def _rim(self, surface: str) -> csc_array:
        """∮ E·v of the components along a lossy wall."""
        rows, places = self._ridges_on(surface)
        if not len(rows):
            return csc_array((len(self._unknowns),) * 2)
        dimension = self._space.mesh.dimension
        ridges = np.divmod(places, len(local_entities(dimension, dimension - 1)))
        tables, scalars = (space.on_ridges(*ridges) for space in self._spaces)
        along = tables.directions[..., None] * (tables.directions[:, :, None] @ self._traces(0, tables.values, rows))
        normal = self._tables.directions[0, 0][:, None]
        values = np.concatenate([along, normal * self._traces(1, scalars.values, rows)], axis=-1)
        return self._assemble(values, values, tables, rows)

    @cached_property
    def gram(self) -> csc_array:
        """∫ e·v over the unknowns of e."""
        return self._assemble(self._crossed, self._crossed)[: len(self.dofs), : len(self.dofs)]

    @property
    def means(self) -> Array:
        """(3, k): the functionals e ↦ ∫ e."""
        local = np.einsum("nq,nqxi->xni", self._tables.weights, self._values)
        return np.array([np.bincount(self._local.ravel(), part.ravel())[: len(self.dofs)] for part in local])

    @cached_property
    def _on_signal(self) -> Array | None:
        """The unknowns of a nodal function that is 1 on the signal conductor and 0 on the others. None if hollow."""
        mesh, boundaries = self._space.mesh, self._problem.boundaries
        if len(self._spaces) == 1:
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

        signal, scalars = min(conductors, key=grounded), self._spaces[1]
        on_signal = scalars.dofs[:, : mesh.dimension + 1][np.isin(mesh.cells, signal)] + self._space.size
        return np.isin(self._unknowns, on_signal)

    @property
    def is_hollow(self) -> bool:
        return self._on_signal is None

    def main(self, modes: Modes, frequency: float) -> int:
        """The place of the mode with the most current on the signal conductor, or in a hollow guide of the slowest.

        A ferrite adds short waves that may beat it at both. There it is the mode most like the main one for μ = 1.
        """
        if not self.is_gyrotropic:
            return self.plain_main(modes)
        if self._reference[0] != frequency:
            plain = self.modes(frequency, 3, magnetised=False)
            self._reference = frequency, plain[[self.plain_main(plain)]]
        plain = self._reference[1]
        shares = (plain.fields.conj().T @ modes.fluxes) * (plain.fluxes.T @ modes.fields.conj())
        sizes = np.sum(np.abs(modes.fields.conj() * modes.fluxes), axis=0)
        return int(np.argmax(np.abs(shares) / sizes))

    def plain_main(self, modes: Modes) -> int:
        """`main`, among modes with no gyrotropy."""
        if self.is_hollow:
            return int(np.argmin((modes.gamma**2).real))
        currents = np.abs(modes.currents) ** 2
        currents *= modes.propagating | (not modes.propagating.any())
        return int(np.argmax(currents / np.abs(np.sum(modes.fields.conj() * modes.fluxes, axis=0))))

    def _constants(self, frequency: float, magnetised: bool) -> tuple[Array, Array]:
        """ε (n, 1, 1, 1) and μ⁻¹ (n, q, 3, 3)."""
        at = np.array([frequency])
        permittivity = np.zeros(len(self._sides), complex)
        inverse = np.zeros((*self._tables.weights.shape, 3, 3), complex)
        for held, medium in self._media:
            permittivity[held] = medium.permittivity(at)[0]
            inverse[held] = np.eye(3) / medium.permeability(at)[0]
        for held, tensor in self._tensors if magnetised else ():
            inverse[held] = np.linalg.inv(tensor.at(at)[0]).reshape(held.sum(), -1, 3, 3)
        return permittivity[:, None, None, None], inverse

    def modes(self, frequency: float, count: int, magnetised: bool = True) -> Modes:
        """At least `count` modes each way, if the mesh has that many: the propagating ones first, slowest first."""
        k = float(wavenumber(frequency))
        permittivity, inverse = self._constants(frequency, magnetised)
        curls, crossed = inverse @ self._curls, inverse @ self._crossed
        a = self._assemble(self._curls, curls) - k**2 * self._assemble(self._values, permittivity * self._values)
        without_walls = a
        for rim, impedance in self._rims:
            a = a + 1j * k * ETA0 / impedance(np.array([frequency]))[0] * rim
        p, n = self._assemble(self._crossed, curls), self._assemble(self._crossed, crossed)
        linear = self._assemble(self._curls, crossed) - p
        index = np.sqrt(np.abs(permittivity[..., 0, 0] / np.einsum("nqii->nq", inverse) * 3).max())
        free = self._free
        pencil = a[free][:, free], linear[free][:, free], -n[free][:, free]
        if self.is_gyrotropic and magnetised:
            gamma, vectors = gyrotropic_pairs(pencil, k * index, 2 * count + 2)
        else:
            gamma, vectors = reciprocal_pairs(pencil, int(np.sum(free < len(self.dofs))), k * index, count + 1)
        fields = np.zeros((len(self._unknowns), len(gamma)), complex)
        fields[self._free] = vectors
        # What the equations of ez lack on a conductor is its current. A loop of H around it would add the displacement
        # current inside that loop, and so depend on the mesh.
        signal = np.zeros(len(fields)) if self._on_signal is None else self._on_signal
        currents = -(signal @ without_walls) @ fields - (signal @ linear) @ fields * gamma
        modes = Modes(gamma, fields[: len(self.dofs)], (p @ fields + n @ fields * gamma)[: len(self.dofs)], currents)
        return modes[np.argsort(np.where(modes.propagating, -np.abs(gamma.imag), np.abs(gamma.real)), kind="stable")]
