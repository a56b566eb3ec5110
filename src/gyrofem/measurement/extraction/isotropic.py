"""ε and μ of an isotropic sample in a coaxial line or a waveguide."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError, InputError
from gyrofem.measurement.extraction import nrw, scalar
from gyrofem.measurement.extraction.branch import Phase, follow_phase
from gyrofem.measurement.extraction.consistency import asymmetry, unphysical
from gyrofem.measurement.extraction.holder import Holder, wavenumber, without_gap
from gyrofem.measurement.extraction.reference import Renormalisation, with_reference
from gyrofem.measurement.extraction.spectrum import (
    COVERAGE,
    STEP,
    Spectrum,
    Uncertainties,
    combined,
    flag_diagnostics,
    has_gain,
    ill_conditioned,
    nudges,
    spread,
)
from gyrofem.networks.data import Measurement, lengthened
from gyrofem.networks.reading import Source, as_measurement
from gyrofem.schema import suggestion
from gyrofem.units import C0

Method = Literal["invariant", "nrw", "nist", "nulls", "magnitudes"]


@dataclass(frozen=True)
class _Problem:
    measurement: Measurement
    holder: Holder
    renormalisation: Renormalisation
    noise: Array
    length_error: float
    branch: int | None
    estimate: float | None
    degree: int

    @property
    def k0(self) -> Array:
        return wavenumber(self.measurement.frequencies)

    @property
    def typical_noise(self) -> float:
        return float(np.median(np.maximum(self.noise.real, self.noise.imag)[:, self.measurement.present]))

    @property
    def modal_noise(self) -> float:
        """The typical noise once S is renormalised."""
        return self.typical_noise * self.renormalisation.amplification

    def on_faces(self, s: Array, moved: tuple[float, float] = (0, 0)) -> Array:
        offsets = np.add(self.holder.offsets or (0, 0), moved)[: s.shape[1]]
        exponents = -1j * self.holder.beta(self.k0)[:, None] * offsets
        mirror = np.exp(2 * (exponents[:, -1] - exponents[:, 0]))
        return lengthened(self.renormalisation.to_line(s, mirror), exponents)


@dataclass(frozen=True)
class _Apparent:
    """ε, or ε and μ, as (constant, point), before the air gap is corrected."""

    frequencies: Array
    values: Array
    from_s: Array
    from_lengths: Array
    details: dict[str, Any] = field(default_factory=dict)
    diagnostics: tuple[str, ...] = ()


def extract(
    source: Source,
    holder: Holder,
    method: Method | None = None,
    *,
    branch: int | None = None,
    estimate: float | None = None,
    degree: int | None = None,
    uncertainties: Uncertainties | None = None,
) -> Spectrum:
    """ε, and μ if the method gives it, from the S-parameters of a holder with its sample.

    Args:
        source: The measurement: a file, a scikit-rf `Network` or a `Measurement`.
        holder: The line, with the sample's length and place in it.
        method: "invariant" or "nrw" for ε and μ; "nist", "nulls" or "magnitudes" for ε alone, with μ = 1. By default
            the first of "invariant", "nrw" and "magnitudes" that the data allow.
        branch: The sample's length in wavelengths at the first frequency, rounded. By default it is inferred.
        estimate: A rough relative εμ that settles the same.
        degree: That of the polynomial ε(f) that "magnitudes" fits, from 0 (the default) to 3.
        uncertainties: Those of S and of the lengths. By default the file's own or 0.002, and 0.01 mm.

    Returns:
        The relative constants against frequency, with their uncertainties and flags.

    Example:
        >>> import numpy as np, skrf
        >>> from gyrofem import analytic, measurement
        >>> f = np.linspace(1e9, 6e9, 11)
        >>> data = skrf.Network(f=f, f_unit="Hz", s=analytic.layered_line(f, [analytic.Layer(4e-3, 9.8 - 0.1j)]))
        >>> print(f"{measurement.extract(data, measurement.Coax(length='4 mm')).median('permittivity'):.2f}")
        9.80-0.10j
    """
    measurement = with_reference(holder.propagating(as_measurement(source)), holder.reference)
    if method is None:
        method = "magnitudes" if not measurement.has_phase else "invariant" if measurement.present.all() else "nrw"
    _check_options(method, branch, estimate, degree)
    uncertainties = uncertainties or Uncertainties()
    noise = uncertainties.of(measurement)
    renormalisation = holder.renormalisation(measurement)
    renormalisation.require(measurement, f"the method {method}", on_the_model=method == "magnitudes")
    problem = _Problem(measurement, holder, renormalisation, noise, uncertainties.length, branch, estimate, degree or 0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # NumPy's, about points that end up flagged
        apparent = _METHODS[method](problem)
        if not np.isfinite(apparent.values.real).any():
            raise ComputationError(f"{measurement.name}: {method} finds no solution; does the sample transmit at all?")
        return _finished(problem, method, apparent).announced()


def _check_options(method: str, branch: int | None, estimate: float | None, degree: int | None) -> None:
    if method not in _METHODS:
        raise InputError(f"{method!r} is unknown; {suggestion(method, _METHODS)}", "method")
    if branch is not None and (branch < 0 or method in ("nulls", "magnitudes")):
        raise InputError("must not be negative, and serves only invariant, nrw and nist; try an estimate", "branch")
    if estimate is not None and not 0 < estimate < np.inf:
        raise InputError(f"must be a positive number, not {estimate}", "estimate")
    if degree is not None and (method != "magnitudes" or not 0 <= degree <= 3):
        raise InputError("must be 0 to 3, and serves only the method magnitudes", "degree")


def _phase(problem: _Problem, s11: Array, s21: Array) -> Phase:
    passage = nrw.interface_and_passage(s11, s21)[1]
    return follow_phase(problem.holder, problem.k0, passage, s21, problem.branch, problem.estimate)


def _pointwise(problem: _Problem, solve: Callable[[Array, float], Array], shift: float = 0.0) -> _Apparent:
    """`solve(S on the faces, length)` with its uncertainties. The sample is `shift` nearer to port 2 than stated."""
    s, length, nudge = problem.measurement.s, problem.holder.length, STEP * problem.length_error
    faces = problem.on_faces(s, (shift, -shift))
    values = solve(faces, length)
    by_s = (
        solve(problem.on_faces(other, (shift, -shift)), length) for other in nudges(problem.measurement, problem.noise)
    )
    by_offsets = (
        solve(problem.on_faces(s, moved), length) for moved in [(shift + nudge, -shift), (shift, nudge - shift)]
    )
    by_lengths = [solve(faces, length + nudge), *by_offsets]
    return _Apparent(problem.measurement.frequencies, values, spread(values, by_s), spread(values, by_lengths))


def _plain(problem: _Problem) -> _Apparent:
    problem.measurement.require("the method nrw", "S11", "S21")
    faces = problem.on_faces(problem.measurement.s)
    return _nrw(problem, nrw.forward, 0.0, _asymmetry(problem, faces, "or use the method invariant"))


def _invariant(problem: _Problem) -> _Apparent:
    problem.measurement.require("the method invariant", "S11", "S21", "S12", "S22")
    faces = problem.on_faces(problem.measurement.s)
    # A sample that hardly reflects does not show where it is.
    visible = np.median(abs(faces[:, 0, 0])) > 10 * problem.modal_noise
    shift = nrw.displacement(problem.holder, problem.k0, faces) if visible else 0.0
    faces = problem.on_faces(problem.measurement.s, (shift, -shift))
    result = _nrw(problem, nrw.symmetrised, shift, _asymmetry(problem, faces, "and that the sample is uniform"))
    first, second = problem.holder.offsets or (0, 0)
    found = {"offsets_found_mm": [round(1e3 * float(offset), 3) + 0.0 for offset in (first + shift, second - shift)]}
    return replace(result, details=result.details | (found if visible else {}))


def _nrw(
    problem: _Problem, pair: Callable[[Array], tuple[Array, Array]], shift: float, diagnostics: list[str]
) -> _Apparent:
    holder, k0 = problem.holder, problem.k0
    phase = _phase(problem, *pair(problem.on_faces(problem.measurement.s, (shift, -shift))))
    result = _pointwise(problem, lambda s, d: nrw.nicolson_ross_weir(holder, k0, *pair(s), d, phase.beta), shift)
    return replace(result, details={"branch": phase.branch}, diagnostics=(*phase.diagnostics, *diagnostics))


def _asymmetry(problem: _Problem, faces: Array, advice: str) -> list[str]:
    phase_error = 2 * problem.holder.beta(problem.k0).real * problem.length_error
    return asymmetry(faces, problem.modal_noise, phase_error, advice)


def _best_pair(faces: Array) -> tuple[Array, Array]:
    return nrw.symmetrised(faces) if np.isfinite(faces[0]).all() else nrw.forward(np.nan_to_num(faces))


def _nist(problem: _Problem) -> _Apparent:
    problem.measurement.require("the method nist", "S21")
    holder, k0, faces = problem.holder, problem.k0, problem.on_faces(problem.measurement.s)
    s11, s21 = _best_pair(faces)
    phase = _phase(problem, s11, s21)
    root = nrw.nist(holder, k0, faces, holder.length, holder.product(k0, phase.beta))
    result = _pointwise(problem, lambda s, length: nrw.nist(holder, k0, s, length, root)[None])
    model = holder.slab(k0, root, holder.length)
    misfit = float(np.nanmedian(np.maximum(abs(model[1] - s21), abs(abs(model[0]) - abs(s11)) * s11.any())))
    slack = np.median(abs(phase.beta)) * problem.length_error
    diagnostics = list(phase.diagnostics)
    if misfit > COVERAGE * 2 * np.hypot(problem.modal_noise, slack):
        diagnostics.append(
            f"the data are inconsistent with μ = 1: the ε found misses S by {misfit:.2g}; the sample is magnetic, or"
            " the lengths or the calibration are off"
        )
    return replace(result, details={"branch": phase.branch}, diagnostics=tuple(diagnostics))


def _nulls(problem: _Problem) -> _Apparent:
    measurement, holder, k0 = problem.measurement, problem.holder, problem.k0
    measurement.require("the method nulls", "S11", phase=False)
    nulls, errors = scalar.reflection_nulls(k0, abs(problem.on_faces(measurement.s)[:, 0, 0]), problem.modal_noise)
    if not len(nulls):
        raise InputError(f"{measurement.name} has no null of |S11|; use a longer sample, or another method")
    estimate: Array | float | None = problem.estimate
    if (
        estimate is None
        and len(nulls) == 1
        and measurement.has_phase
        and measurement.present[-1, 0]
        and measurement.ports == 2
    ):
        beta = _phase(problem, *_best_pair(problem.on_faces(measurement.s))).beta
        estimate = np.interp(nulls, k0, holder.product(k0, beta).real)
    orders = scalar.null_orders(holder, nulls, estimate)
    values, by_s, by_length = (
        scalar.null_permittivity(holder, at, orders, length)[None] + 0j
        for at, length in [
            (nulls, holder.length),
            (nulls + STEP * errors, holder.length),
            (nulls, holder.length + STEP * problem.length_error),
        ]
    )
    diagnostics = []
    if np.ptp(values.real) > 0.03 * values.real.mean():
        diagnostics.append(
            "the nulls disagree by over 3%: the sample is dispersive or magnetic, or a null was missed or false"
        )
    frequencies, details = nulls * C0 / (2 * np.pi), {"orders": orders.tolist()}
    return _Apparent(
        frequencies, values, spread(values, [by_s]), spread(values, [by_length]), details, tuple(diagnostics)
    )


def _magnitudes(problem: _Problem) -> _Apparent:
    measurement, noise = problem.measurement, problem.typical_noise
    options = (noise, problem.length_error, problem.degree, problem.estimate)
    fit = scalar.fit_magnitudes(problem.holder, problem.k0, measurement.s, problem.renormalisation, *options)
    diagnostics = []
    if fit.rival is not None:
        diagnostics.append(f"an apparent ε′ of {fit.rival:.4g} fits nearly as well; settle it with --estimate")
    if fit.residual > COVERAGE * noise:
        diagnostics.append(
            f"the data are inconsistent with this model, which misses the magnitudes by {fit.residual:.2g} rms; the"
            " sample is magnetic or dispersive (try --degree), or the calibration is off"
        )
    arrays = (fit.permittivity[None], fit.from_s[None], fit.from_length[None])
    return _Apparent(
        measurement.frequencies, *arrays, {"rms_residual": float(f"{fit.residual:.3g}")}, tuple(diagnostics)
    )


_METHODS = {"invariant": _invariant, "nrw": _plain, "nist": _nist, "nulls": _nulls, "magnitudes": _magnitudes}


def _finished(problem: _Problem, method: str, apparent: _Apparent) -> Spectrum:
    holder, frequencies = problem.holder, apparent.frequencies

    def corrected(values: Array, shrunk: float = 0.0) -> Array:
        return np.array(without_gap(values[0], values[-1], holder.filling(shrunk)))[: len(values)]

    def carried(uncertainty: Array) -> Array:
        parts = (uncertainty.real, 1j * uncertainty.imag)
        return spread(values, (corrected(apparent.values + STEP * part) for part in parts))

    values = corrected(apparent.values)
    from_s, from_gap = (
        carried(apparent.from_s),
        spread(values, [corrected(apparent.values, STEP * problem.length_error)]),
    )
    total = combined(from_s, combined(carried(apparent.from_lengths), from_gap))
    ill = ill_conditioned(values, from_s)
    flags = {"ill_conditioned": ill, "not_passive": has_gain(values, total)}
    if method != "nulls":
        flags["not_passive"] |= problem.renormalisation.amplifies(problem.measurement, problem.noise)
    if holder.next_cutoff is not None:
        product = np.fmax(apparent.values.prod(axis=0).real, 1)
        flags["higher_mode"] = wavenumber(frequencies) ** 2 * product > holder.next_cutoff**2
    cure = "; if μ = 1, the method nist holds through half-wave resonances" if len(values) == 2 else ""
    trends = unphysical(frequencies[~ill], values[:, ~ill], total[:, ~ill]) if method != "nulls" else []
    diagnostics = [
        *problem.renormalisation.diagnostics,
        *apparent.diagnostics,
        *trends,
        *flag_diagnostics(frequencies, flags, cure),
    ]
    if problem.renormalisation.is_nominal and any("inconsistent" in diagnostic for diagnostic in diagnostics):
        diagnostics.append("the file's R was taken as nominal; if a solver renormalised S to it, use --reference file")
    if np.nanmedian(apparent.values[0].real) * (1 - holder.filling()) > 0.5:
        diagnostics.append("the air gap takes over half of the voltage, too much for its correction; use a closer fit")
    if method == "nulls":
        values.imag = np.nan
    names = ("permittivity", "permeability")
    named, errors = (dict(zip(names, array, strict=False)) for array in (values, total))
    details = problem.renormalisation.details | apparent.details
    details |= {} if holder.next_cutoff else {"higher_modes": "not checked without the diameters"}
    return Spectrum(problem.measurement.name, method, frequencies, named, errors, flags, details, tuple(diagnostics))
