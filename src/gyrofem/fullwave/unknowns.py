"""The free unknowns of a space: not those on its walls, nor those that a sector repeats."""

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.fem.space import Space
from gyrofem.mesh.geometry.scene import SECTOR_FACES


class Unknowns:
    """The map from the unknowns of each harmonic to the degrees of freedom of a space.

    A three-fold device has three kinds of field, the harmonics m = 0, 1, 2: a rotation by 120° multiplies each by
    exp(2πjm/3). On a sector, the unknowns at +60° are therefore those at −60° times that factor. All three harmonics
    share one pattern; the unknowns on the axis, which only m = 0 can use, are idle in the others.
    """

    def __init__(self, space: Space, walls: Array) -> None:
        """The functions with a trace on the sides `walls` are left out."""
        self.space, topology = space, space.topology
        self.harmonics = range(3 if space.mesh.symmetry.sector else 1)
        repeats = topology.sides(SECTOR_FACES[1])
        copies, originals = space.side_dofs(repeats), space.side_dofs(topology.twins(repeats))
        original = np.arange(space.size)
        original[copies] = originals
        self._repeats = original != np.arange(space.size)
        self._on_axis = copies[copies == originals]
        fixed = np.isin(original, original[space.side_dofs(walls)])
        free = np.unique(original[~fixed])
        self.size = len(free)
        self.fixed = fixed
        self.unknown = np.minimum(np.searchsorted(free, original), self.size - 1)
        """For each degree of freedom of the space, the unknown that it is a multiple of; on metal, zero times."""

    def factors(self, harmonic: int) -> Array:
        """For each degree of freedom of the space, the multiple."""
        factors = np.where(self._repeats, np.exp(2j * np.pi * harmonic / 3), 1.0) * ~self.fixed
        factors[self._on_axis] *= harmonic == 0
        return factors

    def spread(self, harmonic: int) -> csr_array:
        """From a harmonic's unknowns to the degrees of freedom of the space."""
        rows = np.arange(self.space.size + 1)
        return csr_array((self.factors(harmonic), self.unknown, rows), (self.space.size, self.size))

    def idle(self, harmonic: int) -> Array:
        """The unknowns that a harmonic does not use."""
        return np.flatnonzero(np.bincount(self.unknown, np.abs(self.factors(harmonic))) == 0)
