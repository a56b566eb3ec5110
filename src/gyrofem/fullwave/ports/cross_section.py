"""The modes of a line, from the trace of the mesh on a flat surface. The media may be lossy and gyrotropic."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csc_array
from skfem import BilinearForm

from gyrofem.arrays import Array
from gyrofem.fem.helpers import by_parts
from gyrofem.fem.space import Space
from gyrofem.fullwave import forms
from gyrofem.fullwave.ports.eigenpairs import gyrotropic_pairs, reciprocal_pairs
from gyrofem.fullwave.ports.trace import Trace
from gyrofem.fullwave.problem import Problem, wavenumber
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
        self.surface = surface
        self._trace = trace = Trace(space, problem.boundaries, surface)
        self.dofs, self.is_hollow = trace.dofs, trace.signal is None
        region, points = space.mesh.region[trace.basis.tind], np.asarray(trace.basis.global_coordinates())
        self._media = [(region == r, problem.media[space.mesh.region_names[r]]) for r in np.unique(region)]
        self._tensors = [
            (held, medium.tensor(np.ascontiguousarray(points[:, held].reshape(3, -1).T)))
            for held, medium in self._media
            if medium.tensor
        ]
        self._walls = [(trace.wall(name), impedance) for name, impedance in problem.boundaries.lossy.items()]
        self._reference = 0.0, Modes(*np.zeros((4, 0, 0)))
        self._latest: dict[tuple[BilinearForm, bool], tuple[Array, csc_array]] = {}

    @property
    def is_gyrotropic(self) -> bool:
        return bool(self._tensors)

    @property
    def gram(self) -> csc_array:
        """∫ e·v over the unknowns of e."""
        return self._trace.gram

    @property
    def means(self) -> Array:
        """(3, k): the functionals e ↦ ∫ e."""
        return self._trace.means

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
        """ε (n, q) and μ⁻¹ (3, 3, n, q)."""
        at, shape = np.array([frequency]), self._trace.basis.dx.shape
        permittivity, inverse = np.zeros(shape, complex), np.zeros((*shape, 3, 3), complex)
        for held, medium in self._media:
            permittivity[held] = medium.permittivity(at)[0]
            inverse[held] = np.eye(3) / medium.permeability(at)[0]
        for held, tensor in self._tensors if magnetised else ():
            inverse[held] = np.linalg.inv(tensor.at(at)[0]).reshape(held.sum(), -1, 3, 3)
        return permittivity, inverse.transpose(2, 3, 0, 1)

    def _assemble(self, form: BilinearForm, name: str, values: Array, magnetised: bool = False) -> csc_array:
        """Most media are the same at all frequencies, so a matrix is kept until its one parameter changes."""
        key = form, magnetised and self.is_gyrotropic
        if key not in self._latest or not np.array_equal(self._latest[key][0], values):
            matrix = by_parts(lambda part: form.assemble(self._trace.basis, **{name: part}), values)
            self._latest[key] = values, csc_array(matrix, dtype=complex)
        return self._latest[key][1]

    def modes(self, frequency: float, count: int, magnetised: bool = True) -> Modes:
        """At least `count` modes each way, if the mesh has that many: the propagating ones first, slowest first."""
        k, free = float(wavenumber(frequency)), self._trace.free
        permittivity, inverse = self._constants(frequency, magnetised)
        assemble = partial(self._assemble, name="inverse_permeability", values=inverse, magnetised=magnetised)
        a, p, n = map(assemble, (forms.line_a, forms.line_p, forms.line_n))
        q = assemble(forms.line_q) if self.is_gyrotropic and magnetised else csc_array(p.T)
        a = without_walls = a - k**2 * self._assemble(forms.line_m, "permittivity", permittivity)
        for wall, impedance in self._walls:
            a = a + 1j * k * ETA0 / impedance(np.array([frequency]))[0] * wall
        linear, index = q - p, np.sqrt(np.abs(3 * permittivity / np.trace(inverse)).max())
        pencil = a[free][:, free], linear[free][:, free], -n[free][:, free]
        if self.is_gyrotropic and magnetised:
            gamma, vectors = gyrotropic_pairs(pencil, k * index, 2 * count + 2)
        else:
            gamma, vectors = reciprocal_pairs(pencil, int(np.sum(free < len(self.dofs))), k * index, count + 1)
        fields = np.zeros((self._trace.basis.N, len(gamma)), complex)
        fields[free] = vectors
        # What the equations of ez lack on a conductor is its current. A loop of H around it would add the displacement
        # current inside that loop, and so depend on the mesh.
        signal = np.zeros(len(fields)) if self._trace.signal is None else self._trace.signal
        currents = -(signal @ without_walls) @ fields - (signal @ linear) @ fields * gamma
        modes = Modes(gamma, fields[: len(self.dofs)], (p @ fields + n @ fields * gamma)[: len(self.dofs)], currents)
        return modes[np.argsort(np.where(modes.propagating, -np.abs(gamma.imag), np.abs(gamma.real)), kind="stable")]
