"""The warning that a ferrite's loss away from resonance is only an upper bound."""

from collections.abc import Mapping

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import warn
from gyrofem.magnetostatics.field import BiasField, BodyField
from gyrofem.magnetostatics.maps.body_map import BodyMap
from gyrofem.materials.permeability.gpt.damping import scattering_band
from gyrofem.materials.spec import Material
from gyrofem.simulation.diagnostics.solution import span

_NEAR = 0.25
"""A frequency is far from resonance if less than this share of the ferrite is near it."""


def warn_of_loss_bound(materials: Mapping[str, Material], bias: BiasField, frequencies: Array) -> None:
    """Warn of each ferrite that has ΔH but no ΔHeff, and is far from resonance at some of the frequencies."""
    for name, material in materials.items():
        bodies = [bias.bodies[body] for body in bias.ferrites if bias.bodies[body].member.material == name]
        if not bodies or not _rests_on_linewidth(material):
            continue
        far = np.flatnonzero(_share_near_resonance(material, bodies, frequencies) < _NEAR)
        if far.size:
            where = " and ".join(span(frequencies[run]) for run in np.split(far, np.flatnonzero(np.diff(far) > 1) + 1))
            warn(
                f"{where} materials.{name} is far from resonance, and its magnetic loss rests on its linewidth alone,"
                " so that loss is an upper bound; give its effective_linewidth (ΔHeff) for a closer figure"
            )


def _rests_on_linewidth(material: Material) -> bool:
    if not (material.linewidth and material.linewidth_frequency) or material.effective_linewidth is not None:
        return False
    if material.model in ("rado", "green_sandy") or callable(material.model):
        return False
    # Where the anisotropy alone is broader, the damping is no bound, and the tensor has said so.
    return material.sphere_linewidth(material.linewidth_frequency) < 1.002 * material.linewidth


def _share_near_resonance(material: Material, bodies: list[BodyField], frequencies: Array) -> Array:
    saturation = material.mean_saturation
    field = np.concatenate([np.linalg.norm(body.map.values.field, axis=1) for body in bodies])
    volumes = np.concatenate([body.map.volumes if isinstance(body.map, BodyMap) else [1.0] for body in bodies])
    anisotropy = material.anisotropy or 0.0
    if material.easy_axis is None:
        stiffness = np.maximum(field, anisotropy)
    else:  # at remanence the field opposes M
        states = [body.map.values for body in bodies]
        along = np.concatenate([np.sum(state.field * state.magnetization, axis=1) for state in states])
        stiffness = np.maximum(anisotropy + np.sign(along) * field, 0)
    quantiles = np.quantile(stiffness, (np.arange(32) + 0.5) / 32, weights=volumes, method="inverted_cdf")
    reduced = frequencies / (material.gyromagnetic_ratio * saturation)
    band = scattering_band(quantiles[:, None] / saturation, reduced, (material.linewidth or 0.0) / saturation)
    return np.asarray(band.real.mean(axis=0))
