"""ε, μ and κ, point by point, from a rectangular guide that holds a biased ferrite slab off its middle.

The method is that of section I.3.3.2 in Thalakkatukalathil (PhD thesis, Brest, 2017): mode matching gives S, and the
three constants minimise its distance from the measured one (I.32). The cell is non-reciprocal, so it has three distinct
entries for the three unknowns.
"""

import math
from dataclasses import replace
from typing import Annotated, Self

import numpy as np
from pydantic import model_validator

from gyrofem.analytic import Layer, slab_guide, slab_guide_beta
from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.measurement.extraction.holder import Guide, wavenumber, with_gap
from gyrofem.measurement.extraction.reference import with_reference
from gyrofem.measurement.extraction.spectrum import COVERAGE, STEP, Spectrum, Uncertainties, ill_conditioned
from gyrofem.measurement.extraction.tensor.fringing import across
from gyrofem.measurement.extraction.tensor.pointwise import median_of
from gyrofem.measurement.extraction.tensor.spectrum import (
    Readings,
    Scattering,
    TensorEstimate,
    matched,
    tensor_spectrum,
)
from gyrofem.networks.reading import Source, as_measurement
from gyrofem.schema import Gap, Length, NotNegative, Number, Positive

_STEADY = 0.05
"""The share by which a ferrite's ε may change over the band of one guide."""


class PartlyFilledGuide(Guide):
    """A guide along +x from port 1, with slabs of one length and height. The bias is along the height, z.

    Each length is text with its unit.

    Example:
        >>> from gyrofem.measurement import PartlyFilledGuide
        >>> sizes = dict(length="10 mm", width="22.86 mm", ferrite_width="2 mm", ferrite_offset="3 mm")
        >>> cell = PartlyFilledGuide(height="10.16 mm", sample_height="10.06 mm", **sizes)
        >>> print(f"the slab fills {cell.filling():.0%} of the height")
        the slab fills 99% of the height
    """

    ferrite_width: Length
    """Along the guide's broad side."""
    ferrite_offset: Gap
    """From the wall at y = 0, which is on the right as seen from port 1 with +z up."""
    dielectric_width: Length | None = None
    """Of a slab beside the ferrite, which draws the field toward it."""
    dielectric_permittivity: Annotated[Number, Positive] | None = None
    """The relative ε′ of that slab."""
    dielectric_loss_tangent: Annotated[Number, NotNegative] | None = None
    """Its ε″/ε′; zero by default."""
    dielectric_offset: Gap | None = None
    """From the wall at y = 0. By default it touches the ferrite's face toward +y."""

    @model_validator(mode="after")
    def _holds_its_slabs(self) -> Self:
        described = (self.dielectric_permittivity, self.dielectric_loss_tangent, self.dielectric_offset)
        if self.dielectric_width is None and any(value is not None for value in described):
            raise InputError("is needed for the dielectric slab; add it", "dielectric_width")
        if self.dielectric_width is not None and self.dielectric_permittivity is None:
            raise InputError("is needed for the dielectric slab; add it", "dielectric_permittivity")
        hair, end = 1e-9 * self.width, self.ferrite_offset + self.ferrite_width
        if end > self.width + hair:
            raise InputError(f"with its offset, is more than the guide's width, {self.width}", "ferrite_width")
        for start, slab in self._dielectric():
            if start + slab.thickness > self.width + hair:
                raise InputError(f"with its offset, is more than the guide's width, {self.width}", "dielectric_width")
            if min(end, start + slab.thickness) - max(self.ferrite_offset, start) > hair:
                raise InputError("puts the dielectric into the ferrite; move it", "dielectric_offset")
        if not self._dielectric() and math.isclose(self.ferrite_offset + end, self.width, rel_tol=1e-6):
            raise InputError("centres the ferrite, so the cell is reciprocal and does not show κ", "ferrite_offset")
        return self

    def _dielectric(self) -> list[tuple[float, Layer]]:
        if self.dielectric_width is None or self.dielectric_permittivity is None:
            return []
        start = self.ferrite_offset + self.ferrite_width if self.dielectric_offset is None else self.dielectric_offset
        permittivity = self.dielectric_permittivity * (1 - 1j * (self.dielectric_loss_tangent or 0))
        return [(start, Layer(self.dielectric_width, permittivity))]

    def layers(self, constants: Array) -> list[Layer]:
        """The cross-section, as `slab_guide` takes it.

        Args:
            constants: The ferrite's relative ε, μ and κ, as (3, points).

        Returns:
            The layers from the wall at y = 0 to the other, air included, with the air gap folded into their constants.

        Example:
            >>> from gyrofem.measurement import PartlyFilledGuide
            >>> cell = PartlyFilledGuide(length="10 mm", width="22.86 mm", ferrite_width="2 mm", ferrite_offset="3 mm")
            >>> [round(layer.thickness * 1e3, 2) for layer in cell.layers([12, 0.9, -0.4])]
            [3.0, 2.0, 17.86]
        """
        blocks = [(self.ferrite_offset, Layer(self.ferrite_width, *constants)), *self._dielectric()]
        return across([(at, with_gap(slab, self.filling())) for at, slab in blocks], 0, self.width)


def _model(cell: PartlyFilledGuide, stretch: float = 0.0, widened: Array | float = 0.0) -> Scattering:
    """`stretch` lengthens the slabs, and `widened` is added to the width of each layer."""

    def scattering(frequencies: Array, constants: Array, modes: int) -> Array:
        layers = cell.layers(constants)
        widths = np.add([layer.thickness for layer in layers], widened)
        layers = [replace(layer, thickness=width) for layer, width in zip(layers, widths, strict=True)]
        return slab_guide(frequencies, layers, length=cell.length + stretch, modes=modes).reshape(-1, 4)

    return scattering


def extract_waveguide_tensor(
    source: Source,
    cell: PartlyFilledGuide,
    *,
    permittivity: complex | None = None,
    estimate: float | None = None,
    uncertainties: Uncertainties | None = None,
) -> Spectrum:
    """ε, μ and κ of a ferrite in any state of magnetisation, from a guide that holds a slab of it off its middle.

    Of the roots, the passive one whose ε changes least over the band is taken.

    Args:
        source: All four entries of S, with their phases: a file, a scikit-rf `Network` or a `Measurement`.
        cell: The guide and its slabs.
        permittivity: The ferrite's relative ε′ − jε″, if it is known. Then only μ and κ are sought, and they come out
            less uncertain.
        estimate: In place of that, a rough ε′ that narrows the search.
        uncertainties: Those of S and of the lengths. By default the file's own or 0.002, and 0.01 mm.

    Returns:
        The relative constants against frequency, with their uncertainties and flags.

    Example:
        >>> import skrf, gyrofem.analytic as ga, gyrofem.measurement as gm
        >>> cell = gm.PartlyFilledGuide(length="5 mm", width="22.86 mm", ferrite_width="2 mm", ferrite_offset="3 mm")
        >>> s = ga.slab_guide([9e9, 10e9], cell.layers([12, 0.9, -0.4]), length=5e-3)
        >>> found = gm.extract_waveguide_tensor(skrf.Network(f=[9, 10], f_unit="GHz", s=s), cell, permittivity=12)
        >>> print(f"μ = {found.permeability[1].real:.2f}, κ = {found.kappa[1].real:.2f}")
        μ = 0.90, κ = -0.40
    """
    if permittivity is not None and estimate is not None:
        raise InputError("has no effect, since the permittivity is given; drop one of them", "estimate")
    if estimate is not None and not 0 < estimate < np.inf:
        raise InputError(f"must be a positive number, not {estimate}", "estimate")
    if permittivity is not None and not (np.isfinite(permittivity) and permittivity.imag <= 0 < permittivity.real):
        raise InputError("must be positive, with its loss written with a minus sign, as in 14-0.01j", "permittivity")
    measurement = with_reference(cell.propagating(as_measurement(source)), cell.reference)
    measurement.require("the partly filled guide", "S11", "S21", "S12", "S22", ports=2)
    uncertainties, k0 = uncertainties or Uncertainties(), wavenumber(measurement.frequencies)
    readings = Readings(measurement, cell.renormalisation(measurement), cell.beta(k0), cell.offsets, uncertainties)
    is_sought, diagnostics = permittivity is None, []
    inversion = readings.inversion(_model(cell), is_sought)
    with np.errstate(all="ignore"):
        if permittivity is None:
            permittivity, rival = inversion.steady_permittivity(estimate)
            if rival is not None:
                diagnostics.append(f"a root with ε′ = {rival.real:.3g} fits nearly as well; settle it with --estimate")
        roots = inversion.follow(permittivity)
        tensor = matched(readings, roots, _model(cell), _resized(cell, STEP * uncertainties.length))
    upright = _varies_with_height(cell, measurement.frequencies, median_of(tensor.values[0]).real)
    if cell.filling() < 1:
        why = "at {}, the air gap excites waves that vary with height, and its correction may err by over 10%"
        tensor = replace(tensor, doubtful={**tensor.doubtful, f"{why}; use thinner slabs, or a closer fit": upright})
    if is_sought:
        why = "ε strays from its median at {}, as no ferrite's does; check the dimensions and the air gaps, or give it"
        tensor = replace(tensor, doubtful={**tensor.doubtful, f"{why} with --permittivity": _strays(tensor)})
    return tensor_spectrum(
        readings,
        "partly filled guide, mode matching",
        tensor,
        has_permittivity=is_sought,
        higher_mode=upright | (k0 > 2 * cell.cutoff),
        details={},
        diagnostics=diagnostics,
    )


def _resized(cell: PartlyFilledGuide, nudge: float) -> list[Scattering]:
    """The models with the length nudged, and with each layer's width nudged at the cost of the widest."""
    widths = [layer.thickness for layer in cell.layers(np.ones(3))]
    unit, widest = np.eye(len(widths)), int(np.argmax(widths))
    others = np.delete(unit, widest, axis=0) - unit[widest]
    return [_model(cell, stretch=nudge), *(_model(cell, widened=nudge * change) for change in others)]


def _varies_with_height(cell: PartlyFilledGuide, frequencies: Array, permittivity: float) -> Array:
    """Where the loaded guide, taken with μ = 1, carries a mode with half a wave between its floor and its ceiling."""
    some = np.linspace(frequencies[0], frequencies[-1], 7)
    beta = slab_guide_beta(some, cell.layers(np.array([max(permittivity, 1), 1, 0]))).forward.real
    return np.interp(frequencies, some, beta) > np.pi / (cell.height or cell.width / 2)


def _strays(tensor: TensorEstimate) -> Array:
    permittivity, good = tensor.values[0], ~ill_conditioned(tensor.values, tensor.from_s)
    if not good.any():
        return good
    typical = median_of(permittivity[good])
    return good & (abs(permittivity - typical) > np.maximum(_STEADY * abs(typical), COVERAGE * abs(tensor.from_s[0])))
