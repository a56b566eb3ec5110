"""Quasi-static impedance of a thin strip in stripline and microstrip, and the width that gives an impedance."""

from collections.abc import Callable

import numpy as np
from scipy import special
from scipy.optimize import brentq

from gyrofem.analytic.inputs import require_positive
from gyrofem.errors import InputError, warn
from gyrofem.units import ETA0

_ASPECTS = (0.01, 100.0)
"""The range of width/height in which the microstrip formulas hold, and in which a width is sought."""


def stripline_impedance(width: float, *, height: float, permittivity: float) -> float:
    """The impedance of a thin strip midway between two ground planes, by conformal mapping (exact).

    Args:
        width: Of the strip, in m.
        height: The thickness of each of the two layers, in m; half the spacing of the grounds.
        permittivity: The layers' relative permittivity.

    Returns:
        The characteristic impedance in Ω.

    Example:
        >>> from gyrofem.analytic import stripline_impedance
        >>> print(f"{stripline_impedance(1.66e-3, height=1e-3, permittivity=2.2):.1f} Ω")
        50.0 Ω
    """
    require_positive(width=width, height=height, permittivity=permittivity)
    angle = np.pi * width / (4 * height)
    if angle > 20:  # the edges no longer see each other, and cosh would overflow further on
        return float(ETA0 / np.sqrt(permittivity) * np.pi / (8 * (angle + np.log(2))))
    ratio = special.ellipkm1(np.tanh(angle) ** 2) / special.ellipkm1(np.cosh(angle) ** -2)
    return float(ETA0 / (4 * np.sqrt(permittivity)) * ratio)


def microstrip_permittivity(width: float, *, height: float, permittivity: float) -> float:
    """Effective permittivity of an open microstrip at low frequency, by Hammerstad and Jensen's fit.

    Args:
        width: Of the thin strip, in m. The fit holds from 0.01 to 100 heights, and a warning is given outside that.
        height: Of the substrate, in m.
        permittivity: The substrate's relative permittivity, at least 1.

    Returns:
        The relative permittivity of the uniform line that has the same phase velocity.

    Example:
        >>> from gyrofem.analytic import microstrip_permittivity
        >>> print(f"{microstrip_permittivity(0.6e-3, height=0.635e-3, permittivity=9.8):.2f}")
        6.55
    """
    require_positive(width=width, height=height, permittivity=permittivity)
    if permittivity < 1:
        raise InputError("is relative, so it must be at least 1", "permittivity")
    u = width / height
    if not 0.999 * _ASPECTS[0] <= u <= 1.001 * _ASPECTS[1]:
        warn(f"width/height is {u:.3g}; the microstrip formulas hold from {_ASPECTS[0]:g} to {_ASPECTS[1]:g}")
    a = 1 + np.log((u**4 + (u / 52) ** 2) / (u**4 + 0.432)) / 49 + np.log(1 + (u / 18.1) ** 3) / 18.7
    b = 0.564 * ((permittivity - 0.9) / (permittivity + 3)) ** 0.053
    return float((permittivity + 1) / 2 + (permittivity - 1) / 2 * (1 + 10 / u) ** (-a * b))


def microstrip_impedance(width: float, *, height: float, permittivity: float) -> float:
    """The impedance of an open microstrip at low frequency, by Hammerstad and Jensen's fit.

    Args:
        width: Of the thin strip, in m. The fit holds from 0.01 to 100 heights, and a warning is given outside that.
        height: Of the substrate, in m.
        permittivity: The substrate's relative permittivity, at least 1.

    Returns:
        The characteristic impedance in Ω.

    Example:
        >>> from gyrofem.analytic import microstrip_impedance
        >>> print(f"{microstrip_impedance(0.6e-3, height=0.635e-3, permittivity=9.8):.1f} Ω")
        50.7 Ω
    """
    effective = microstrip_permittivity(width, height=height, permittivity=permittivity)
    u = width / height
    shape = 6 + (2 * np.pi - 6) * np.exp(-((30.666 / u) ** 0.7528))
    return float(ETA0 / (2 * np.pi * np.sqrt(effective)) * np.log(shape / u + np.hypot(1, 2 / u)))


def stripline_width(impedance: float, *, height: float, permittivity: float) -> float:
    """The inverse of `stripline_impedance`.

    Args:
        impedance: In Ω. It must be that of a strip from 0.01 to 100 heights wide.
        height: The thickness of each of the two layers, in m.
        permittivity: The layers' relative permittivity.

    Returns:
        The strip's width in m.

    Example:
        >>> from gyrofem.analytic import stripline_width
        >>> print(f"{stripline_width(50, height=1e-3, permittivity=2.2) * 1e3:.2f} mm")
        1.66 mm
    """
    return _width(stripline_impedance, impedance, height, permittivity)


def microstrip_width(impedance: float, *, height: float, permittivity: float) -> float:
    """The inverse of `microstrip_impedance`.

    Args:
        impedance: In Ω. It must be that of a strip from 0.01 to 100 heights wide.
        height: Of the substrate, in m.
        permittivity: The substrate's relative permittivity, at least 1.

    Returns:
        The strip's width in m.

    Example:
        >>> from gyrofem.analytic import microstrip_width
        >>> print(f"{microstrip_width(50, height=0.635e-3, permittivity=9.8) * 1e3:.2f} mm")
        0.62 mm
    """
    return _width(microstrip_impedance, impedance, height, permittivity)


def _width(model: Callable[..., float], impedance: float, height: float, permittivity: float) -> float:
    require_positive(impedance=impedance, height=height)

    def of_aspect(aspect: float) -> float:
        return model(aspect, height=1.0, permittivity=permittivity)

    highest, lowest = map(of_aspect, _ASPECTS)
    if not lowest <= impedance <= highest:
        raise InputError(
            f"no practical strip gives {impedance:.4g} Ω: widths of {_ASPECTS[0]:g} to {_ASPECTS[1]:g} heights give "
            f"{highest:.4g} to {lowest:.3g} Ω on this substrate",
            "impedance",
        )
    return height * brentq(lambda aspect: of_aspect(aspect) - impedance, *_ASPECTS)
