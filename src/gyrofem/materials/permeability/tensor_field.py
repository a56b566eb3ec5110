"""A permeability tensor that varies with position and frequency: what the RF models hand to the full-wave solver."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gyrofem.arrays import Array


@dataclass(frozen=True)
class TensorField:
    """The relative permeability at n points.

    Points whose tensors differ only by a rotation share one of k classes. The cost of a sweep grows with k, not n.
    """

    frames: Array
    """(n, 3, 3): each point's right-handed frame, as columns in global coordinates; the third is along the bias."""
    classes: Array
    """(n,): each point's class."""
    table: Callable[[Array], Array]
    """Frequencies (f,) in Hz to the tensors (f, k, 3, 3) of the classes, in the local frame."""

    def at(self, frequencies: Array) -> Array:
        """(f, n, 3, 3): the tensors in global coordinates."""
        return self.frames @ self.table(frequencies)[:, self.classes] @ np.swapaxes(self.frames, 1, 2)
