"""One door for every measured file."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np
import skrf

from gyrofem.errors import InputError, warn
from gyrofem.files import read_text
from gyrofem.networks.citi import is_citi, read_citi
from gyrofem.networks.columns import read_columns
from gyrofem.networks.data import Measurement, entry_name
from gyrofem.networks.declared import declared_in
from gyrofem.networks.mdif import is_mdif, read_mdif
from gyrofem.networks.restated import restored
from gyrofem.networks.tidying import numerical
from gyrofem.networks.touchstone import is_touchstone, read_touchstone

Source: TypeAlias = Measurement | skrf.Network | str | Path
_HIGHEST = 1e18
"""In Hz: far beyond light."""
_NOTHING = 1.001e-10
"""−200 dB, which stands for zero where a file is in decibels."""


def read_measurement(
    path: str | Path, *, frequency_unit: str | None = None, columns: Sequence[str] | None = None
) -> Measurement:
    """Read Touchstone, CITI, MDIF, a VNA's CSV or a column table.

    Args:
        path: The file.
        frequency_unit: "Hz", "kHz", "MHz" or "GHz", for a table whose header does not state it.
        columns: Such as ("freq", "s11_re", "s11_im"), for a table whose header does not name them. Naming the columns
            has any file read as a plain table.

    Returns:
        The S-parameters at rising frequencies in Hz, with NaN for an entry that was not measured.

    Example:
        >>> from gyrofem.measurement import read_measurement
        >>> ring = read_measurement("examples/measurement/y39_1600oe_simulated.s2p")
        >>> print(ring.s.shape, ring.span)
        (71, 2, 2) 2.5–6 GHz
    """
    path = Path(path)
    text = read_text(path)
    formats = ((is_citi, read_citi), (is_mdif, read_mdif), (is_touchstone, _read_touchstone))
    reader = next((read for holds, read in formats if columns is None and holds(path, text)), None)
    if reader is None:
        with np.errstate(all="ignore"):  # the reader looks for overflow afterwards
            measurement = read_columns(path, text, frequency_unit, columns)
    else:
        if frequency_unit is not None:
            warn(f"{path.name} states its own frequency unit, so the given one is not used")
        measurement = reader(path, text)
    return _without_placeholders(_with_sound_ports(_in_order(measurement)))


def _read_touchstone(path: Path, text: str) -> Measurement:
    """With what the comments of gyrofem and HFSS add."""
    with numerical(path):
        return restored(replace(read_touchstone(path, text), declared=declared_in(text)), text)


def as_measurement(source: Source) -> Measurement:
    if isinstance(source, skrf.Network):
        return _without_placeholders(_in_order(Measurement.from_network(source)))
    return source if isinstance(source, Measurement) else read_measurement(source)


def _in_order(measurement: Measurement) -> Measurement:
    """Sorted by frequency. Where the segments of a sweep overlap, the readings are averaged."""
    frequencies, first, groups, counts = np.unique(
        measurement.frequencies, return_index=True, return_inverse=True, return_counts=True
    )
    if not len(frequencies) or frequencies[0] < 0:
        raise InputError(f"{measurement.name} has a negative frequency, or none; is the first column the frequency?")
    if not frequencies[-1] < _HIGHEST:
        raise InputError(f"{measurement.name} reaches {frequencies[-1]:g} Hz; check its frequencies and their unit")
    if counts.max() == 1:
        return measurement.take(first)
    if 2 * np.count_nonzero(counts > 1) > len(frequencies):
        raise InputError(
            f"{measurement.name} repeats most of its frequencies: it holds several sweeps, or its frequencies were"
            " rounded; save one sweep per file, with all digits"
        )
    warn(f"{measurement.name} repeats {frequencies[counts > 1][0] / 1e9:.9g} GHz; repeated readings are averaged")
    total = np.zeros_like(measurement.s[first])
    np.add.at(total, groups, measurement.s)
    return replace(measurement.take(first), s=total / counts[:, None, None])


def _with_sound_ports(measurement: Measurement) -> Measurement:
    """Refuse an impedance that no wave can be referred to. That of a port below its cutoff is imaginary, and passes."""
    z0 = measurement.z0
    void = ~np.isfinite(z0) | (abs(z0) < 1e-9) | (z0.real < -abs(z0.imag))
    if void[0].any() and measurement.frequencies[0] == 0 and len(z0) > 1:
        warn(f"{measurement.name} has no port impedance at 0 Hz, so that point is left out")
        return _with_sound_ports(measurement.take(np.arange(1, len(z0))))
    for point, port in np.argwhere(void)[:1]:
        raise InputError(
            f"{measurement.name}: port {port + 1} has an impedance of {z0[point, port].real:g} ohm at"
            f" {measurement.frequencies[point] / 1e9:.6g} GHz; check that port, or export the file renormalised"
        )
    return measurement


def _without_placeholders(measurement: Measurement) -> Measurement:
    """A one-path VNA never drives port 2, and fills that column of S with zeros: 0 + j0, −200 dB, or 0 dB at 0°."""
    s, present = measurement.s, measurement.present
    for blank in ((abs(s) <= _NOTHING).all(axis=0), (s == 1).all(axis=0)):
        rest = present & ~blank
        undriven = blank.any(axis=0) & ~rest.any(axis=0)
        if not (undriven.any() and rest.any()):
            continue
        if np.diagonal(blank).all() and np.ptp(abs(s[:, rest]), axis=0).max() < 1e-5:  # a model of an ideal isolator
            continue
        names = " and ".join(entry_name(*index) for index in np.argwhere(blank))
        warn(f"{measurement.name} has only zeros for {names}, as a one-path VNA writes; they count as not measured")
        return replace(measurement, s=np.where(blank, np.nan, s))
    return measurement
