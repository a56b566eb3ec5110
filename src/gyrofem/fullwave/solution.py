"""A solution at one frequency, evaluated at points of its cells."""

from typing import Any, NamedTuple

import numpy as np

from gyrofem.arrays import Array
from gyrofem.fem.bases import interpolate
from gyrofem.fem.quadrature import rule
from gyrofem.fullwave.problem import wavenumber
from gyrofem.fullwave.system import System
from gyrofem.units import ETA0


class Phasors(NamedTuple):
    """(3, p, n, q) each: for p fed ports, n cells and q points."""

    electric: Array
    magnetic: Array
    flux: Array
    """B/μ0."""


class FieldSolution:
    """The field on the meshed piece, for a wave of 1/(2η0) W into it at each port of the device in turn."""

    def __init__(self, system: System, index: int, solutions: Array) -> None:
        """`solutions` are the (harmonics, N, p) unknowns at the system's frequency number `index`."""
        discretisation, mesh, at = system.discretisation, system.discretisation.mesh, system.frequencies[[index]]
        self.system, self.index, self.space = system, index, discretisation.space
        self.wavenumber = wavenumber(at[0])
        spread = [discretisation.spread(m) @ solutions[m] for m in discretisation.harmonics]
        self.coefficients = np.hstack(list(np.fft.fft(spread, axis=0) / len(spread)))
        """(degrees of freedom of the space, ports of the device)."""
        media = [system.problem.media[name] for name in mesh.region_names]
        self.permittivity = np.array([medium.permittivity(at)[0] for medium in media])[mesh.region]
        self.is_dual = np.isin(mesh.region_names, [*discretisation.dual])[mesh.region]
        self._permeability = np.array([medium.permeability(at)[0] for medium in media])[mesh.region]
        self._tensors = [(ferrite.cells, ferrite.weights_at_points(index)) for ferrite in system.ferrites]

    def at(self, basis: Any) -> Phasors:
        """At the points of a basis. On a side, a ferrite has the tensor of its nearest inner point."""
        k, cells, element = self.wavenumber, basis.tind, self.space.element
        value, curl = interpolate(basis, self.coefficients), interpolate(basis, self.coefficients, "curl")
        dual, permittivity, permeability = (
            of_cells[cells, None] for of_cells in (self.is_dual, self.permittivity, self._permeability)
        )
        solved = np.where(dual, 1j / ETA0 * value, curl / (-1j * k * ETA0))  # H or B
        other, inner = solved / permeability, rule(element.dim, element.maxdeg)[0]
        nearest = np.linalg.norm(basis.X.T[..., None] - inner, axis=-2).argmin(axis=-1).T
        for held, tensors in self._tensors:
            rows = np.flatnonzero(np.isin(cells, held))
            places = np.searchsorted(held, cells[rows])[:, None], np.broadcast_to(nearest, basis.dx.shape)[rows]
            product = np.einsum("nqij,jpnq->ipnq", tensors[places], solved[:, :, rows])
            other[:, :, rows] = product / np.where(dual[rows], -(k**2), 1)
        electric = np.where(dual, curl / (k * permittivity), value)
        return Phasors(electric, np.where(dual, solved, other), np.where(dual, other, solved))
