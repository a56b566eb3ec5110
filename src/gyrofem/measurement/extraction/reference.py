"""What a file's S is referred to, and the way from there to the waves of the cell's own empty line.

Every model of a cell gives modal S. A file holds that only if it says so, if its reference is the line's impedance, or
if it comes from a calibration in waveguide, after which a VNA writes a nominal R.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.measurement.extraction.spectrum import amplifies
from gyrofem.networks.data import Measurement
from gyrofem.schema import suggestion

Reference = Literal["auto", "file", "modal"]
_NOMINAL = (1.0, 50.0)
"""The ohms that a VNA writes after a calibration in the line itself."""
_GUIDE_IMPEDANCE = 150.0
"""No TEM port of a ferrite device comes near this many ohms, and a standard waveguide's lies above it."""
_MATCHED = 0.005
"""A line within this share of the reference was made for it, and its dimensions were rounded."""


def with_reference(measurement: Measurement, reference: Reference) -> Measurement:
    """The same, declared to be what the user says it is."""
    if reference == "auto":
        return measurement
    if reference not in ("file", "modal"):
        raise InputError(f"{reference!r} is unknown; {suggestion(reference, ('auto', 'file', 'modal'))}", "reference")
    return replace(measurement, declared="modal" if reference == "modal" else "renormalised")


def lists_lines(measurement: Measurement) -> bool:
    """Whether `z0` is a solver's impedance of each port's own line, and no number that somebody chose."""
    z0 = measurement.z0
    varies = not np.allclose(z0, z0[0], rtol=1e-9)
    computed = measurement.definition == "traveling" and not np.allclose(z0, z0.round(1), rtol=1e-9)
    return measurement.declared != "renormalised" and (varies or computed)


def is_modal(measurement: Measurement) -> bool:
    return measurement.declared == "modal" or lists_lines(measurement)


def may_be_nominal(measurement: Measurement) -> bool:
    """Whether it has the R of any VNA, and no word on its meaning. A solver that lists its lines' γ means its R."""
    from_solver = measurement.gamma is not None and measurement.definition == "traveling"
    usual = any(np.allclose(measurement.z0, ohms, rtol=1e-9) for ohms in _NOMINAL)
    return measurement.declared is None and usual and not from_solver


def is_guide(measurement: Measurement) -> bool:
    """Whether `z0` is a hollow guide's: a TE wave's impedance is high, or at least falls as no TEM line's does."""
    z0, frequencies = abs(measurement.z0), measurement.frequencies
    falls = frequencies[0] > 0 and np.all(z0[0] > z0[-1] * (frequencies[-1] / frequencies[0]) ** 0.2) and len(z0) > 1
    return bool(falls or z0.min() > _GUIDE_IMPEDANCE)


def ohms_text(impedances: Array) -> str:
    """Such as "50 Ω", "50 and 75 Ω" or "443 to 627 Ω"."""
    values = list(dict.fromkeys(f"{value:.4g}" for value in np.sort(np.real(impedances), axis=None)))
    return (" and ".join(values) if len(values) < 3 else f"{values[0]} to {values[-1]}") + " Ω"


@dataclass(frozen=True)
class Renormalisation:
    """From the waves of a file to those of the cell's line."""

    waves: Array | None = None
    """(points, ports, 2, 2): the line's incident and outgoing wave from the file's. None if they are the same."""
    note: str = ""
    diagnostics: tuple[str, ...] = ()
    is_nominal: bool = False
    """Whether the file's reference was passed over on no better ground than custom."""

    @property
    def amplification(self) -> float:
        """Of an error of S, typically."""
        return 1.0 if self.waves is None else float(np.median(abs(self.waves[..., 0, 0]) ** 2))

    def require(self, measurement: Measurement, purpose: str, on_the_model: bool = False) -> None:
        """Stop unless the data of a two-port cell can be renormalised, or else the model that is fitted to them."""
        is_driven = measurement.has_phase and measurement.present[:, 0].all()
        if self.waves is not None and not (measurement.ports == 2 and (is_driven or on_the_model)):
            raise InputError(
                f"{measurement.name} must be {self.note}, for which {purpose} needs S11 and S21 with their phases; use"
                " the method magnitudes on a two-port, or --reference modal if S is referred to the line already"
            )

    @property
    def details(self) -> dict[str, str]:
        return {"reference": self.note} if self.note else {}

    def to_line(self, s: Array, mirror: Array | float = 1.0) -> Array:
        """Modal S. If port 2 was not driven, the cell must be reciprocal and its modal S22 `mirror` times S11."""
        if self.waves is None:
            return s
        if np.isfinite(s[0]).all():
            return _transformed(s, self.waves)
        # Each port of a one-path VNA reflects the line's wave, so port 2 is driven a little after all.
        file_waves = np.stack([np.broadcast_to([1, 0], s.shape[:2]), s[:, :, 0]], axis=-1)
        (in1, out1), (in2, out2) = np.einsum("fpij,fpj->pif", self.waves, file_waves)
        determinant = in1**2 - mirror * in2**2
        s11, s21 = (out1 * in1 - out2 * in2) / determinant, (out2 * in1 - mirror * out1 * in2) / determinant
        return np.where(np.isfinite(s), np.moveaxis(np.array([[s11, s21], [s21, mirror * s11]]), -1, 0), np.nan)

    def amplifies(self, measurement: Measurement, noise: Array) -> Array:
        """Where the cell has gain. On a complex impedance only power waves show that, so modal S is judged."""
        if self.waves is None or not (measurement.has_phase and measurement.present.all()):
            return amplifies(measurement, noise)
        return amplifies(replace(measurement, s=self.to_line(measurement.s)), noise * self.amplification)

    def to_file(self, s: Array, points: slice = slice(None)) -> Array:
        """What the file holds for modal S, (…, points, ports, ports)."""
        return s if self.waves is None else _transformed(s, np.linalg.inv(self.waves[points]))


def _transformed(s: Array, waves: Array) -> Array:
    unit, parts = np.eye(s.shape[-1]), np.moveaxis(waves, (-2, -1), (0, 1))[..., None]
    incident, outgoing = (of_incident * unit + of_outgoing * s for of_incident, of_outgoing in parts)
    return np.linalg.solve(incident.mT, outgoing.mT).mT


def _waves(impedance: Array, definition: str) -> Array:
    """(…, 2, 2): the incident and the outgoing wave from voltage and current, by scikit-rf's definitions."""
    root = np.sqrt(impedance.real)
    scale = {"power": root, "pseudo": abs(impedance) / root, "traveling": np.sqrt(impedance)}[definition]
    back = impedance.conj() if definition == "power" else impedance
    return np.moveaxis(np.array([[root**0, impedance], [root**0, -back]]) / (2 * scale), (0, 1), (-2, -1))


def renormalisation(measurement: Measurement, line: Array | float, *diagnostics: str) -> Renormalisation:
    """To a line of this impedance in ohms: one number, or one for each frequency."""
    z0 = measurement.z0 + 0j
    lines = np.broadcast_to(np.reshape(line, (-1, 1)), z0.shape) + 0j
    if np.allclose(z0, lines, rtol=_MATCHED):
        return Renormalisation()
    if (z0.real <= 0).any():
        raise InputError(f"{measurement.name} has a port with no resistance to renormalise from", "reference")
    waves = _waves(lines, "traveling") @ np.linalg.inv(_waves(z0, measurement.definition))
    note = f"renormalised from {ohms_text(z0)} to the line's {ohms_text(lines)}"
    return Renormalisation(waves, note, diagnostics)


def renormalised(measurement: Measurement, z0: Array, definition: str) -> Measurement:
    """A whole network, referred to other impedances (points, ports)."""
    if (z0.real <= 0).any() or (measurement.z0.real <= 0).any():
        raise InputError('a port has no real impedance to renormalise; use "modal"', "reference")
    waves = _waves(z0 + 0j, definition) @ np.linalg.inv(_waves(measurement.z0 + 0j, measurement.definition))
    return replace(measurement, s=_transformed(measurement.s, waves), z0=z0, definition=definition)


def to_guide(measurement: Measurement, impedance: Array) -> Renormalisation:
    """`impedance` is the empty guide's, by the definition of whoever may have renormalised S."""
    if is_modal(measurement):
        return Renormalisation()
    if may_be_nominal(measurement):
        return Renormalisation(note="modal; the file's R is nominal", is_nominal=True)
    return renormalisation(
        measurement, impedance, *([guide_diagnostic(measurement)] if measurement.declared is None else [])
    )


def guide_diagnostic(measurement: Measurement) -> str:
    return (
        f"S is taken as renormalised to {ohms_text(measurement.z0)} from the guide's wave impedance. HFSS and others"
        " define that impedance otherwise, so export modal S if you can. If R is nominal, use --reference modal"
    )


def to_tem_line(measurement: Measurement, impedance: float | None, cure: str = "") -> Renormalisation:
    """`impedance` is the empty line's. If it is unknown, `cure` names the options that would tell it."""
    if is_modal(measurement):
        return Renormalisation()
    z0 = measurement.z0
    if impedance is not None:
        diagnostic = (
            f"S is renormalised from the file's {ohms_text(z0)} to the line's {impedance:.4g} Ω; if the VNA was"
            " calibrated in this line, as by TRL, its R is nominal: use --reference modal"
        )
        return renormalisation(measurement, impedance, *([diagnostic] if may_be_nominal(measurement) else []))
    if may_be_nominal(measurement) or np.allclose(z0, 50):
        return Renormalisation()
    # A VNA is used with lines of its own impedance, but a solver renormalises to any.
    guess = z0[0, 0].real if measurement.declared is None and np.allclose(z0, z0[0, 0].real) else 50.0
    diagnostic = (
        f"S is referred to {ohms_text(z0)}, and the line is taken to have {guess:.4g} Ω; if it has not, give {cure}"
    )
    return replace(renormalisation(measurement, guess), diagnostics=(diagnostic,))
