"""μ and κ from the non-reciprocal strip-line cell: a biased ferrite under the strip, between unlike dielectrics.

The cell's model is mode matching between parallel plates, with a layer at each edge for the fringing field. The
quasi-TEM formulas are Quéffélec's (Thalakkatukalathil, PhD thesis, Brest, 2017, I.29 and I.30).
"""

from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator
from scipy.optimize import brentq

from gyrofem.analytic import Layer, slab_stripline
from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.measurement.extraction import nrw, reference, spectrum
from gyrofem.measurement.extraction.holder import Coax, wavenumber
from gyrofem.measurement.extraction.reference import Reference, Renormalisation
from gyrofem.measurement.extraction.spectrum import STEP, Spectrum, Uncertainties
from gyrofem.measurement.extraction.tensor.fringing import StripSection, across
from gyrofem.measurement.extraction.tensor.spectrum import MODES, Readings, TensorEstimate, matched, tensor_spectrum
from gyrofem.networks.data import Measurement
from gyrofem.networks.reading import Source, as_measurement
from gyrofem.schema import Coordinate, Gap, Length, Model, Number, Positive

_Permittivity = Annotated[Number, Positive]
_GAPS = (1e-3, 1.5)
"""The range, in strip widths, in which a gap that was not given is sought."""
_ALIKE = 0.05
"""The share by which the data may contradict what was given."""
_EXACT = 1e-3
"""A misfit of S that leaves nothing for a fringing field to explain."""


class NonreciprocalCell(Model):
    """An air stripline from port 1 along +x. On each side of the strip a ferrite is centred, and biased along z.

    Each length is text with its unit, and each permittivity is relative.

    Example:
        >>> from gyrofem.measurement import NonreciprocalCell
        >>> sizes = dict(length="5 mm", strip_width="9 mm", ferrite_width="5 mm", gap="1.8 mm")
        >>> cell = NonreciprocalCell(permittivity=14.3, side_permittivities=(1.07, 15.5), **sizes)
        >>> print(f"{cell.side * 1e3:.1f} mm for each dielectric")
        2.0 mm for each dielectric
    """

    length: Length
    """Of the samples, along the line."""
    strip_width: Length
    """Along y."""
    ferrite_width: Length
    """Along y; less than the strip's."""
    permittivity: _Permittivity
    """Of the ferrite."""
    side_permittivities: tuple[_Permittivity, _Permittivity]
    """Of the dielectric on the side of −y, and of that on the side of +y."""
    offsets: tuple[Coordinate, Coordinate] | None = None
    """The empty line from port 1's reference plane to the samples, and from them to port 2's."""
    gap: Length | None = None
    """From the strip to a ground plane; the samples fill it. By default it is inferred from the file."""
    side_widths: tuple[Length, Length] | None = None
    """Of the two dielectrics, which touch the ferrite. By default they end at the edges of the strip."""
    strip_thickness: Gap | None = None
    """By default the strip is thin."""
    line_width: Length | None = None
    """Between the side walls. By default they are too far away to matter."""
    reference: Reference = "auto"
    """What S is referred to: the impedances that the "file" states, or the empty line ("modal")."""

    @model_validator(mode="after")
    def _is_lopsided(self) -> Self:
        if self.ferrite_width >= self.strip_width:
            raise InputError("must be less than the strip's width, to leave room for the dielectrics", "ferrite_width")
        if self.side_permittivities[0] == self.side_permittivities[1] and len(set(self._sides)) == 1:
            raise InputError("must differ, or the cell is reciprocal and does not show κ", "side_permittivities")
        filled = (self.ferrite_width + 2 * max(self._sides)) * (1 - 1e-9)
        if self.line_width is not None and self.line_width <= max(self.strip_width, filled):
            raise InputError("must be more than the strip's width, and leave room for the samples", "line_width")
        return self

    @property
    def side(self) -> float:
        """From the ferrite to each edge of the strip."""
        return (self.strip_width - self.ferrite_width) / 2

    @property
    def _sides(self) -> tuple[float, float]:
        return self.side_widths or (self.side, self.side)

    def section(self, gap: float) -> StripSection:
        """The cross-section of the empty line.

        Args:
            gap: From the strip to a ground plane, in m.

        Returns:
            The line, with its `impedance` in Ω.

        Example:
            >>> from gyrofem.measurement import NonreciprocalCell
            >>> sizes = dict(length="5 mm", strip_width="9 mm", ferrite_width="5 mm")
            >>> cell = NonreciprocalCell(permittivity=14.3, side_permittivities=(1.07, 15.5), **sizes)
            >>> print(f"{cell.section(1.8e-3).impedance:.0f} Ω")
            32 Ω
        """
        return StripSection(self.strip_width, gap, self.strip_thickness or 0.0, self.line_width)

    def scattering(self, frequencies: Array, tensor: Array, stretch: float = 0.0) -> Array:
        """Modal S on the samples' faces, by mode matching. With no `gap`, nothing fringes.

        Args:
            frequencies: (points,), in Hz.
            tensor: The ferrite's relative μ and κ, as (2, points).
            stretch: Added to the samples' length, in m.

        Returns:
            S11, S12, S21 and S22, as (points, 4).

        Example:
            >>> from gyrofem.measurement import NonreciprocalCell
            >>> sizes = dict(length="5 mm", strip_width="9 mm", ferrite_width="5 mm")
            >>> cell = NonreciprocalCell(permittivity=14.3, side_permittivities=(1.07, 15.5), **sizes)
            >>> print(f"|S21| = {abs(cell.scattering([3e9], [[1.9], [0.6]])[0, 2]):.2f}")
            |S21| = 0.62
        """
        constants = np.array([np.full(len(frequencies), self.permittivity), *tensor])
        return self._plates(self.gap, stretch)(frequencies, constants, MODES)

    def quasi_tem(self, k0: Array, s: Array, stretch: float = 0.0) -> Array:
        """μ and κ by the closed formulas, which hold for a cell that is small against the wavelength.

        Args:
            k0: The free-space wavenumbers (points,), in rad/m.
            s: Modal S on the samples' faces, as (points, 2, 2).
            stretch: Added to the samples' length, in m.

        Returns:
            The relative μ and κ, as (2, points).

        Example:
            >>> import numpy as np, gyrofem.measurement as gm
            >>> sizes = dict(length="20 mm", strip_width="3 mm", ferrite_width="2 mm")
            >>> cell = gm.NonreciprocalCell(permittivity=14.3, side_permittivities=(1.07, 15.5), **sizes)
            >>> s = cell.scattering([0.5e9], [[1.9], [0.6]]).reshape(1, 2, 2)
            >>> cell.quasi_tem(np.array([10.48]), s)[:, 0].real.round(1).tolist()
            [1.9, 0.6]
        """
        return self._plates(self.gap, stretch).quasi_tem(k0, s)[1:]

    def _blocks(self, mu: ArrayLike = 1.0) -> list[tuple[float, Layer]]:
        """The three samples, each with its lowest y."""
        half, (right, left) = self.ferrite_width / 2, map(Layer, self._sides, self.side_permittivities)
        return [(-half - right.thickness, right), (-half, Layer(2 * half, self.permittivity, mu)), (half, left)]

    def _plates(self, gap: float | None, stretch: float = 0.0) -> "_Plates":
        half, edge, blocks = self.ferrite_width / 2, self.strip_width / 2, self._blocks()
        sides = across(blocks[:1], -edge, -half), across(blocks[2:], half, edge)
        if gap is not None:
            first, last = self.section(gap).edges(blocks)
            sides = [first, *sides[0]], [*sides[1], last]
        return _Plates(*sides, Layer(self.ferrite_width, self.permittivity), self.length + stretch)


@dataclass(frozen=True)
class _Plates:
    """The parallel-plate line that stands for a cell. Its layers are in the order of rising y."""

    right: list[Layer]
    left: list[Layer]
    ferrite: Layer
    length: float

    @property
    def width(self) -> float:
        return sum(layer.thickness for layer in [*self.right, self.ferrite, *self.left])

    @property
    def permittivity(self) -> float:
        """The mean over the width."""
        layers = [*self.right, self.ferrite, *self.left]
        return sum(layer.thickness * np.asarray(layer.permittivity).real.item() for layer in layers) / self.width

    def __call__(self, frequencies: Array, constants: Array, modes: int) -> Array:
        layers = [*self.right, Layer(self.ferrite.thickness, *constants), *self.left]
        return slab_stripline(frequencies, layers, length=self.length, modes=modes).reshape(-1, 4)

    def quasi_tem(self, k0: Array, s: Array) -> Array:
        """ε as it was given, μ and κ."""
        (s11, s12), (s21, s22) = np.moveaxis(s, 0, -1)
        # exp(−jβ₊d) and exp(+jβ₋d) are the eigenvalues of the section's transfer matrix.
        skew = -(np.unwrap(np.angle(s21 / s12)) - 1j * np.log(abs(s21 / s12))) / 2
        cosine = (1 + s12 * s21 - s11 * s22) / (2 * s21 * np.exp(1j * skew))
        product, difference = (np.arccos(cosine) ** 2 - skew**2) / self.length**2, 2 * skew / self.length
        first, own, second = (
            sum(layer.thickness * np.asarray(layer.permittivity) for layer in part)
            for part in (self.right, [self.ferrite], self.left)
        )
        half = self.ferrite.thickness / 2
        side = self.width / 2 - half
        mu = 2 * half * product / (k0**2 * (first + own + second) - 2 * side * product)
        kappa = (side * mu + half) * difference / (k0**2 * (first - second) * half)
        return np.array([np.full(len(k0), self.ferrite.permittivity), mu, kappa])


def extract_nonreciprocal(
    source: Source, cell: NonreciprocalCell, *, quasi_tem: bool = False, uncertainties: Uncertainties | None = None
) -> Spectrum:
    """μ and κ of a ferrite in any state of magnetisation, from the non-reciprocal stripline cell.

    Args:
        source: All four entries of S, with their phases: a file, a scikit-rf `Network` or a `Measurement`.
        cell: The line and its samples.
        quasi_tem: Whether to stop at the closed formulas, in place of mode matching.
        uncertainties: Those of S and of the lengths. By default the file's own or 0.002, and 0.01 mm.

    Returns:
        The relative μ and κ against frequency, with their uncertainties and flags.

    Example:
        >>> import skrf, gyrofem.measurement as gm
        >>> sizes = dict(length="5 mm", strip_width="9 mm", ferrite_width="5 mm", gap="1.8 mm", reference="modal")
        >>> cell = gm.NonreciprocalCell(permittivity=14.3, side_permittivities=(1.07, 15.5), **sizes)
        >>> s = cell.scattering([1e9, 2e9], [[1.9, 1.9], [0.6, 0.6]]).reshape(-1, 2, 2)
        >>> found = gm.extract_nonreciprocal(skrf.Network(f=[1, 2], f_unit="GHz", s=s), cell)
        >>> print(f"μ = {found.permeability[1].real:.1f}, κ = {found.kappa[1].real:.1f}")
        μ = 1.9, κ = 0.6
    """
    measurement = reference.with_reference(as_measurement(source).within((1e-3, np.inf)), cell.reference)
    measurement.require("the non-reciprocal cell", "S11", "S21", "S12", "S22", ports=2)
    uncertainties, k0 = uncertainties or Uncertainties(), wavenumber(measurement.frequencies)
    details: dict[str, float] = {}
    diagnostics = []
    with np.errstate(all="ignore"):
        gap, renormalisation = _line(cell, measurement)
        readings = Readings(measurement, renormalisation, k0, cell.offsets, uncertainties)
        plates, longer = (cell._plates(gap, stretch) for stretch in (0, STEP * uncertainties.length))
        if quasi_tem:
            tensor = _by_formulas(readings, plates, longer)
        else:
            roots, found = readings.inversion(plates).eased(cell.permittivity)
            tensor = matched(readings, roots, plates, [longer])
            details["permittivity_found"] = round(found.real, 2)
            if abs(found / cell.permittivity - 1) > _ALIKE:
                diagnostics.append(
                    f"the data are inconsistent: they give the ferrite ε = {spectrum.complex_text(found)}, so μ and κ"
                    " may be off too; check the permittivities, the dimensions, the air gaps and --reference"
                )
    if gap is not None:
        if diagnostic := cell.section(gap).diagnostic(cell._blocks(tensor.values[1])):
            diagnostics.append(
                f"{diagnostic}, so μ and κ may err by 5% or more; `gyrofem fit --model fem` models it in full"
            )
        details["line_impedance_ohm"] = round(cell.section(gap).impedance, 2)
        details |= {} if cell.gap else {"gap_found_mm": round(1e3 * gap, 3)}
    return tensor_spectrum(
        readings,
        "non-reciprocal cell, " + ("quasi-TEM" if quasi_tem else "mode matching"),
        tensor,
        has_permittivity=False,
        higher_mode=k0 * plates.width > np.pi,
        details=details,
        diagnostics=diagnostics,
    )


def _by_formulas(readings: Readings, plates: _Plates, longer: _Plates) -> TensorEstimate:
    """The formulas' values, of which a few are checked by mode matching."""
    k0, faces = readings.beta, readings.on_faces()
    values = plates.quasi_tem(k0, faces)
    from_s, total = readings.spreads(lambda s: plates.quasi_tem(k0, s), [longer.quasi_tem(k0, faces)])
    inversion = readings.inversion(plates)
    some = inversion.spread(9)
    exact = inversion.take(some).follow(values[0, 0]).constants
    error = np.interp(k0, k0[some], (abs(values[:, some] - exact) / np.maximum(abs(exact), 0.1)).max(axis=0))
    why = "the quasi-TEM formulas err by over 5% at {}, where the cell is not small against the wavelength or not long"
    why += " against its width; drop --quasi-tem"
    return TensorEstimate(values, from_s, total, {why: ~(error <= spectrum.ILL_CONDITIONED)})


def _line(cell: NonreciprocalCell, measurement: Measurement) -> tuple[float | None, Renormalisation]:
    """The gap, or None if nothing fringes, and the way to the waves of that line."""
    listed = float(np.median(measurement.z0.real)) if reference.lists_lines(measurement) else None
    if cell.gap is not None:
        impedance = cell.section(cell.gap).impedance
        renormalisation = reference.to_tem_line(measurement, impedance)
        if listed and abs(listed / impedance - 1) > _ALIKE:
            diagnostic = (
                f"the file's lines have {listed:.4g} Ω, but these dimensions give {impedance:.4g} Ω; check them"
            )
            renormalisation = replace(renormalisation, diagnostics=(diagnostic,))
        return cell.gap, renormalisation
    if listed:
        low, high = (cell.strip_width * ratio for ratio in _GAPS)
        if cell.section(low).impedance < listed < cell.section(high).impedance:
            gap = brentq(lambda gap: cell.section(gap).impedance - listed, low, high, rtol=1e-4)
            return gap, Renormalisation()
    return _fitted_line(cell, measurement)


def _renormalisation(cell: NonreciprocalCell, data: Measurement, gap: float | None, modal: bool) -> Renormalisation:
    return Renormalisation() if modal or gap is None else reference.renormalisation(data, cell.section(gap).impedance)


def _residuals(cell: NonreciprocalCell, data: Measurement, gap: float | None, modal: bool) -> Array:
    """What the best μ and κ leave of S unexplained, if the line has this gap."""
    k0 = wavenumber(data.frequencies)
    readings = Readings(data, _renormalisation(cell, data, gap, modal), k0, cell.offsets, Uncertainties())
    inversion = readings.inversion(cell._plates(gap))
    return (
        inversion.model(data.frequencies, inversion.follow(cell.permittivity).constants) - inversion.measured
    ).ravel()


def _fitted_gap(cell: NonreciprocalCell, low: Measurement, modal: bool) -> float:
    """The gap that gives the capacitance which S shows at its lowest frequency, corrected by mode matching."""
    k0, holder = wavenumber(low.frequencies), Coax(length=cell.length)

    def excess(gap: float) -> float:
        readings = Readings(low, _renormalisation(cell, low, gap, modal), k0, cell.offsets, Uncertainties())
        apparent = nrw.nicolson_ross_weir(holder, k0, *nrw.symmetrised(readings.on_faces()), cell.length, 0 * k0)[0]
        return float(apparent[0].real / cell._plates(gap).permittivity - 1)

    ends = cell.strip_width * np.array(_GAPS)
    if not excess(ends[0]) * excess(ends[1]) < 0:
        return float(min(ends, key=lambda gap: abs(excess(gap))))
    gap = brentq(excess, *ends, rtol=1e-2)
    here, wider = (_residuals(cell, low, gap * factor, modal) for factor in (1, 1.05))
    step = -np.vdot(wider - here, here).real / np.linalg.norm(wider - here) ** 2
    return float(gap * (1 + 0.05 * np.clip(step, -10, 10)))


def _fitted_line(cell: NonreciprocalCell, measurement: Measurement) -> tuple[float | None, Renormalisation]:
    """The permittivities are known, so S tells the gap, and whether R is nominal."""
    last = len(measurement.frequencies) - 1
    low, some = (
        measurement.take(np.unique(np.linspace(0, end, count, dtype=int))) for end, count in [(last // 8, 2), (last, 3)]
    )

    def trial(gap: float | None, modal: bool) -> tuple[float, float | None, bool]:
        return float(np.mean(abs(_residuals(cell, some, gap, modal)))), gap, modal

    is_modal = reference.is_modal(measurement)
    choices = [True] if is_modal else [True, False] if reference.may_be_nominal(measurement) else [False]
    trials = [trial(None, True)] if choices[0] else []
    if not trials or trials[0][0] > _EXACT:
        trials += [trial(_fitted_gap(cell, low, modal), modal) for modal in choices]
    _, gap, modal = min(trials, key=lambda trial: trial[0])
    found = "no fringing field" if gap is None else f"a gap of {1e3 * gap:.3g} mm"
    if len(choices) > 1:
        found += f" and a {'nominal' if modal else 'true'} reference of {reference.ohms_text(measurement.z0)}"
    diagnostic = (
        f"the fringing field and the line's impedance depend on the gap, which was not given. The data suggest {found},"
        " but any error of the permittivities passes from there into μ and κ; give --gap"
    )
    return gap, replace(_renormalisation(cell, measurement, gap, modal), diagnostics=(diagnostic,))
