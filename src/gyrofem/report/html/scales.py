"""Round numbers for axes and colour scales."""

import numpy as np

from gyrofem.arrays import Array

_KEPT = 0.995
"""Fields are singular at sharp edges, so a colour scale covers only this share of a picture."""


def ticks(low: float, high: float, count: float) -> Array:
    """About `count` round values between two."""
    rough = (high - low) / max(count, 2.5)
    steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    step = steps[np.abs(np.log(steps / rough)).argmin()]
    return step * np.arange(np.ceil(low / step - 1e-6), np.floor(high / step + 1e-6) + 1)


def top_of(values: Array) -> float:
    """The end of a colour scale that starts at zero, and has four round steps."""
    positive = values[values > 0]
    quarter = np.quantile(positive, _KEPT) / 4 if len(positive) else 1.0
    unit = 10 ** np.floor(np.log10(quarter)) / 2
    return float(4 * unit * np.ceil(quarter / unit))


def span_of(values: Array) -> tuple[float, float]:
    """Both ends of a colour scale, four round steps apart."""
    low, high = np.quantile(values, [1 - _KEPT, _KEPT])
    extent = max(high - low, 0.02 * high) or 1.0
    unit = 10 ** np.floor(np.log10(extent / 8))
    low = unit * np.floor(low / unit)
    return low, low + 4 * unit * np.ceil(max(high - low, extent) / (4 * unit))


def short(value: float) -> str:
    """A label such as 2750, 30k or 1.5M."""
    scale, prefix = (
        (1e9, "G") if value >= 1e9 else (1e6, "M") if value >= 1e6 else (1e3, "k") if value >= 1e4 else (1, "")
    )
    return f"{value / scale:.4g}{prefix}"
