"""What it costs in accuracy that points share a tensor, at the frequencies that are asked for."""

from collections.abc import Callable

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import warn
from gyrofem.materials.permeability.grouping import class_means
from gyrofem.materials.permeability.parameters import FerriteParameters
from gyrofem.materials.permeability.tensor_field import TensorField

TOLERATED = 0.15
"""The rms error of χ at single points, over the rms of χ. It has no bias: a class takes its points' mean state."""


def line_check(ferrite: FerriteParameters, resonance: Array, classes: Array) -> Callable[[Array], None]:
    """A function of frequencies that warns if the classes are too wide for a line at each point's `resonance`.

    All are in γMs. With χ ∝ 1/D and D = resonance − ω + jαω, a point that is δ off its class errs by δ/D².
    """
    centres, counts = class_means(resonance, classes), np.bincount(classes)
    squares = np.bincount(classes, (resonance - centres[classes]) ** 2)

    def check(frequencies: Array) -> None:
        power = 1 / ((centres - frequencies[:, None]) ** 2 + (ferrite.damping * frequencies[:, None]) ** 2)
        if (power**2 @ squares > TOLERATED**2 * (power @ counts)).any():
            low, high = (ferrite.gigahertz(max(end, 0)) for end in (resonance.min(), resonance.max()))
            warn(
                f"parts of a ferrite resonate from {low} to {high}, and its line is too narrow for the steps in which"
                " its bias is tabulated, so S may show false ripple there; check the linewidth, or keep the sweep"
                " clear of that range"
            )

    return check


def sample_check(shared: TensorField, own: TensorField, points: Array, frequencies: Array, table: Array) -> None:
    """Warn if `table`, the classes' tensors at these frequencies, is far from the `own` tensors of some points."""
    some = np.unique(np.linspace(0, len(frequencies) - 1, 16).astype(int))
    exact, frames = own.at(frequencies[some]), shared.frames[points]
    error = frames @ table[some][:, shared.classes[points]] @ frames.mT - exact
    error, size = (np.sum(abs(tensors) ** 2, axis=(1, 2, 3)) for tensors in (error, exact - np.eye(3)))
    if (error > TOLERATED**2 * size).any():
        warn(
            "a ferrite's state varies too much for the classes in which GPT tabulates it, and its susceptibility is"
            f" off by over {TOLERATED:.0%} (rms) from point to point in this band; take S as a guide only, or keep"
            " the sweep clear of the ferrite's resonances"
        )
