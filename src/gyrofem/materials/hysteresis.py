"""From a ferrite's keys to its grain ensemble, and through a history of fields."""

import math
from functools import lru_cache

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError, warn
from gyrofem.materials.direction import frames_along, unit_vector
from gyrofem.materials.state import MagneticState
from gyrofem.materials.static.depinning import soft, with_figures, with_table
from gyrofem.materials.static.ensemble import Ensemble
from gyrofem.materials.static.measured_loop import ascending_branch, first_curve, read_curve
from gyrofem.materials.static.spec import StaticProperties
from gyrofem.materials.static.texture import easy_axes, spread_for

_SOFTEST = 0.005
"""Ha/Ms of a ferrite with no anisotropy, for which M(H) would be a step."""
_MOST_KEPT = 16
"""Each stage of a run asks for the ensemble again, and its fit and its first curve take a while."""
_soft, _with_figures = lru_cache(_MOST_KEPT)(soft), lru_cache(_MOST_KEPT)(with_figures)


def ensemble_of(properties: StaticProperties) -> Ensemble:
    """The ensemble that has a ferrite's texture and follows what was measured of its loop.

    Uniaxial grains that point every way keep only half of Ms, while cubic grains, with four easy axes to choose from,
    keep more. So an untextured ferrite with a squarer loop gets axes that cluster about the field that magnetised it.
    """
    if properties.saturation is None:
        raise InputError("is required of a ferrite; add it", "saturation")
    if not properties.anisotropy:
        return _soft(_with_spread(properties, math.inf))
    if properties.loop_file or properties.curve_file:
        return _fitted(properties)
    spread: float | None = properties.texture_spread
    if spread is None and properties.remanence is not None:
        spread = spread_for(properties.remanence / properties.mean_saturation)
    elif spread is None:
        spread = math.inf if properties.easy_axis is None else 0.0
    return _with_figures(_with_spread(properties, spread), properties.coercivity, properties.remanence)


def _with_spread(properties: StaticProperties, spread: float) -> Ensemble:
    saturation, axis = properties.mean_saturation, properties.easy_axis
    along = None if axis is None else tuple(unit_vector(axis).tolist())
    return _grains(float(saturation), float(properties.anisotropy or _SOFTEST * saturation), float(spread), along)


@lru_cache(_MOST_KEPT)
def _grains(saturation: float, anisotropy: float, spread: float, axis: tuple[float, ...] | None) -> Ensemble:
    frame = None if axis is None else frames_along(np.array([axis]))[0]
    return Ensemble(saturation, anisotropy, *easy_axes(spread), frame)


def _fitted(properties: StaticProperties) -> Ensemble:
    """The least textured ensemble that follows a table about as well as any."""
    path, is_loop = properties.loop_file or properties.curve_file, properties.loop_file is not None
    assert path is not None
    field, magnetization = (ascending_branch if is_loop else first_curve)(*read_curve(path), str(path))
    magnetization = magnetization * properties.table_scale
    if (excess := abs(magnetization).max() / properties.mean_saturation) > 1.05:
        raise InputError(f"{path}: M reaches {excess:.3g} times the saturation; check both, and the table's units")
    spreads: list[float | None] = [properties.texture_spread]
    if properties.texture_spread is None:
        spreads = [spread_for(ratio) for ratio in (0.5, 0.58, 0.66, 0.74, 0.8, 0.86, 0.91, 0.95, 0.98, 0.995)]
    fits = [with_table(_with_spread(properties, spread or 0.0), field, magnetization, is_loop) for spread in spreads]
    best = min(misfit for _, misfit in fits)
    ensemble, misfit = next(fit for fit in fits if fit[1] <= best + 0.002)
    if misfit > 0.02:
        warn(f"the grain model misses {path} by {misfit:.0%} of Ms (rms); check the saturation and the anisotropy")
    return ensemble


def magnetize(properties: StaticProperties, fields: Array) -> MagneticState:
    """Take a virgin ferrite at n points through a history of internal fields.

    Args:
        properties: The ferrite, such as a `Material`.
        fields: The internal field H at each step and point, as (steps, n, 3), in A/m.

    Returns:
        The state after the last step: H and M as (n, 3) in A/m, and the grains' history. `Material.tensor` takes it.

    Example:
        >>> from gyrofem import Material
        >>> from gyrofem.materials.hysteresis import magnetize
        >>> y39 = Material.from_library("Y39")
        >>> remanent = magnetize(y39, [[[0, 0, 40e3]], [[0, 0, 0]]])  # saturate along z, then take the field away
        >>> print(f"Mr/Ms = {remanent.magnetization[0, 2] / y39.saturation:.2f}")
        Mr/Ms = 0.50
    """
    fields = np.asarray(fields, dtype=float)
    if fields.ndim != 3 or fields.shape[2] != 3 or not len(fields) or not np.isfinite(fields).all():
        raise InputError(f"must be finite and have the shape (steps, points, 3), not {fields.shape}", "fields")
    ensemble = ensemble_of(properties)
    grains = ensemble.virgin(fields.shape[1])
    for field in fields[:-1]:
        grains = ensemble.advance(grains, field)
    return MagneticState(fields[-1], ensemble.respond(grains, fields[-1])[0], ensemble.advance(grains, fields[-1]))


def magnetization_curve(properties: StaticProperties, fields: Array) -> Array:
    """M (steps, 3) of one virgin point after each of the internal fields (steps, 3)."""
    ensemble = ensemble_of(properties)
    grains, curve = ensemble.virgin(1), []
    for field in np.asarray(fields, dtype=float)[:, None]:
        curve.append(ensemble.respond(grains, field)[0][0])
        grains = ensemble.advance(grains, field)
    return np.array(curve)
