"""A law with no memory whose M lies along H."""

import numpy as np

from gyrofem.arrays import Array
from gyrofem.curves import Monotone


class IsotropicLaw:
    """A monotone cubic through points of |H| and |M| that start at the origin. M is constant beyond the last."""

    def __init__(self, field: Array, magnetization: Array) -> None:
        self.saturation = float(magnetization[-1])
        self._end = float(field[-1])
        # The mirrored half gives the curve its full slope at the origin.
        self._curve = Monotone(np.r_[-field[:0:-1], field], np.r_[-magnetization[:0:-1], magnetization])

    def respond(self, field: Array) -> tuple[Array, Array]:
        """M (n, 3) and ∂M/∂H (n, 3, 3)."""
        strength = np.maximum(np.linalg.norm(field, axis=1), 1e-14 * self._end)
        moment, slope = self._curve(np.minimum(strength, self._end))
        secant, tangent = moment / strength, slope * (strength < self._end)
        direction = field / strength[:, None]
        radial = (tangent - secant)[:, None, None] * direction[:, :, None] * direction[:, None, :]
        return secant[:, None] * field, secant[:, None, None] * np.eye(3) + radial
