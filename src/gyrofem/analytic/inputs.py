"""What every closed form takes, checked at the door."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.units import C0, has_unit


@dataclass(frozen=True, eq=False)
class Layer:
    """A uniform layer; air by default. Each constant is relative, and is one number or one per frequency.

    With the bias along +z, μ̂ = [[mu, +j kappa], [−j kappa, mu]] in the xy plane. `gyration` is to the
    permittivity what `kappa` is to `mu`.

    Example:
        >>> from gyrofem.analytic import Layer, layered_line
        >>> window = Layer(7.495e-3, permittivity=4)  # half a wavelength thick at 10 GHz
        >>> print(f"{abs(layered_line(10e9, [window])[0, 1, 0]):.3f}")
        1.000
    """

    thickness: float
    """In m."""
    permittivity: ArrayLike = 1.0
    """ε′ − jε″."""
    mu: ArrayLike = 1.0
    """μ′ − jμ″: the tensor's diagonal entry, or the permeability of an isotropic layer."""
    kappa: ArrayLike = 0.0
    """The permeability tensor's off-diagonal entry. It changes sign with the bias."""
    gyration: ArrayLike = 0.0
    """The permittivity tensor's off-diagonal entry. Only `gyrotropic_stack` takes it."""


def wavenumbers(frequencies: ArrayLike) -> Array:
    """The free-space wavenumber (f,) at frequencies in Hz."""
    values = np.atleast_1d(numbers(frequencies, "frequencies"))
    if values.ndim != 1 or values.size == 0 or np.any(values.imag != 0) or np.any(values.real <= 0):
        raise InputError("give one positive frequency in Hz, or a flat list of them", "frequencies")
    return 2 * np.pi * values.real / C0


def numbers(values: ArrayLike, key: str) -> Array:
    """Finite values as a complex array."""
    if has_unit(values) and not isinstance(values, float):
        raise InputError(f"give plain numbers in SI units, not {values!r}", key)
    try:
        array = np.asarray(values, dtype=complex)
    except (TypeError, ValueError):
        raise InputError(f"give plain numbers in SI units, not {values!r}", key) from None
    if not np.isfinite(array).all():
        raise InputError("every value must be finite", key)
    return array


def spectra(wavenumber: Array, **constants: ArrayLike) -> list[Array]:
    """Each material constant as a complex (f,) array."""
    arrays = {key: numbers(value, key) for key, value in constants.items()}
    for key, array in arrays.items():
        if array.shape not in ((), (1,), wavenumber.shape):
            raise InputError(f"give one value or one per frequency ({wavenumber.size}), not shape {array.shape}", key)
    return [np.broadcast_to(array, wavenumber.shape) for array in arrays.values()]


def layer_spectra(wavenumber: Array, layers: Sequence[Layer], *names: str) -> list[Array]:
    """The thicknesses (layer,), then each named constant (layer, f). The others must be zero."""
    if not isinstance(layers, Sequence) or not layers or not all(isinstance(layer, Layer) for layer in layers):
        raise InputError("give a list of at least one Layer", "layers")
    rows = []
    for index, layer in enumerate(layers):
        require_positive(**{f"layers.{index}.thickness": layer.thickness})
        for name in sorted({"kappa", "gyration"}.difference(names)):
            if np.any(getattr(layer, name)):
                raise InputError(f"this model has no {name}; leave it at zero", f"layers.{index}.{name}")
        rows.append(spectra(wavenumber, **{f"layers.{index}.{name}": getattr(layer, name) for name in names}))
    return [np.array([layer.thickness for layer in layers], dtype=float), *np.swapaxes(rows, 0, 1)]


def require_positive(**values: float) -> None:
    for key, value in values.items():
        if not isinstance(value, Real) or not 0 < value < np.inf:
            raise InputError(f"must be a positive real number in SI units, not {value!r}", key)


def require_count(**values: int) -> None:
    for key, value in values.items():
        if not isinstance(value, Integral) or value < 1:
            raise InputError(f"must be a whole number of at least 1, not {value!r}", key)


def require_coax(inner_diameter: float, outer_diameter: float) -> None:
    require_positive(inner_diameter=inner_diameter, outer_diameter=outer_diameter)
    if inner_diameter >= outer_diameter:
        raise InputError("must be smaller than outer_diameter", "inner_diameter")


def require_above_cutoff(wavenumber: Array, width: float) -> None:
    require_positive(width=width)
    if wavenumber.min() <= np.pi / width:
        raise InputError(
            f"an empty guide {width * 1e3:g} mm wide carries no wave up to {C0 / (2e9 * width):.4g} GHz; "
            "start the sweep above that",
            "frequencies",
        )


def effective_permeability(mu: Array, kappa: Array) -> Array:
    """(μ² − κ²)/μ, which a wave with E along the bias sees."""
    if np.any(mu == 0) or np.any(mu**2 == kappa**2):
        raise InputError("μ or μ² − κ² is exactly zero, where the fields are singular; give the ferrite a loss", "mu")
    return (mu**2 - kappa**2) / mu


def decaying_root(square: ArrayLike) -> Array:
    """The β of a wave exp(−jβx) that does not grow: Im β ≤ 0, and β > 0 where it is real."""
    root = np.sqrt(np.asarray(square, dtype=complex))
    return np.where(root.imag > 1e-12 * root.real, -root, root)
