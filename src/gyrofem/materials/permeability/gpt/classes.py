"""Sorting the points of a ferrite into classes whose grains are in the same state."""

import math
from dataclasses import dataclass

import numpy as np

from gyrofem.arrays import Array
from gyrofem.materials.permeability.grouping import class_means, directions, frames_along, group, group_by_field
from gyrofem.materials.state import Grains, MagneticState, pick
from gyrofem.materials.static.ensemble import ramp
from gyrofem.materials.static.stoner_wohlfarth import astroid, equilibrium
from gyrofem.materials.static.texture import easy_axes

_MOST_SATURATED, _MOST_SINGLE_DOMAIN, _MOST_TWO_DOMAIN = 1000, 400, 100
"""Limits on the number of classes; the later kinds cost more each."""
SQUARE_LOOP_REACH = 2.0
"""From this H/Ha on, the shape of an untextured ferrite's loop has no effect on its tensor."""
_COLLINEAR = 0.004
"""A sideways magnetisation under this share of Ms is dropped, which leaves the tensor symmetric about its axis."""


@dataclass(frozen=True)
class History:
    """The shares of single-domain grains against the direction of their axis, as a Fourier series in its azimuth."""

    cosines: Array
    """(r,): rising cosines of the angle to z."""
    series: Array
    """(2, 3, r): for the grains along and against their axis, the coefficients of 1, cos φ and cos 2φ."""

    def at(self, x: Array, y: Array, z: Array) -> tuple[Array, Array]:
        """The shares along and against these unit vectors."""
        upper = z >= 0
        cosine = np.where(upper, x, -x) / np.sqrt(np.maximum(x * x + y * y, 1e-300))
        # As the two parts of a complex number, both shares take one interpolation.
        mean, first, second = (np.interp(abs(z), self.cosines, row) for row in self.series[0] + 1j * self.series[1])
        both = mean + cosine * first + (2 * cosine**2 - 1) * second
        up, down = (np.minimum(np.maximum(share, 0), 1) for share in (both.real, both.imag))
        total = np.maximum(up + down, 1)
        return np.where(upper, up, down) / total, np.where(upper, down, up) / total


@dataclass(frozen=True)
class GrainClass:
    """The state of one class in its own frame, whose z is the axis of its texture or its history."""

    strength: float
    """|H|/Ms."""
    direction: tuple[float, float] = (0.0, 1.0)
    """The x and z components of the field's unit vector."""
    history: History | None = None
    """None if every grain is in the well that the field favours."""
    magnetization: float | None = None
    """M/Ms along z, if the loop is squarer than these grains would make it."""

    @property
    def is_saturated(self) -> bool:
        """Whether the strength of the field says all."""
        return self.direction == (0.0, 1.0) and self.history is None and self.magnetization is None

    @property
    def is_axial(self) -> bool:
        return self.direction[0] == 0 and (self.history is None or not self.history.series[:, 1:].any())


_VIRGIN = GrainClass(0.0, history=History(np.ones(1), np.zeros((2, 3, 1))))


def classify(
    state: MagneticState, saturation: float, anisotropy: float, damping: float, easy_axis: Array | None, spread: float
) -> tuple[Array, Array, list[GrainClass]]:
    """Each point's frame and class, and the classes. `spread` is that of the static law's easy axes."""
    field, magnetization, ratio = state.field / saturation, state.magnetization / saturation, anisotropy / saturation
    strength, along = np.linalg.norm(field, axis=1), directions(field, magnetization)
    frames, classes = frames_along(along), np.empty(len(field), np.int64)
    found: list[GrainClass] = []

    def add(points: Array, labels: Array, new: list[GrainClass]) -> None:
        classes[points] = labels + len(found)
        found.extend(new)

    declared = state.grains is None
    virgin = declared & (strength == 0) & ~magnetization.any(axis=1)
    if virgin.any():
        add(virgin, np.zeros(virgin.sum(), int), [_VIRGIN])
        if easy_axis is not None:
            frames[virgin] = frames_along(easy_axis[None])

    is_square = easy_axis is None and math.isfinite(spread)
    forgotten = strength >= SQUARE_LOOP_REACH * ratio if is_square else declared | (strength >= ratio)
    plain = ~virgin & (easy_axis is None) & forgotten
    if plain.any():
        labels = group_by_field(strength[plain], damping, np.empty((plain.sum(), 0)), _MOST_SATURATED)
        add(plain, labels, [GrainClass(mean) for mean in class_means(strength[plain], labels)])

    rest = np.flatnonzero(~virgin & ~plain)
    if rest.size and is_square:
        frames[rest], labels, new = _with_square_loop(pick(state, rest), saturation, ratio, spread)
        add(rest, labels, new)
    elif rest.size:
        axis = np.broadcast_to(easy_axis, field.shape) if state.grains is None else state.grains.frames[:, :, 2]  # type: ignore[arg-type]
        lean = magnetization[rest] + 1e-6 * field[rest]
        sense = np.where(np.sum(lean * axis[rest], axis=1) < 0, -1.0, 1.0)
        frames[rest] = frames_along(sense[:, None] * axis[rest], lean)
        local = np.einsum("nij,ni->nj", frames[rest], along[rest])[:, ::2]
        if state.grains is None:
            labels = group(np.column_stack([_field_steps(strength[rest], ratio), local / 0.02]), _MOST_SINGLE_DOMAIN)
            means = zip(class_means(strength[rest], labels), class_means(local, labels), strict=True)
            add(rest, labels, [GrainClass(mean, _unit(vector, 1)) for mean, vector in means])
        else:
            # Off the plane of the axis and M, the field and the remanence cancel in M. Both are left out.
            in_plane = np.linalg.norm(local, axis=1)
            kept = strength[rest] * in_plane
            add(
                rest,
                *_with_history(
                    state.grains, rest, frames[rest], sense, kept, local / np.maximum(in_plane, 1e-300)[:, None], ratio
                ),
            )
    return frames, classes, found


def _with_square_loop(
    state: MagneticState, saturation: float, anisotropy: float, spread: float
) -> tuple[Array, Array, list[GrainClass]]:
    """The frames, labels and classes of an untextured ferrite whose static law has clustered axes.

    That cluster only stands for the many easy axes of cubic grains, and would act as a texture. So a class has axes
    that point every way, and takes from the static state just M, the field along M, and the shares in the wells.
    """
    field, magnetization, grains = state.field / saturation, state.magnetization / saturation, state.grains
    axis = directions(field, magnetization) if grains is None else directions(magnetization + 1e-6 * field)
    axis = axis * np.where(np.sum(field * axis, axis=1) < 0, -1, 1)[:, None]
    strength = np.sum(field * axis, axis=1)
    if grains is None:
        labels = group(_field_steps(strength, anisotropy)[:, None], _MOST_SINGLE_DOMAIN)
        means = class_means(strength, labels)
        ratios = _descending(means / anisotropy, spread)
        return frames_along(axis), labels, [GrainClass(h, magnetization=m) for h, m in zip(means, ratios, strict=True)]

    ratio, decided = np.sum(magnetization * axis, axis=1), np.minimum((grains.up + grains.down) @ grains.weights, 1)
    remanence = ((grains.up - grains.down) * grains.weights) @ grains.axes / (grains.weights @ abs(grains.axes[:, 2]))
    net = np.clip(np.einsum("nij,nj,ni->n", grains.frames, remanence, axis), -decided, decided)
    # At Ha the static law wipes a point's memory at once. Here that is spread over the last tenth of the way.
    remembered = ramp(10 * (1 - np.linalg.norm(field, axis=1) / anisotropy))[0]
    decided, net = 1 - (1 - decided) * remembered, 1 - (1 - net) * remembered
    steps = np.column_stack([_field_steps(strength, anisotropy), ratio / 0.01, net / 0.04, decided / 0.04])
    labels = _labels(steps, 1 - decided)
    wells = np.column_stack([decided + net, decided - net])[..., None, None] / 2 * np.array([[1], [0], [0]])
    columns = zip(*(class_means(values, labels) for values in (strength, wells, ratio)), strict=True)
    found = [GrainClass(h, history=History(np.ones(1), series), magnetization=m) for h, series, m in columns]
    return frames_along(axis), labels, found


def _descending(reduced_field: Array, spread: float) -> Array:
    """M/Ms at each H/Ha, on the way down from saturation along axes of this spread."""
    axes, weights = easy_axes(spread)
    along, across = axes[:, 2], np.hypot(*axes.T[:2])
    cosine, sine = equilibrium(np.outer(reduced_field, along), np.outer(reduced_field, across), 1)
    return np.asarray((cosine * along + sine * across) @ weights)


def _labels(steps: Array, undecided: Array) -> Array:
    """The classes of the rows of `steps`, with fewer of them where some grains still have two domains."""
    labels = np.zeros(len(steps), np.int64)
    costly = undecided > 0.002
    labels[costly] = group(steps[costly], _MOST_TWO_DOMAIN)
    labels[~costly] = group(steps[~costly], _MOST_SINGLE_DOMAIN) + len(np.unique(labels[costly]))
    return labels


def _with_history(
    grains: Grains, points: Array, frames: Array, sense: Array, strength: Array, local: Array, anisotropy: float
) -> tuple[Array, list[GrainClass]]:
    flipped = sense[:, None] < 0
    up, down = grains.up[points], grains.down[points]
    shares = np.stack([np.where(flipped, down, up), np.where(flipped, up, down)], axis=1)
    sideways = sense[:, None] * np.einsum("nij,ni->nj", grains.frames[points], frames[:, :, 0]) @ grains.axes.T
    net = (shares[:, 0] - shares[:, 1]) * grains.weights
    remanence = np.column_stack([np.sum(net * sideways, axis=1), net @ grains.axes[:, 2]])
    undecided = 1 - shares.sum(axis=1) @ grains.weights

    pull = local * np.minimum(strength / anisotropy, 1)[:, None]
    steps = np.column_stack([_field_steps(strength, anisotropy), pull / 0.02, remanence / 0.02, undecided / 0.04])
    labels = _labels(steps, undecided)

    along = local[:, :1] * sideways + local[:, 1:] * grains.axes[:, 2]
    reduced = (strength / anisotropy)[:, None]
    remembers = reduced * abs(along) < astroid(reduced * np.sqrt(np.maximum(1 - along**2, 0)))
    cosines, series = _harmonics(grains.axes, shares, sideways, remembers)

    strength, field, turned, series = (
        class_means(values, labels) for values in (strength, strength[:, None] * local, remanence[:, 0], series)
    )
    towards = [_unit(vector, min(mean / anisotropy, 1)) for mean, vector in zip(strength, field, strict=True)]
    series[np.array([x == 0 for x, _ in towards]) & (abs(turned) < _COLLINEAR), :, 1:] = 0
    columns = zip(strength, towards, _matching(series), strict=True)
    return labels, [GrainClass(mean, direction, History(cosines, terms)) for mean, direction, terms in columns]


def _matching(harmonics: Array) -> Array:
    """(k, 2, 3, r): the series with these harmonics once cut off at 0 and 1, as a sharp edge between wells needs."""
    # A ring has only a few axes, so its harmonics are pooled with its neighbours'.
    rings = np.arange(harmonics.shape[-1])
    pool = np.maximum(3 - abs(rings[:, None] - rings), 0)
    pooled = np.concatenate([harmonics[:, :, :1], harmonics[:, :, 1:] @ (pool / pool.sum(axis=0))], axis=2)
    waves = np.cos(np.outer((np.arange(16) + 0.5) * np.pi / 16, range(3)))
    each = pooled.swapaxes(2, 3)
    values = each @ waves.T
    is_cut = ((values.min(axis=3) < 0) | (values.max(axis=3) > 1)) & each[..., 1:].any(axis=3)
    series = target = each[is_cut].T
    for _ in range(30):
        series = series + 1.5 * (target - (waves * [1, 2, 2]).T / 16 @ np.clip(waves @ series, 0, 1))
    each[is_cut] = series.T
    return pooled


def _harmonics(axes: Array, shares: Array, sideways: Array, remembers: Array) -> tuple[Array, Array]:
    """The cosines (r,) of the rings of axes, and the harmonics (n, 2, 3, r) of `shares` (n, 2, a) round each.

    An axis with one well left says nothing of the history, so it is left out. A ring of such axes
    borrows from the nearest ring that remembers.
    """
    cosines, ring = np.unique(axes[:, 2].round(12), return_inverse=True)
    members = 1e-4 ** np.minimum(abs(ring[:, None] - np.arange(len(cosines))), 20)
    counts = (remembers + 1e-30)[:, None]
    total = counts @ members
    mean = (counts * shares) @ members / total
    ripple = 2 * counts * (shares - mean[..., ring])
    azimuth = (sideways / np.maximum(np.hypot(*axes.T[:2]), 1e-9))[:, None]
    waves = [(ripple * wave) @ members / total for wave in (azimuth, 2 * azimuth**2 - 1)]
    return cosines, np.stack([mean, *waves], axis=2)


def _field_steps(strength: Array, anisotropy: float) -> Array:
    """The field counted in steps of Ha/50 or Ms/200, whichever is finer, plus 0.2% of itself."""
    return np.log1p(0.002 * strength / min(anisotropy / 50, 1 / 200)) / 0.002


def _unit(vector: Array, pull: float) -> tuple[float, float]:
    """The direction of a field, put on the axis if it hardly turns the magnetisation off it."""
    x, z = map(float, vector)
    length = float(np.hypot(x, z))
    if abs(x) * pull <= _COLLINEAR * length:
        return 0.0, -1.0 if z < 0 else 1.0
    return x / length, z / length
