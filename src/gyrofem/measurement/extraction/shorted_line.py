"""μ from the reflection of a shorted strip line, with the sample against the short and its ε known.

The method is that of P. A. Ivanov (master's thesis, Moscow State University, 2021).
"""

import cmath
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError, InputError
from gyrofem.measurement.extraction import spectrum
from gyrofem.measurement.extraction.filling import StripFilling
from gyrofem.measurement.extraction.holder import wavenumber
from gyrofem.measurement.extraction.nrw import newton
from gyrofem.measurement.extraction.reference import (
    Reference,
    Renormalisation,
    is_modal,
    may_be_nominal,
    renormalisation,
    to_tem_line,
    with_reference,
)
from gyrofem.measurement.extraction.spectrum import STEP, Spectrum, Uncertainties, combined, spread
from gyrofem.networks.data import Measurement
from gyrofem.networks.reading import Source, as_measurement
from gyrofem.tables import read_table

Constant = complex | str | Path
"""A number, or the path of a table as `Spectrum.csv` writes it."""
_THICKEST_ONE_SIDED = 0.1
"""Of the gap. Beyond it, Ivanov's three-dimensional solutions part from the single mode."""


@dataclass(frozen=True)
class Standard:
    """A known sample with the cross-section of the unknown one. A metal block has a permeability of zero.

    Example:
        >>> from gyrofem.measurement import Standard
        >>> block = Standard("brass.s1p", length=5e-3, permittivity=1, permeability=0)
        >>> print(f"{block.length * 1e3:g} mm")
        5 mm
    """

    source: Source
    """The one-port reading of the cell with this sample: a file, a scikit-rf `Network` or a `Measurement`."""
    length: float
    """Along the line, in m."""
    permittivity: Constant
    """The relative ε′ − jε″: a number, or the path of a table as `Spectrum.csv` writes it."""
    permeability: Constant
    """The relative μ′ − jμ″, likewise."""


def shorted_reflection(k0: Array, length: float, permittivity: Array, permeability: Array) -> Array:
    """Γ, referred to the plane of the short."""
    angle = k0 * length * np.sqrt(permittivity * permeability + 0j)
    voltage, current = 1j * k0 * length * permeability * np.sinc(angle / np.pi), np.cos(angle)
    return (voltage - current) / (voltage + current) * np.exp(2j * k0 * length)


def calibrated(reading: Array, readings: Sequence[Array], known: Sequence[Array]) -> Array:
    """Γ under the three-term error model. That is a Möbius map, so it keeps the cross-ratio of any four values."""
    (m0, m1, m2), (g0, g1, g2) = readings, known
    upper, lower = (reading - m0) * (m1 - m2) * (g1 - g0), (reading - m2) * (m1 - m0) * (g1 - g2)
    return (lower * g0 - upper * g2) / (lower - upper)


def extract_shorted(
    source: Source,
    *,
    length: float,
    permittivity: Constant,
    offset: float | None = None,
    empty: Source | None = None,
    standards: Sequence[Standard] = (),
    filling: StripFilling | None = None,
    uncertainties: Uncertainties | None = None,
    line_impedance: float | None = None,
    reference: Reference = "auto",
) -> Spectrum:
    """μ of a sample that lies against the short of a strip line, from the line's reflection.

    With `empty` and two `standards`, the cell is calibrated in full. With `empty` alone, the reading is divided by that
    of the empty cell. With neither, the reference plane is `offset` in front of the sample's face. The last two
    need S in the empty line's own waves, which `reference` and `line_impedance` see to.

    Args:
        source: The one-port reading with the sample: a file, a scikit-rf `Network` or a `Measurement`.
        length: Of the sample along the line, in m.
        permittivity: The sample's relative ε′ − jε″: a number, or the path of a table as `Spectrum.csv` writes it.
        offset: From the reference plane to the sample's face, in m; zero by default. It does not go with `empty`.
        empty: The reading of the empty cell.
        standards: Two known samples, or none.
        filling: The cross-section, if the sample fills it only in part.
        uncertainties: Those of S and of the lengths. By default the file's own or 0.002, and 0.01 mm.
        line_impedance: Of the empty line, in Ω.
        reference: What S is referred to: the impedances that the "file" states, or the empty line ("modal").

    Returns:
        The relative μ′ − jμ″ against frequency, with its uncertainties and flags.

    Example:
        >>> import numpy as np, skrf
        >>> from gyrofem import analytic, measurement
        >>> f, sample = np.linspace(0.1e9, 1e9, 10), analytic.Layer(5e-3, permittivity=12, mu=4 - 1j)
        >>> data = skrf.Network(f=f, f_unit="Hz", s=analytic.layered_line(f, [sample], shorted=True))
        >>> print(f"{measurement.extract_shorted(data, length=5e-3, permittivity=12).median('permeability'):.2f}")
        4.00-1.00j
    """
    if len(standards) not in (0, 2) or (standards and empty is None):
        raise InputError("the calibration takes the empty cell and two known samples", "standards")
    if offset is not None and empty is not None:
        raise InputError("has no effect, since the empty cell sets the reference plane; drop it", "offset")
    if min(length, *(standard.length for standard in standards), np.inf) <= 0:
        raise InputError("must be greater than zero", "length")
    if line_impedance is not None and not 0 < line_impedance < np.inf:
        raise InputError("must be greater than zero", "line_impedance")
    uncertainties = uncertainties or Uncertainties()
    sample = _one_port(source).within((1e-3, np.inf))
    frequencies, k0 = sample.frequencies, wavenumber(sample.frequencies)
    others = [] if empty is None else [empty, *(standard.source for standard in standards)]
    measurements = [sample, *(_one_port(other).at(frequencies) for other in others)]
    measurements = [with_reference(measurement, reference) for measurement in measurements]
    readings = np.array([measurement.s[:, 0, 0] for measurement in measurements])
    renormalisations = _renormalisations(measurements, line_impedance, filling, bool(standards))

    def effective(permittivity: Constant, permeability: Constant) -> Array:
        epsilon, mu = _sampled(permittivity, "permittivity", sample), _sampled(permeability, "permeability", sample)
        if filling is None:
            return np.array([epsilon, mu])
        mu = np.where(mu == 0, 1e-9, mu)
        return np.array([filling.effective_permittivity(epsilon), filling.effective_permeability(mu)])

    constants = [effective(each.permittivity, each.permeability) for each in standards]
    known = [shorted_reflection(k0, each.length, *own) for each, own in zip(standards, constants, strict=True)]
    if known and np.allclose(known[0], known[1], atol=1e-6, rtol=0):
        raise InputError("reflect alike, so they cannot calibrate; use two unlike samples", "standards")
    epsilon = effective(permittivity, 1)[0]

    def load(readings: Array, length: float, moved: float = 0.0, known: list[Array] = known) -> Array:
        """x tan x, where x is the sample's electrical length."""
        pairs = zip(renormalisations, readings[..., None, None], strict=True)
        readings = np.array([each.to_line(reading)[:, 0, 0] for each, reading in pairs])
        if known:
            at_short = calibrated(readings[0], list(readings[1:]), [np.full(len(k0), -1), *known])
        elif empty is not None:
            at_short = -readings[0] / readings[1]
        else:
            at_short = readings[0] * np.exp(2j * k0 * ((offset or 0) + moved + length))
        on_face = at_short * np.exp(-2j * k0 * length)
        return -1j * k0 * length * epsilon * (1 + on_face) / (1 - on_face)

    def solve(readings: Array, length: float, moved: float = 0.0, known: list[Array] = known) -> Array:
        target = load(readings, length, moved, known)
        roots = newton(lambda u: np.sqrt(u) * np.sin(np.sqrt(u)) - target * np.cos(np.sqrt(u)), squares)
        return roots / ((k0 * length) ** 2 * epsilon)

    with np.errstate(all="ignore"):
        squares = _followed(k0, load(readings, length))
        apparent, nudge = solve(readings, length), STEP * uncertainties.length
        noise = np.array([uncertainties.of(measurement) for measurement in measurements])
        by_s = (
            solve(np.where(np.arange(len(readings))[:, None] == index, nudged[:, 0, 0], readings), length)
            for index, measurement in enumerate(measurements)
            for nudged in spectrum.nudges(measurement, noise[index])
        )
        by_lengths = [solve(readings, length + nudge), solve(readings, length, nudge)]
        mu, slope = (apparent, np.ones(len(k0))) if filling is None else _unfilled(filling, apparent)
        if not np.isfinite(mu).any():
            raise ComputationError(f"{sample.name}: no μ gives this reflection; check the lengths and the calibration")
        from_s = spread(slope * apparent, (slope * other for other in by_s))
        total = combined(from_s, spread(slope * apparent, (slope * other for other in by_lengths)))
        by_model = (solve(readings, length, known=other) for other in _unsure(k0, standards, constants, filling))
        from_model = spread(slope * apparent, (slope * other for other in by_model))
        total = combined(total, from_model)
        flags = {
            "ill_conditioned": spectrum.ill_conditioned(mu[None], from_s[None]),
            "not_passive": spectrum.has_gain(mu[None], total[None]),
        }
        if filling is not None:
            flags["higher_mode"] = k0**2 * np.fmax((epsilon * apparent).real, 1) > filling.next_cutoff**2
    diagnostics = [*renormalisations[0].diagnostics, *_diagnostics(filling, bool(standards), squares)]
    diagnostics += spectrum.flag_diagnostics(frequencies, flags)
    unsure = spectrum.ill_conditioned(mu[None], from_model[None]) & np.isfinite(mu)
    if known:  # where two standards read alike within the noise, the propagated uncertainty means nothing
        apart = abs(np.array([known[0] + 1, known[1] + 1, known[0] - known[1]])).min(axis=0)
        unsure |= apart < spectrum.COVERAGE * abs(noise[1:, :, 0, 0]).max(axis=0)
    if unsure.any():
        flags["ill_conditioned"] |= unsure
        diagnostics.append(
            f"at {spectrum.points_text(frequencies, unsure)}, the standards are too alike, or too roughly modelled, to"
            " give μ within 5%; use magnetic ones that resemble the sample, or calibrate with the empty cell alone"
        )
    details = {"calibration": "three standards" if known else "none" if empty is None else "empty cell only"}
    details |= renormalisations[0].details
    values, errors = ({"permeability": array} for array in (mu, total))
    return Spectrum(
        sample.name, "shorted line", frequencies, values, errors, flags, details, tuple(diagnostics)
    ).announced()


def _one_port(source: Source) -> Measurement:
    measurement = as_measurement(source)
    measurement.require("the shorted line", "S11", ports=1)
    return measurement


def _renormalisations(
    measurements: Sequence[Measurement], impedance: float | None, filling: StripFilling | None, has_standards: bool
) -> list[Renormalisation]:
    """For each reading. The cross-section tells the impedance only roughly, since it may leave the thickness out."""
    sample = measurements[0]
    diagnostics: tuple[str, ...] = ()
    rough = filling.section.impedance if filling and not has_standards else None
    if impedance is None and rough and not may_be_nominal(sample):
        impedance = rough
    if impedance is None and rough and abs(rough / 50 - 1) > 0.03:
        diagnostics += (
            f"the line is taken to match the file's reference, but its cross-section gives {rough:.3g} Ω; give"
            " --line-impedance, or --reference modal if the VNA was calibrated in this line",
        )
    own = to_tem_line(sample, impedance, "--line-impedance")
    line = impedance or (sample.z0[:, 0] if own.waves is None else 50.0)
    others = [Renormalisation() if is_modal(each) else renormalisation(each, line) for each in measurements[1:]]
    # Three standards take out whatever reference they share with the sample, along with the launch.
    return [replace(own, diagnostics=() if has_standards else own.diagnostics + diagnostics), *others]


def _unsure(
    k0: Array, standards: Sequence[Standard], constants: Sequence[Array], filling: StripFilling | None
) -> Iterator[list[Array]]:
    """The standards' reflections, with the effective ε or μ of one moved by `STEP` of its uncertainty."""
    if filling is None:
        return
    for index, which in product(range(len(standards)), range(2)):
        nudged = np.array(constants)
        nudged[index, which] += STEP * filling.uncertainty(standards[index].length)[which] * (nudged[index, which] - 1)
        yield [shorted_reflection(k0, each.length, *own) for each, own in zip(standards, nudged, strict=True)]


def _sampled(constant: Constant, name: str, sample: Measurement) -> Array:
    if not isinstance(constant, str | Path):
        value = complex(constant)
        if not cmath.isfinite(value) or value.imag > 0 or (name == "permittivity" and value.real <= 0):
            raise InputError(f"{value} is no passive {name}; write a loss with a minus sign, as in 12-0.5j")
        return np.full(len(sample.frequencies), value)
    table, symbol = read_table(constant), "e" if name == "permittivity" else "u"
    frequencies = table.quantity(table.require("frequency"), "frequency")
    real, loss = (table.column(table.require(f"{name}_{part}", symbol + mark)) for part, mark in _PARTS)
    order = np.argsort(frequencies)
    if (
        not frequencies.min() * (1 - 1e-9)
        <= sample.frequencies[0]
        <= sample.frequencies[-1]
        <= frequencies.max() * (1 + 1e-9)
    ):
        raise InputError(f"{constant} does not cover {sample.span}; narrow the band")
    return np.interp(sample.frequencies, frequencies[order], (real - 1j * loss)[order])


_PARTS = (("real", "'"), ("loss", "''"))


def _followed(k0: Array, targets: Array) -> Array:
    """The x² with x tan x = target, followed upward from the lowest root at the first frequency."""
    squares, last = np.full(len(k0), np.nan, complex), None
    for index, (k, target) in enumerate(zip(k0.tolist(), targets.tolist(), strict=True)):
        square = target / (1 + 0.4 * abs(target)) if last is None else last * k**2
        for _ in range(100 if cmath.isfinite(target) else 0):
            x = cmath.sqrt(square) or 1e-12
            step = (x * cmath.sin(x) - target * cmath.cos(x)) * 2 / (cmath.cos(x) + (1 + target) * cmath.sin(x) / x)
            square -= step / max(abs(step) / max(abs(x), 1), 1)
            if abs(step) < 1e-8 * max(abs(square), 1):
                squares[index], last = square, square / k**2
                break
    return squares


def _unfilled(filling: StripFilling, apparent: Array) -> tuple[Array, Array]:
    """μ from the line's effective one, and the slope of the first against the second."""
    # Two layers side by side or in series give a Möbius map; one through three points of the series starts Newton.
    probes = np.array([0.3, 1, 10], complex)
    start = calibrated(apparent, list(filling.effective_permeability(probes)), list(probes))
    mu = newton(lambda mu: filling.effective_permeability(mu) - apparent, start, np.maximum(abs(start), 1))
    return mu, 1e-6 * mu / (filling.effective_permeability(mu * (1 + 1e-6)) - filling.effective_permeability(mu))


def _diagnostics(filling: StripFilling | None, has_standards: bool, squares: Array) -> list[str]:
    diagnostics = []
    if abs(squares[np.isfinite(squares)][0]) > 1:
        diagnostics.append(
            "the sample is not short against the wavelength at the first frequency, so the root may be the wrong one;"
            " start the sweep lower"
        )
    if filling is None or filling.arrangement == "two-sided":
        return diagnostics
    if filling.sample_height > _THICKEST_ONE_SIDED * filling.gap * (1 + 1e-9):
        diagnostics.append(
            f"one mode is not enough: a sample on one side that fills over {_THICKEST_ONE_SIDED:.0%} of the gap excites"
            " fields along the line; use a thinner one, or a like one on each side of a stripline's strip"
        )
    if has_standards:
        diagnostics.append("standards on one side of the strip calibrate well only for a sample that resembles them")
    return diagnostics
