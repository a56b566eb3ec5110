"""The static law of a soft magnetic metal."""

import numpy as np

from gyrofem.errors import InputError
from gyrofem.materials.static.isotropic_law import IsotropicLaw
from gyrofem.materials.static.measured_loop import first_curve, read_curve
from gyrofem.materials.static.spec import IronProperties

_FAR = 1e12
"""In A/m: beyond any field."""


def iron_law(iron: IronProperties) -> IsotropicLaw:
    """M(H) through the table, or else M = χH / √(1 + (χH/Ms)²)."""
    if iron.permeability is not None:
        susceptibility = iron.permeability - 1
        if iron.saturation is None:
            return IsotropicLaw(np.array([0, _FAR]), np.array([0, susceptibility * _FAR]))
        linear = np.r_[0, np.geomspace(1e-2, 1e4, 240)]
        return IsotropicLaw(linear * iron.saturation / susceptibility, iron.saturation * linear / np.hypot(1, linear))
    if iron.curve_file is not None:
        field, magnetization = first_curve(*read_curve(iron.curve_file), str(iron.curve_file))
    else:
        field, flux = np.array(iron.curve, dtype=float).T
        field, magnetization = first_curve(field, flux - field, "iron.curve")
    if magnetization[-1] <= 0:
        raise InputError("the iron's B is nowhere greater than μ0·H; check the units and the order of H and B")
    # Past the table the slope dies away over one more decade of H, which keeps it continuous.
    slope = (magnetization[-1] - magnetization[-2]) / (field[-1] - field[-2])
    gain = min(slope * field[-1], 0.05 * magnetization[-1])
    return IsotropicLaw(np.r_[field, 10 * field[-1]], np.r_[magnetization, magnetization[-1] + gain])
