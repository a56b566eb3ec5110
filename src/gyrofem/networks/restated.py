"""Our own Touchstone files whose S was restated for the option line, and the way back to the network of the result.

Such a file is right as it stands. But lengthening a port's line, or comparing with a measurement that was calibrated
in that line, takes the modal S, so the file keeps the impedances that S had in comments.
"""

import re
from dataclasses import replace

import numpy as np
from skrf.network import renormalize_s

from gyrofem.networks.data import Measurement
from gyrofem.networks.declared import Declared

HEADER = "Restated for R {resistance:.12g} from {definition} waves, whose impedances follow each frequency."
LABEL = "Original Impedance"
_HEADER = re.compile(r"^! Restated for R (\d+\.?\d*) from (traveling|pseudo|power) waves", re.M)
_IMPEDANCES = re.compile(rf"^! {LABEL}((?: +-?\d\.\d+e[-+]\d+)+)\s*$", re.M)


def restored(measurement: Measurement, text: str) -> Measurement:
    """The network from which the file with this text was restated. Any other file, or an edited one, stays as read."""
    if not (header := _HEADER.search(text)) or not (measurement.z0 == float(header[1])).any():
        return measurement
    rows = [row.split() for row in _IMPEDANCES.findall(text)]
    if [len(row) for row in rows] != [2 * measurement.ports] * len(measurement.frequencies):
        return measurement
    z0 = np.array(rows, float).view(complex)
    if (z0.real <= 0).any():
        return measurement
    s = renormalize_s(measurement.s, measurement.z0, z0, header[2], measurement.definition)
    declared: Declared = "modal" if header[2] == "traveling" else "renormalised"
    return replace(measurement, s=s, z0=z0, definition=header[2], declared=declared)
