"""What an error of S leaves open of the figures of merit. An error is (f, p, p): a radius round each complex entry."""

from typing import TYPE_CHECKING, Any

import numpy as np

from gyrofem.arrays import Array
from gyrofem.merit import band_around, band_margin, figures_of_merit, forward_order, loss_in_db, losses

if TYPE_CHECKING:
    import skrf

Interval = list[float | None]
"""The least value and the greatest. None is an open end."""
BAND_LINE = "Band within the error"
_LOSSES = ("isolation", "insertion_loss", "return_loss")
NO_WAVE = float(loss_in_db(np.zeros(())))
"""The loss in dB that stands for an entry of zero."""


def error_in_reference(error: Array, old: "skrf.Network", new: "skrf.Network") -> Array:
    """The error of `old`, once that is renormalised to `new`, to first order and at its worst phases.

    With the new waves a' = u a + v b and b' = p a + q b at each port, dS' = (q − S' v) dS (u + v S)⁻¹.
    """
    if new is old:
        return error
    (z, mirrored, scale), (new_z, new_mirrored, new_scale) = _waves(old), _waves(new)
    u, v, q = (
        (numerator / (2 * scale * new_scale))[..., None] * np.eye(old.nports)
        for numerator in (mirrored + new_z, z - new_z, z + new_mirrored)
    )
    return np.abs(q - new.s @ v) @ error @ np.abs(np.linalg.inv(u + v @ old.s))


def _waves(network: "skrf.Network") -> tuple[Array, Array, Array]:
    """z, z̃ and k of a network's waves, a = (V + z I) / 2k and b = (V − z̃ I) / 2k."""
    z = network.z0
    return (z, z, np.sqrt(z)) if network.s_def == "traveling" else (z, z.conj(), np.sqrt(z.real))


def magnitude_bounds(s: Array, error: Array) -> tuple[Array, Array]:
    """The least and the greatest |S|. The error gives no passive device a gain."""
    size = np.abs(s)
    return np.maximum(size - error, 0), np.minimum(size + error, np.maximum(size, 1))


def loss_bounds(s: Array, error: Array, order: list[int]) -> tuple[dict[str, Array], dict[str, Array]]:
    """`losses` at their worst and at their best."""
    most, least = (losses(size, order) for size in magnitude_bounds(s, error))
    return least | {"insertion_loss": most["insertion_loss"]}, most | {"insertion_loss": least["insertion_loss"]}


def intervals_of(network: "skrf.Network", error: Array) -> dict[str, Interval | None]:
    """The intervals of `figures_of_merit`, in dB and Hz. That of a figure which does not apply is None.

    The losses are those at the stated centre frequency, which stays where it is. A loss has no upper end if the error
    exceeds |S|. The band's edges lie between those of its narrowest and its widest reading, and an edge that may lie
    beyond the sweep has no outer end. If the band may vanish, its least width is 0, and its edges lie anywhere in the
    widest reading.
    """
    frequencies, figures, order = network.f, figures_of_merit(network), forward_order(network.s)
    worst, best = loss_bounds(network.s, error, order or list(range(network.nports)))

    def at_centre(values: Array) -> float | None:
        is_open = np.interp(figures["centre_frequency"], frequencies, values >= NO_WAVE) > 0
        return None if is_open else float(np.interp(figures["centre_frequency"], frequencies, values))

    found: dict[str, Interval | None] = dict.fromkeys([*_LOSSES, "band_start", "band_stop", "bandwidth"])
    for name in _LOSSES:
        if figures[name] is not None:
            found[name] = [at_centre(bound) for bound in np.sort([worst[name], best[name]], axis=0)]
    return found | (_band_intervals(frequencies, figures, band_margin(worst), band_margin(best)) if order else {})


def _band_intervals(frequencies: Array, figures: dict[str, Any], worst: Array, best: Array) -> dict[str, Interval]:
    """From the margins over the band's level."""
    peak = int(np.searchsorted(frequencies, figures["best_isolation_frequency"]))

    def band(margin: Array, allowed: Array | bool = True) -> list[float] | None:
        around = peak if margin[peak] >= 0 else int(np.where(allowed, margin, -np.inf).argmax())
        return band_around(frequencies, margin, around)

    if (widest := band(best)) is None:
        return {"bandwidth": [0.0, 0.0]}
    start = widest[0] if widest[0] > frequencies[0] else None
    stop = widest[1] if widest[1] < frequencies[-1] else None
    most = None if start is None or stop is None else stop - start
    stated = figures["band"]
    narrowest = stated and band(worst, (frequencies >= stated[0]) & (frequencies <= stated[1]))
    if narrowest is None:
        return {"band_start": [start, stop], "band_stop": [start, stop], "bandwidth": [0.0, most]}
    low, high = narrowest
    return {"band_start": [start, low], "band_stop": [high, stop], "bandwidth": [high - low, most]}


def interval_text(interval: Interval, style: str = "z.2f", unit: float = 1.0) -> str:
    """Such as "[24.61 to 26.10]" or "[39.10 or more]"."""
    low, high = (None if end is None else format(end / unit, style) for end in interval)
    if low and high:
        return f"[{low} to {high}]"
    return f"[{low} or more]" if low else f"[{high} or less]" if high else "[unknown]"


def with_intervals(lines: list[tuple[str, str]], intervals: dict[str, Interval | None] | None) -> list[tuple[str, str]]:
    """`merit_lines`, with each loss's interval after it, and a line for those of the band."""
    if intervals is None:
        return lines
    own = [intervals.get(label.lower().replace(" ", "_")) for label, _ in lines]
    lines = [
        (label, f"{text} {interval_text(interval)}" if interval else text)
        for (label, text), interval in zip(lines, own, strict=True)
    ]
    start, stop, width = (intervals[name] for name in ("band_start", "band_stop", "bandwidth"))
    if not (start and stop and width) or (width == [0.0, None] and start != stop):
        return lines
    if width[0]:
        edges = " to ".join(interval_text(edge, ".4g", 1e9) for edge in (start, stop))
        text = f"{interval_text(width, '.3g', 1e9)} GHz wide, from {edges} GHz"
    elif width[1]:
        text = f"none, or up to {width[1] / 1e9:.3g} GHz wide, within {interval_text(start, '.4g', 1e9)} GHz"
    else:
        text = "none, or one that reaches an end of the sweep"
    return [*lines, (BAND_LINE, text)]
