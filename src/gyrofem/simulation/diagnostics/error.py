"""A large estimated error, with its cause and what to set."""

import numpy as np

from gyrofem.arrays import Array
from gyrofem.case import Case
from gyrofem.errors import warn
from gyrofem.fullwave.ferrite import FerriteTerm
from gyrofem.simulation.diagnostics.solution import spans
from gyrofem.simulation.passes import Solved

_LARGE = 0.02
_SHORT_WAVE_SHARE = 0.2


def _short_wave_share(ferrite: FerriteTerm, indices: Array) -> Array:
    """The share of a ferrite's points where μ, or (μ² − κ²)/μ, is negative by far more than its loss."""
    tensors = ferrite.permeabilities(indices)
    diagonal = tensors[..., 0, 0]
    effective = tensors[..., 1, 1] - tensors[..., 0, 1] * tensors[..., 1, 0] / diagonal
    negative = np.any([value.real < -10 * np.abs(value.imag) for value in (diagonal, effective)], axis=0)
    return negative @ np.bincount(ferrite.tensor.classes, minlength=negative.shape[1]) / len(ferrite.tensor.classes)


def warn_of_short_waves(case: Case, solved: Solved) -> None:
    """The next order shows only waves that the mesh nearly resolves."""
    sweep, ferrites = solved.solution.sweep, solved.solution.system.ferrites
    indices = np.sort(np.concatenate([band.indices for band in sweep.bands[0]]))
    shares = np.max([_short_wave_share(ferrite, indices) for ferrite in ferrites], axis=0)
    if (found := (shares > _SHORT_WAVE_SHARE) & solved.band[indices]).any():
        cure = "lower" if case.convergence else "set"
        warn(
            f"{spans(sweep.frequencies[indices], found)} the ferrite's permeability is negative, so it carries short"
            f" waves, and the estimated error may be too low; {cure} convergence.tolerance to refine the mesh there"
        )


def warn_of_error(case: Case, solved: Solved) -> None:
    """For a case that sets no tolerance of its own."""
    errors, frequencies = solved.errors, solved.solution.sweep.frequencies
    if (total := solved.seen(errors.total)).max() <= _LARGE:
        return
    worst, cure = total.argmax(), "set convergence.tolerance = 0.01 to refine the mesh until it is less"
    if errors.sweep[worst] > max(errors.mesh[worst], errors.bias[worst]):
        cure = 'most is from the fast sweep, so lower sweep.tolerance, or set sweep.method = "discrete"'
    elif errors.bias[worst] > errors.mesh[worst]:
        cure = f"most is from the mesh of the bias, so set bias.refinement = {2 * case.bias.refinement:g}, or {cure}"
    where = spans(frequencies, total > _LARGE)
    warn(f"{where} the estimated error of S is above {_LARGE}, and up to {total.max():.2g}; {cure}")
