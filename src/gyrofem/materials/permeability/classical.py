"""The closed-form tensors of a ferrite, each valid in part of its states. Fields are in Ms, frequencies in γMs."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError, warn
from gyrofem.materials.dispersion import checked_result
from gyrofem.materials.permeability.class_error import line_check
from gyrofem.materials.permeability.grouping import class_means, directions, frames_along, group_by_field
from gyrofem.materials.permeability.parameters import FerriteParameters, axial_tensor
from gyrofem.materials.permeability.tensor_field import TensorField
from gyrofem.materials.state import DEMAGNETIZED, SATURATED, MagneticState

_MOST_CLASSES = 3000
_CURE = 'model = "gpt" holds in any state'

Law = Callable[[FerriteParameters, Array, Array, Array], tuple[Any, Any, Any]]
"""From the frequencies (f, 1), and the field and M/Ms (k,) of the classes, to μ, κ and μz."""


def polder_tensor(ferrite: FerriteParameters, state: MagneticState) -> TensorField:
    """The saturated tensor along the field, to which a texture adds Ha along its axis."""
    field, magnetization = state.field / ferrite.saturation, state.magnetization / ferrite.saturation
    if ferrite.easy_axis is not None:
        alignment = (
            directions(magnetization, field) @ ferrite.easy_axis * (field.any(axis=1) | magnetization.any(axis=1))
        )
        field = field + ferrite.anisotropy / ferrite.saturation * np.outer(alignment, ferrite.easy_axis)
        _warn_where(
            (abs(alignment) < 0.94) & magnetization.any(axis=1),
            "Polder's model adds the anisotropy field along the easy axis, but the magnetisation is over 20° off it",
        )
    along = directions(field, magnetization)
    _warn_where(
        np.sum(magnetization * along, axis=1) < SATURATED,
        f"Polder's model needs a saturated ferrite, but M is below {SATURATED:.0%} of Ms",
    )
    biased = field.any(axis=1) | magnetization.any(axis=1)
    return _tabulate(
        _polder, ferrite, along, np.linalg.norm(field, axis=1), np.where(biased, 1.0, 0.0), ferrite.damping
    )


def partial_tensor(model: str | Callable[..., Any], ferrite: FerriteParameters, state: MagneticState) -> TensorField:
    """A tensor along the magnetisation that depends on M/Ms: one of `LAWS`, or a user's function."""
    strength = np.linalg.norm(state.field, axis=1) / ferrite.saturation
    ratio = np.minimum(np.linalg.norm(state.magnetization, axis=1) / ferrite.saturation, 1)
    if isinstance(model, str) and ferrite.easy_axis is not None:
        warn(f'model = "{model}" is for grains that point every way, and leaves out the texture; {_CURE}')
    if model == "schloemann":
        _warn_where(
            ratio > DEMAGNETIZED,
            f"Schlömann's model needs a demagnetised ferrite, but M is above {DEMAGNETIZED:.0%} of Ms",
        )
        strength, ratio = 0 * strength, 0 * ratio
    law = LAWS[model] if isinstance(model, str) else _users(model)
    # Two of the laws have no resonance, so they need no fine steps of the field.
    damping = 1.0 if model in ("rado", "green_sandy") else ferrite.damping
    return _tabulate(law, ferrite, directions(state.magnetization, state.field), strength, ratio, damping)


def _tabulate(
    law: Law, ferrite: FerriteParameters, along: Array, field: Array, ratio: Array, damping: float
) -> TensorField:
    classes = group_by_field(field, damping, ratio[:, None] / 0.004, _MOST_CLASSES)
    first, second = ferrite.kittel_factors
    resonates = law is not _schloemann and damping == ferrite.damping
    check = line_check(ferrite, np.sqrt((field + first) * (field + second)), classes)
    field, ratio = class_means(field, classes), class_means(ratio, classes)

    def table(frequencies: Array) -> Array:
        reduced = ferrite.reduced(frequencies)[:, None]
        if resonates:
            check(reduced[:, 0])
        mu, kappa, mu_z = law(ferrite, reduced, field, ratio)
        return axial_tensor(np.broadcast_to(mu, (len(reduced), len(field))), kappa, mu_z)

    return TensorField(frames_along(along), classes, table)


def _warn_where(outside: Array, problem: str) -> None:
    if outside.any():
        warn(f"{problem} at {100 * outside.mean():.3g}% of its points; {_CURE}")


def _warn_below(ferrite: FerriteParameters, frequencies: Array, lowest: Array, name: str) -> None:
    if (frequencies < lowest).any():
        warn(f"{name} holds only well above resonance, here above {ferrite.gigahertz(lowest.max())}; {_CURE}")


def _circular(ferrite: FerriteParameters, frequencies: Array, field: Array | float) -> tuple[Array, Array]:
    """Polder's μ + κ and μ − κ."""
    damping: Array | float = ferrite.damping
    if ferrite.damping_off_resonance is not None:
        linewidths = (field - frequencies) / (2 * ferrite.damping * frequencies)
        near = np.exp(-((linewidths / 5) ** 2))
        damping = near * ferrite.damping + (1 - near) * ferrite.damping_off_resonance
    resonance = field + 1j * damping * frequencies
    return 1 + 1 / (resonance - frequencies), 1 + 1 / (resonance + frequencies)


def _polder(ferrite: FerriteParameters, frequencies: Array, field: Array, biased: Array) -> tuple[Array, Array, Array]:
    """With no bias at all there is no axis, and the tensor is averaged over all of them."""
    first, second = ferrite.kittel_factors
    plus, minus = _circular(ferrite, frequencies, np.sqrt((field + first) * (field + second)))
    mu = (plus + minus) / 2
    isotropic = (2 * mu + 1) / 3
    return np.where(biased, mu, isotropic), biased * (plus - minus) / 2, np.where(biased, 1, isotropic)


def _demagnetized(plus: Array, minus: Array) -> Array:
    return np.asarray((1 + 2 * np.sqrt(plus) * np.sqrt(minus)) / 3)


def _schloemann(
    ferrite: FerriteParameters, frequencies: Array, field: Array, ratio: Array
) -> tuple[Array, float, Array]:
    mu = _demagnetized(*_circular(ferrite, frequencies, ferrite.anisotropy / ferrite.saturation))
    return mu, 0.0, mu


def _rado(ferrite: FerriteParameters, frequencies: Array, field: Array, ratio: Array) -> tuple[float, Array, float]:
    _warn_below(
        ferrite, frequencies, np.maximum(2, 10 * (field + ferrite.anisotropy / ferrite.saturation)), "Rado's model"
    )
    return 1.0, -ratio / frequencies, 1.0


def _green_sandy(
    ferrite: FerriteParameters, frequencies: Array, field: Array, ratio: Array
) -> tuple[Array, Array, Array]:
    stiffness = field + ferrite.anisotropy / ferrite.saturation
    _warn_below(ferrite, frequencies, np.maximum(1 + stiffness, 10 * stiffness), "Green and Sandy's model")
    unbiased = (1 + 2 * np.sqrt(1 - frequencies**-2.0 + 0j).conj()) / 3
    return unbiased + (1 - unbiased) * ratio**1.5, -ratio / frequencies, unbiased ** ((1 - ratio) ** 2.5)


def _igarashi_naito(
    ferrite: FerriteParameters, frequencies: Array, field: Array, ratio: Array
) -> tuple[Array, Array, Array]:
    """A share r² of the ferrite follows Polder, and the rest Schlömann."""
    aligned = ratio**2
    stiffness = field + (1 - aligned) * ferrite.anisotropy / ferrite.saturation
    _warn_below(
        ferrite, frequencies, (ratio < SATURATED) * (1 + stiffness), "Short of saturation, Igarashi and Naito's model"
    )
    plus, minus = _circular(ferrite, frequencies, stiffness)
    mu, kappa = (plus + minus) / 2, (plus - minus) / 2
    return (
        aligned * mu + (1 - aligned) * _demagnetized(plus, minus),
        aligned * kappa - (ratio - aligned) / frequencies,
        1 + (1 - aligned) * (mu - 1),
    )


def _users(function: Callable[..., Any]) -> Law:
    def law(ferrite: FerriteParameters, frequencies: Array, field: Array, ratio: Array) -> tuple[Array, Array, Array]:
        scale = ferrite.saturation
        parts = function(frequencies * ferrite.gyromagnetic_ratio * scale, field * scale, ratio * scale)
        if not isinstance(parts, tuple | list) or len(parts) != 3:
            raise InputError("the function must return the three values μ, κ and μz", "model")
        mu, kappa, mu_z = (checked_result(part, (len(frequencies), len(field)), "model") for part in parts)
        if np.any(np.maximum(mu.imag + abs(kappa.imag), mu_z.imag) > 1e-9 * abs(mu)):
            warn("model: the function gives gain; time goes as exp(+jωt), so a loss is a negative imaginary part")
        return mu, kappa, mu_z

    return law


LAWS: dict[str, Law] = {
    "schloemann": _schloemann,
    "rado": _rado,
    "green_sandy": _green_sandy,
    "igarashi_naito": _igarashi_naito,
}
