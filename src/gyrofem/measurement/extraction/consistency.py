"""Signs that a holder's data do not describe the sample that was stated. Each check gives a list of warnings."""

import numpy as np

from gyrofem.arrays import Array
from gyrofem.measurement.extraction.spectrum import COVERAGE

_CURE = "check the lengths and the calibration"


def asymmetry(faces: Array, noise: float, phase_error: Array, advice: str) -> list[str]:
    """A uniform, isotropic sample looks the same from both sides. `phase_error` is that of one reflection."""
    if not np.isfinite(faces[0]).all():
        return []
    allowed = COVERAGE * 2 * np.median(np.hypot(noise, phase_error * abs(faces[:, 0, 0])))
    checks = [
        ("S11 and S22", faces[:, 0, 0] - faces[:, 1, 1], f"check the offsets and the calibration, {advice}"),
        ("S21 and S12", faces[:, 1, 0] - faces[:, 0, 1], "check the calibration; a biased ferrite needs `gyrofem fit`"),
    ]
    return [
        f"the data are inconsistent: on the sample's faces {names} differ by {np.median(abs(gap)):.3g}, where the"
        f" uncertainties allow {allowed:.3g}; {cure}"
        for names, gap, cure in checks
        if np.median(abs(gap)) > allowed
    ]


def unphysical(frequencies: Array, values: Array, uncertainties: Array) -> list[str]:
    """Trends that no material shows. `values` are ε, or ε and μ, as (constant, point), where well conditioned."""
    third = len(frequencies) // 3
    if third == 0:
        return []
    parts = (slice(None, third), slice(-third, None))
    early, late = (np.median(values[:, part].real, axis=1) for part in parts)
    ratio = np.median(frequencies[-third:]) / np.median(frequencies[:third])
    margin = COVERAGE * np.median(uncertainties.real, axis=1)
    diagnostics = []
    if max(early[0], late[0]) < 0.9:
        diagnostics.append(f"ε′ is below 1; {_CURE}, and the branch")
    # Causality ties a falling ε′ to loss: for any sum of relaxations, −dε′/d ln f ≤ ε″.
    loss = max(np.quantile(-values[0].imag, 0.9), 0)
    if early[0] - late[0] > 2 * loss * np.log(ratio) + margin[0] + 0.01 * abs(early[0]):
        diagnostics.append(
            f"ε′ falls from {early[0]:.3g} to {late[0]:.3g} without the loss that causality demands; {_CURE}"
        )
    # Above its resonance a ferrite has μ′ < 1 too, but there 1 − μ′ falls at least as fast as 1/f.
    deficit = len(values) == 2 and 1 - late[1] > max(margin[1], 0.02, abs(values[1].imag).max())
    if deficit and 0 < (1 - early[1]) < (1 - late[1]) * ratio**0.5:
        diagnostics.append(
            f"μ′ stays near {np.median(values[1].real):.2f}, and does not rise as a ferrite's would; {_CURE}"
        )
    return [f"the data are inconsistent: {diagnostic}" for diagnostic in diagnostics]
