"""Removing what lies between the VNA's reference planes and the cell."""

from dataclasses import replace

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.measurement.extraction.reference import is_guide, is_modal, may_be_nominal, renormalised
from gyrofem.networks.data import Measurement
from gyrofem.networks.reading import Source, as_measurement

_ALL = ("S11", "S21", "S12", "S22")


def deembed(source: Source, first: Source, second: Source) -> Measurement:
    """The two-port between two fixtures. Each fixture's port 1 faces the VNA, and its port 2 the cell.

    Args:
        source: The whole chain's four entries, with their phases: a file, a scikit-rf `Network` or a `Measurement`.
        first: The fixture at the VNA's port 1, likewise. It is interpolated to the frequencies of `source`.
        second: The fixture at the VNA's port 2, likewise.

    Returns:
        The cell alone, referred to the impedances of the fixtures' inner ports.

    Example:
        >>> import skrf
        >>> from gyrofem.measurement import deembed
        >>> pad = skrf.Network(f=[10], f_unit="GHz", s=[[[0, 0.5], [0.5, 0]]])  # 6 dB
        >>> print(f"{deembed(pad**pad**pad, pad, pad).network.s_db[0, 1, 0]:.1f} dB")
        -6.0 dB
    """
    measurement = as_measurement(source)
    measurement.require("de-embedding", *_ALL, ports=2)
    fixtures = [as_measurement(each).at(measurement.frequencies) for each in (first, second)]
    for fixture in fixtures:
        fixture.require("a fixture", *_ALL, ports=2)
    s = _as_the_fixtures_see_it(measurement, fixtures)
    for fixture in fixtures:
        (outer, back), (through, inner) = np.moveaxis(_travelling(fixture, fixture.z0), 0, -1)
        if abs(through * back).min() < 1e-8:
            raise InputError(f"{fixture.name} transmits nothing at some frequency, so it cannot be removed")
        # This form, unlike transfer matrices, holds for a cell that transmits nothing.
        (s11, s12), (s21, s22) = np.moveaxis(s, 0, -1)
        echoes = through * back + inner * (s11 - outer)
        peeled = [
            [(s11 - outer) / echoes, s12 * through / echoes],
            [s21 * back / echoes, s22 - inner * s12 * s21 / echoes],
        ]
        s = np.moveaxis(np.array(peeled), -1, 0)[:, ::-1, ::-1]
    inner_ports = np.column_stack([fixture.z0[:, 1] for fixture in fixtures])
    declared = "modal" if all(map(is_modal, fixtures)) else fixtures[0].declared
    return Measurement(
        measurement.name, measurement.frequencies, s, inner_ports, definition="traveling", declared=declared
    )


def _travelling(measurement: Measurement, z0: Array) -> Array:
    """S in travelling waves on these impedances, which cascade whether or not the impedances are real."""
    return renormalised(measurement, z0, "traveling").s


def _as_the_fixtures_see_it(measurement: Measurement, fixtures: list[Measurement]) -> Array:
    """A solver's guide and a VNA's nominal R are the same modal port."""
    outer = np.column_stack([fixture.z0[:, 0] for fixture in fixtures])
    solved = is_guide(replace(fixtures[0], z0=outer)) and (may_be_nominal(measurement) or is_modal(measurement))
    measured = is_guide(measurement) and all(map(may_be_nominal, fixtures))
    return measurement.s if solved or measured else _travelling(measurement, outer)
