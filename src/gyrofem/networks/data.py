"""S-parameters as they come from a file: perhaps incomplete, perhaps without phase."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import skrf

from gyrofem.arrays import Array
from gyrofem.curves import spline
from gyrofem.errors import InputError
from gyrofem.networks.declared import Declared, declared_by

_ROUNDING = 1e-9
"""The relative difference up to which two frequencies are the same."""


@dataclass(frozen=True)
class Measurement:
    """S-parameters at rising frequencies.

    Example:
        >>> import numpy as np
        >>> from gyrofem.measurement import Measurement
        >>> load = Measurement("load", np.array([1e9, 2e9]), np.full((2, 1, 1), 0.1 + 0j), np.full((2, 1), 50.0))
        >>> print(f"{load.ports}-port, {load.span}, {load.network.s_db[0, 0, 0]:.0f} dB")
        1-port, 1–2 GHz, -20 dB
    """

    name: str
    """What messages and plots call it; usually the file's name."""
    frequencies: Array
    """(points,), in Hz."""
    s: Array
    """(points, ports, ports); NaN for an entry that was not measured."""
    z0: Array
    """(points, ports): the reference impedances that the file states, in Ω."""
    has_phase: bool = True
    """False if the file holds magnitudes only."""
    uncertainty: Array | None = None
    """Like `s`. The real part is the standard uncertainty along each entry, the imaginary part that across it."""
    gamma: Array | None = None
    """(points, ports): each port's propagation constant α + jβ per metre, if the file states it."""
    definition: str = "power"
    """scikit-rf's name for the definition of the waves, which matters only for a complex `z0`."""
    declared: Declared = None
    """Whether the source says that S is "modal", or that it was "renormalised" to `z0`."""

    @classmethod
    def from_network(cls, network: skrf.Network) -> Self:
        """Take over a scikit-rf network.

        Args:
            network: With rising frequencies.

        Returns:
            Its S-parameters, reference impedances and definition of the waves.

        Example:
            >>> import skrf
            >>> from gyrofem.measurement import Measurement
            >>> Measurement.from_network(skrf.Network(f=[1, 2], f_unit="GHz", s=[0.1, 0.2])).span
            '1–2 GHz'
        """
        gamma = getattr(network, "gamma", None)
        gamma = gamma if gamma is not None and np.shape(gamma) == network.z0.shape else None
        name, declared = network.name or "network", declared_by(network)
        return cls(name, network.f, network.s, network.z0, gamma=gamma, definition=network.s_def, declared=declared)

    @property
    def network(self) -> skrf.Network:
        frequency = skrf.Frequency.from_f(self.frequencies, unit="Hz")
        frequency.unit = "GHz"
        return skrf.Network(frequency=frequency, s=self.s, z0=self.z0, name=self.name, s_def=self.definition)

    @property
    def ports(self) -> int:
        return self.s.shape[1]

    @property
    def present(self) -> Array:
        """(ports, ports): which entries were measured."""
        return np.isfinite(self.s[0])

    @property
    def span(self) -> str:
        return f"{self.frequencies[0] / 1e9:.6g}–{self.frequencies[-1] / 1e9:.6g} GHz"

    def csv(self) -> str:
        """A table that `read_measurement` reads, as long as the reference is 50 Ω."""
        columns = {"frequency (Hz)": self.frequencies}
        for row, column in np.argwhere(self.present):
            name, entry = entry_name(row, column).replace(",", "_"), self.s[:, row, column]
            columns |= (
                {f"{name}_re": entry.real, f"{name}_im": entry.imag} if self.has_phase else {f"{name}_mag": abs(entry)}
            )
        ohms = ", ".join(f"{z0.real:g}" if z0.imag == 0 else f"{z0:g}" for z0 in self.z0[0])
        rows = (",".join(f"{value:.12g}" for value in row) for row in np.column_stack(list(columns.values())).tolist())
        title = f"# gyrofem network, format 1. Reference impedances at the first frequency: {ohms} ohm"
        return "\n".join([title, ",".join(columns), *rows]) + "\n"

    def require(self, purpose: str, *entries: str, ports: int | None = None, phase: bool = True) -> None:
        """Stop with an `InputError` unless the measurement holds what is needed.

        Args:
            purpose: What needs it, for the message.
            *entries: The entries that must be there, such as "S21".
            ports: The number of ports that it must have; any by default.
            phase: Whether the phase must be there too.

        Example:
            >>> from gyrofem.measurement import read_measurement
            >>> ring = read_measurement("examples/measurement/y39_1600oe_simulated.s2p")
            >>> ring.require("a circulator", "S31", ports=3)
            Traceback (most recent call last):
            gyrofem.errors.InputError: y39_1600oe_simulated.s2p is a 2-port, but a circulator needs a 3-port
        """
        if ports is not None and self.ports != ports:
            raise InputError(f"{self.name} is a {self.ports}-port, but {purpose} needs a {ports}-port")
        held = {entry_name(*index) for index in np.argwhere(self.present)}
        if missing := [entry for entry in entries if entry not in held]:
            raise InputError(f"{self.name} has no {' or '.join(missing)}, which {purpose} needs")
        if phase and not self.has_phase:
            raise InputError(f"{self.name} holds magnitudes only, but {purpose} needs the phase too")

    def take(self, points: Array) -> Self:
        """Select some of the points.

        Args:
            points: An array of indices from 0, or a mask (points,).

        Returns:
            The measurement at those points.

        Example:
            >>> from gyrofem.measurement import read_measurement
            >>> ring = read_measurement("examples/measurement/y39_1600oe_simulated.s2p")
            >>> ring.take(ring.frequencies > 4.99e9).span
            '5–6 GHz'
        """
        arrays = {name: getattr(self, name) for name in ("frequencies", "s", "z0", "uncertainty", "gamma")}
        return replace(self, **{name: array[points] for name, array in arrays.items() if array is not None})

    def thinned(self, points: int) -> Self:
        """Keep a few of the points: a third spread evenly, and the rest where S changes fastest.

        Args:
            points: The most to keep.

        Returns:
            The measurement at those points.

        Example:
            >>> from gyrofem.measurement import read_measurement
            >>> ring = read_measurement("examples/measurement/y39_1600oe_simulated.s2p")
            >>> len(ring.frequencies), len(ring.thinned(11).frequencies)
            (71, 11)
        """
        count = len(self.frequencies)
        if count <= points:
            return self
        knots = np.unique(np.linspace(0, count - 1, 200).round().astype(int))
        steps = np.linalg.norm(np.diff(self.s[knots][:, self.present], axis=0), axis=1)
        path = np.cumsum([0, *(2 * steps / max(steps.sum(), 1e-300) + np.diff(knots) / count)])
        return self.take(np.unique(np.interp(np.linspace(0, path[-1], points), path, knots).round().astype(int)))

    def noise(self) -> float:
        """The scatter of each part of S, judged from the typical fourth difference along the sweep."""
        differences = np.diff(self.s[:, self.present], 4, axis=0).real
        return float(np.median(abs(differences)) / (0.6745 * np.sqrt(70))) if differences.size else 0.0

    def within(self, band: tuple[float, float] | None) -> Self:
        """Keep the points from one frequency to another.

        Args:
            band: Its two ends in Hz, which are included; None keeps all points.

        Returns:
            The measurement in that band. A band without a point raises `InputError`.

        Example:
            >>> from gyrofem.measurement import read_measurement
            >>> ring = read_measurement("examples/measurement/y39_1600oe_simulated.s2p")
            >>> ring.within((3e9, 4e9)).span
            '3–4 GHz'
        """
        if band is None:
            return self
        low, high = sorted(band)
        inside = (self.frequencies >= low * (1 - _ROUNDING)) & (self.frequencies <= high * (1 + _ROUNDING))
        if not inside.any():
            raise InputError(f"{self.name} ({self.span}) has no point from {low / 1e9:.6g} to {high / 1e9:.6g} GHz")
        return self.take(inside)

    def at(self, frequencies: Array) -> Self:
        """Interpolate by cubic splines, but never extrapolate.

        Args:
            frequencies: Rising, in Hz, and within the measured band.

        Returns:
            The measurement at those frequencies. Uncertainties are dropped.

        Example:
            >>> import numpy as np
            >>> from gyrofem.measurement import read_measurement
            >>> ring = read_measurement("examples/measurement/y39_1600oe_simulated.s2p")
            >>> print(f"|S21| = {abs(ring.at(np.array([2.725e9])).s[0, 1, 0]):.2f}")
            |S21| = 0.67
        """
        own = self.frequencies
        if frequencies[0] < own[0] * (1 - _ROUNDING) or frequencies[-1] > own[-1] * (1 + _ROUNDING):
            needed = f"{frequencies[0] / 1e9:.6g}–{frequencies[-1] / 1e9:.6g} GHz"
            raise InputError(f"{self.name} covers {self.span}, but {needed} is needed; narrow the band")

        def interpolated(values: Array) -> Array:
            if len(own) == 1:
                return np.repeat(values, len(frequencies), axis=0)
            return np.where(np.isfinite(values[0]), spline(own, np.nan_to_num(values), frequencies), np.nan)

        gamma = None if self.gamma is None else interpolated(self.gamma)
        s, z0 = interpolated(self.s), interpolated(self.z0)
        return replace(self, frequencies=frequencies, s=s, z0=z0, gamma=gamma, uncertainty=None)


def entry_name(row: int, column: int) -> str:
    """The name of the entry at indices that count from zero."""
    return f"S{row + 1}{column + 1}" if max(row, column) < 9 else f"S{row + 1},{column + 1}"


def lengthened(s: Array, exponents: Array) -> Array:
    """S seen through a matched line at each port. `exponents`, (points, ports), is γ times its length."""
    transmission = np.exp(-exponents)
    return transmission[:, :, None] * s * transmission[:, None, :]
