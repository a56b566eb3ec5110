"""What the cells that give μ and κ share: their data on the samples' faces, and the spectrum with its warnings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError
from gyrofem.measurement.extraction import spectrum
from gyrofem.measurement.extraction.reference import Renormalisation
from gyrofem.measurement.extraction.spectrum import COVERAGE, STEP, Spectrum, Uncertainties, combined, spread
from gyrofem.measurement.extraction.tensor.pointwise import Inversion, Roots
from gyrofem.networks.data import Measurement, lengthened

MODES = 16
"""With so many modes the root is found. Twice as many then correct it, and show whether they were enough."""
_NAMES = ("permittivity", "permeability", "kappa")


class Scattering(Protocol):
    def __call__(self, frequencies: Array, constants: Array, modes: int) -> Array:
        """The four entries of S, as (points, 4), for ε, μ and κ as (3, points)."""


@dataclass(frozen=True)
class Readings:
    """A two-port's S, and what lies between it and the samples' faces."""

    measurement: Measurement
    renormalisation: Renormalisation
    beta: Array
    """Of the empty line."""
    offsets: tuple[float, float] | None
    uncertainties: Uncertainties

    @property
    def noise(self) -> Array:
        return self.uncertainties.of(self.measurement)

    def on_faces(self, s: Array | None = None, moved: tuple[float, float] = (0, 0)) -> Array:
        modal = self.renormalisation.to_line(self.measurement.s if s is None else s)
        return lengthened(modal, -1j * self.beta[:, None] * np.add(self.offsets or (0, 0), moved))

    def inversion(self, model: Scattering, finds_permittivity: bool = False) -> Inversion:
        faces = self.on_faces().reshape(-1, 4)
        return Inversion(partial(model, modes=MODES), self.measurement.frequencies, faces, finds_permittivity)

    def spreads(self, solve: Callable[[Array], Array], resized: Iterable[Array]) -> tuple[Array, Array]:
        """The uncertainty of `solve(S on the faces)` from S, and in all. `resized` is its value for nudged lengths."""
        values, nudge = solve(self.on_faces()), STEP * self.uncertainties.length
        from_s = spread(values, (solve(self.on_faces(s)) for s in spectrum.nudges(self.measurement, self.noise)))
        by_offsets = (solve(self.on_faces(moved=moved)) for moved in [(nudge, 0), (0, nudge)])
        return from_s, combined(from_s, spread(values, [*resized, *by_offsets]))


@dataclass(frozen=True)
class TensorEstimate:
    """ε, μ and κ as (3, points), with their uncertainties."""

    values: Array
    from_s: Array
    total: Array
    doubtful: Mapping[str, Array]
    """Masks of the points that are doubtful otherwise, by a sentence on why, with {} for the points."""


def matched(readings: Readings, roots: Roots, model: Scattering, resized: Sequence[Scattering]) -> TensorEstimate:
    """The roots, corrected with more modes. Each of `resized` has one length greater by `STEP` of its uncertainty."""
    frequencies, faces, rough = readings.measurement.frequencies, readings.on_faces(), roots.constants
    own = model(frequencies, rough, MODES)
    from_s, total = readings.spreads(
        lambda s: roots.moved((s - faces).reshape(-1, 4)),
        (roots.moved(own - other(frequencies, rough, MODES)) for other in resized),
    )
    values = roots.moved(own - model(frequencies, rough, 2 * MODES))
    lost = ~np.isfinite(values).all(axis=0)
    values = np.where(lost, rough, values)
    missed = lost | (roots.misfit > COVERAGE * 2 * abs(readings.noise).max(axis=(1, 2)))
    advice = "the permittivities, the dimensions, the calibration and --reference"
    doubtful = {
        f"the data are inconsistent with the cell's model at {{}}, where nothing gives S; check {advice}": missed,
        "mode matching has not converged at {}, as happens where a ferrite of low loss has a negative μ or μe": ~missed
        & spectrum.ill_conditioned(values, (1 + 1j) * abs(values - rough)),
    }
    return TensorEstimate(values, from_s, combined(total, (1 + 1j) * abs(values - rough) / COVERAGE), doubtful)


def tensor_spectrum(
    readings: Readings,
    method: str,
    tensor: TensorEstimate,
    *,
    has_permittivity: bool,
    higher_mode: Array,
    details: Mapping[str, Any],
    diagnostics: Sequence[str],
) -> Spectrum:
    """The result, with its warnings given."""
    measurement, (permittivity, mu, kappa), total = readings.measurement, tensor.values, tensor.total
    if not np.isfinite(tensor.values).all():
        raise ComputationError(f"{measurement.name} transmits nothing at some frequency; narrow the band")
    frequencies, circular = measurement.frequencies, total[1] + total[2]
    gain = spectrum.has_gain(np.array([permittivity, mu + kappa, mu - kappa]), np.array([total[0], circular, circular]))
    flags = {
        "ill_conditioned": spectrum.ill_conditioned(tensor.values, tensor.from_s),
        "not_passive": gain | readings.renormalisation.amplifies(measurement, readings.noise),
        "higher_mode": higher_mode,
    }
    diagnostics = [*readings.renormalisation.diagnostics, *diagnostics]
    diagnostics += [
        why.format(spectrum.points_text(frequencies, at)) for why, at in tensor.doubtful.items() if at.any()
    ]
    diagnostics += spectrum.flag_diagnostics(
        frequencies, flags, "; a known --permittivity helps" if has_permittivity else ""
    )
    flags["ill_conditioned"] = np.any([flags["ill_conditioned"], *tensor.doubtful.values()], axis=0)
    first = 0 if has_permittivity else 1
    values, errors = (dict(zip(_NAMES[first:], array[first:], strict=True)) for array in (tensor.values, total))
    details = readings.renormalisation.details | dict(details)
    return Spectrum(
        measurement.name, method, frequencies, values, errors, flags, details, tuple(diagnostics)
    ).announced()
