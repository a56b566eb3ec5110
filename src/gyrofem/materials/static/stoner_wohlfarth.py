"""One Stoner–Wohlfarth particle. Fields are in units of its anisotropy field, and all functions are vectorised.

Its energy is ½ sin²θ − h·m, with θ the angle between the moment m and the easy axis. Inside the astroid
h∥^(2/3) + h⊥^(2/3) = 1 that has two wells, one on each side of the hard plane; outside, only the one that h∥ favours.
"""

import numpy as np

from gyrofem.arrays import Array


def switching_field(angle: Array | float) -> Array:
    """The strength at which a field at this angle to the easy axis reaches the astroid."""
    return (np.cbrt(np.cos(angle) ** 2) + np.cbrt(np.sin(angle) ** 2)) ** -1.5


def astroid(perpendicular: Array) -> Array:
    """The opposing h∥ at which a well vanishes, given h⊥."""
    rest = np.maximum(1 - np.cbrt(perpendicular * perpendicular), 0)
    return rest * np.sqrt(rest)


def tilt(parallel: Array, perpendicular: Array) -> tuple[Array, Array]:
    """cos θ and sin θ in the well along +axis, which must exist.

    With t = tan θ the torque balance is sin θ + h∥ t = h⊥. Its left side is concave, so Newton's method
    climbs to the stable root from any point below it.
    """
    shape = np.shape(parallel)
    along, across = np.ravel(parallel), np.ravel(perpendicular)
    along = np.where(along < 0, along, np.maximum(along, 1e-12))
    tangent = np.maximum(across / np.maximum(1 + along, 1e-12), np.maximum(across - 1, 0) / abs(along))
    t, open_, settled = tangent, np.arange(tangent.size), np.finfo(tangent.dtype).eps ** 0.4
    for sweep in range(80):
        cosine_squared = 1 / (1 + t * t)
        cosine = np.sqrt(cosine_squared)
        slope = cosine * cosine_squared + along
        step = (across - t * (cosine + along)) / np.maximum(slope, 1e-13)
        if sweep >= 2:
            step *= slope > 0  # on the astroid itself, rounding can lead past the last root
        t += step
        if sweep:
            if t is not tangent:
                tangent[open_] = t
            moving = np.flatnonzero(step > settled * (1 + t))
            if not moving.size:
                break
            if 2 * moving.size < t.size:
                t, along, across, open_ = t[moving], along[moving], across[moving], open_[moving]
    cosine = 1 / np.sqrt(1 + tangent * tangent)
    return cosine.reshape(shape), (tangent * cosine).reshape(shape)


def equilibrium(parallel: Array, perpendicular: Array, well: Array | int) -> tuple[Array, Array]:
    """The moment's components along the easy axis and along h⊥ ≥ 0, in the well at `well` (±1) times the axis.

    Where that well has vanished, the moment is in the other.
    """
    parallel, perpendicular, side = np.broadcast_arrays(parallel, perpendicular, well)
    side = np.where((side * parallel < 0) & (abs(parallel) >= astroid(perpendicular)), -side, side)
    cosine, sine = tilt(side * parallel, perpendicular)
    return side * cosine, sine


def moments(field: Array, axes: Array, well: Array | int) -> Array:
    """(..., 3): the unit moments for fields (..., 3) and unit easy axes (..., 3), as in `equilibrium`."""
    parallel = np.sum(field * axes, axis=-1)
    across = field - parallel[..., None] * axes
    perpendicular = np.linalg.norm(across, axis=-1)
    cosine, sine = equilibrium(parallel, perpendicular, well)
    return cosine[..., None] * axes + (sine / np.maximum(perpendicular, 1e-300))[..., None] * across
