"""The whole turns of phase across a sample, which no single frequency reveals."""

from dataclasses import dataclass

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.measurement.extraction.holder import Holder

_OPAQUE = 0.03
"""Below this |S21|, a ragged phase is taken for noise, and the turns are counted afresh beyond it."""
_FEWEST_POINTS = 5
_MOST_TURNS = 2000


@dataclass(frozen=True)
class Phase:
    beta: Array
    """The phase constant in the sample."""
    branch: int
    """The sample's length in wavelengths at the first frequency, to the nearest whole number."""
    diagnostics: tuple[str, ...]


def follow_phase(
    holder: Holder, k0: Array, passage: Array, s21: Array, branch: int | None = None, estimate: float | None = None
) -> Phase:
    """β from `passage` = exp(−jβd). The branch is the given one, or nearest to εμ = `estimate`, or else the one
    along which εμ changes least: that is where the phase agrees with its own slope, the group delay.
    """
    if branch is not None and estimate is not None:
        raise InputError("give either a branch or an estimate, since each settles the other", "branch")
    # S21 is measured and so moves smoothly even where `passage` is mostly noise; they differ by under half a turn.
    carrier = np.unwrap(np.angle(s21))
    phase = -(carrier + np.angle(passage / s21)) + 1j * np.log(abs(passage))
    lost = np.zeros(len(k0), bool)
    lost[1:-1] = (abs(np.diff(carrier, 2)) > 1) & (abs(s21[1:-1]) < _OPAQUE)
    stretches = [part for part in np.split(np.arange(len(k0)), np.flatnonzero(lost)) if len(part) >= _FEWEST_POINTS]
    diagnostics = []
    if np.any((abs(np.diff(carrier)) > 2.5) & (abs(s21[1:]) > _OPAQUE)):
        diagnostics.append(
            "the phase moves by nearly half a turn between points, so turns may be lost; sweep more finely"
        )
    if lost.any():
        diagnostics.append("the phase is lost in noise where the sample is opaque; the branch is chosen afresh beyond")
    for index, stretch in enumerate(stretches or [np.arange(len(k0))]):
        rest = slice(stretch[0] if index else 0, None)
        phase[rest] -= 2 * np.pi * np.round(np.nan_to_num(phase[rest][0].real) / (2 * np.pi))
        if branch is not None and index == 0:
            turns = branch
        elif estimate is not None:
            expected = holder.beta(k0[stretch], estimate) * holder.length
            turns = round(np.nanmedian((expected - phase[stretch]).real) / (2 * np.pi))
        else:
            turns, rival = _least_dispersive(holder, k0[stretch], phase[stretch])
            if rival is not None:
                diagnostics.append(
                    f"the phase branch is uncertain: {turns} was taken, but {rival} fits nearly as well; settle it with"
                    " --branch or --estimate, or measure a wider band"
                )
        phase[rest] += 2 * np.pi * turns
    return Phase(
        phase / holder.length, round(np.nan_to_num(phase[0].real) / (2 * np.pi)), tuple(dict.fromkeys(diagnostics))
    )


def _least_dispersive(holder: Holder, k0: Array, phase: Array) -> tuple[int, int | None]:
    """The best number of turns to add, and a rival if there is one."""
    usable = np.flatnonzero(np.isfinite(phase))
    if len(usable) < 2:
        return 0, 1
    usable = usable[:: len(usable) // 400 + 1]
    k0, phase = k0[usable], phase[usable]
    # Without dispersion in the material, the phase cannot exceed frequency times group delay.
    most = k0[0] * abs(np.polyfit(k0, phase.real, 1)[0]) / (2 * np.pi)
    turns = np.arange(min(int(1.5 * most), _MOST_TURNS) + 3)
    candidates = phase + 2 * np.pi * turns[:, None]
    products = holder.product(k0, candidates / holder.length)
    typical = np.median(products.real, axis=1) + 1j * np.median(products.imag, axis=1)
    misfit = np.median(abs((candidates - holder.beta(k0, typical[:, None]) * holder.length).real), axis=1)
    misfit[np.median(candidates.real, axis=1) < -0.1] = np.inf
    best, second = np.argsort(misfit)[:2]
    return int(best), int(second) if misfit[second] < 2 * misfit[best] else None
