"""A solution at one frequency, evaluated at points of its cells."""

from typing import NamedTuple

import numpy as np

from gyrofem.arrays import Array
from gyrofem.fem.quadrature import rule
from gyrofem.fem.space import Tables
from gyrofem.fullwave.problem import wavenumber
from gyrofem.fullwave.system import System
from gyrofem.units import ETA0


class Phasors(NamedTuple):
    """(n, q, 3, p) each: for n cells, q points and p fed ports."""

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
        spread = [
            discretisation.factors(m)[:, None] * solutions[m][discretisation.unknown] for m in discretisation.harmonics
        ]
        self.coefficients = np.hstack(list(np.fft.fft(spread, axis=0) / len(spread)))
        """(degrees of freedom of the space, ports of the device)."""
        media = [system.problem.media[name] for name in mesh.region_names]
        self.permittivity = np.array([medium.permittivity(at)[0] for medium in media])[mesh.region]
        self.is_dual = np.isin(mesh.region_names, [*discretisation.dual])[mesh.region]
        self._permeability = np.array([medium.permeability(at)[0] for medium in media])[mesh.region]
        self._tensors = [(ferrite.cells, ferrite.weights_at_points(index)) for ferrite in system.ferrites]

    def at(self, cells: Array, tables: Tables) -> Phasors:
        """At the points of these cells' tables. On a side, a ferrite has the tensor of its nearest inner point."""
        k, local = self.wavenumber, self.coefficients[self.space.dofs[cells]][:, None]
        value, curl = tables.values @ local, tables.derivatives @ local
        dual, permittivity, permeability = (
            of_cells[cells, None, None, None] for of_cells in (self.is_dual, self.permittivity, self._permeability)
        )
        solved = np.where(dual, 1j / ETA0 * value, curl / (-1j * k * ETA0))  # H or B
        other, inner = solved / permeability, rule(self.space.mesh.dimension, self.space.element.order)[0]
        nearest = np.linalg.norm(tables.reference[:, :, None] - inner, axis=-1).argmin(axis=-1)
        for held, tensors in self._tensors:
            rows = np.flatnonzero(np.isin(cells, held))
            places = np.searchsorted(held, cells[rows])[:, None], np.broadcast_to(nearest, value.shape[:2])[rows]
            other[rows] = tensors[places] @ solved[rows] / np.where(dual[rows], -(k**2), 1)
        electric = np.where(dual, curl / (k * permittivity), value)
        return Phasors(electric, np.where(dual, solved, other), np.where(dual, other, solved))
