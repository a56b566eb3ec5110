"""Local frames, and classes of points that can share one tensor."""

import numpy as np

from gyrofem.arrays import Array

_Z = np.array([0.0, 0.0, 1.0])


def directions(*candidates: Array) -> Array:
    """(n, 3): at each point the unit vector of the first candidate that does not vanish there, or else z."""
    result = np.broadcast_to(_Z, candidates[0].shape)
    for vectors in reversed(candidates):
        length = np.linalg.norm(vectors, axis=-1, keepdims=True)
        result = np.where(length > 0, vectors / np.where(length > 0, length, 1), result)
    return result


def frames_along(third: Array, towards: Array | None = None) -> Array:
    """(n, 3, 3): right-handed frames on the unit vectors `third`, the first axis leaning to `towards` where it can.

    Reversing both arguments reverses the first and third axes.
    """
    first = np.cross(np.eye(3)[np.argmin(abs(third[:, [1, 0, 2]]), axis=1)][:, [1, 0, 2]], third)
    if towards is not None:
        across = np.cross(np.cross(third, towards), third)
        leans = np.linalg.norm(across, axis=1) > 1e-9 * np.linalg.norm(towards, axis=1)
        first = np.where(leans[:, None], across, first)
    first = directions(first)
    return np.stack([first, np.cross(third, first), third], axis=2)


def group_by_field(field: Array, damping: float, others: Array, limit: int) -> Array:
    """(n,): classes of field strength, in units of Ms, and of the columns of `others`, in units of their own steps.

    The line at a field H is 2αH wide, and a class spans under a tenth of that. If this takes more than `limit`
    classes, the finest steps widen first.
    """
    relative_step = 0.18 * np.clip(damping, 1e-4, 0.01)
    coarsening = 1.0
    while True:
        steps = np.log1p(field / (0.05 * coarsening)) / relative_step
        classes = _distinct(np.column_stack([steps, others / coarsening**0.5]))
        if classes.max(initial=0) < limit:
            return classes
        coarsening *= max(1.1, classes.max() / limit)


def group(steps: Array, limit: int) -> Array:
    """(n,): classes of the rows of `steps` (n, d), each one step wide, or as much wider as `limit` classes need."""
    while (classes := _distinct(steps)).max(initial=0) >= limit:
        steps = steps / 1.15
    return classes


def class_means(values: Array, classes: Array) -> Array:
    """(k, …): the mean of `values` (n, …) in each class."""
    counts = np.bincount(classes)
    sums = np.zeros((len(counts), *values.shape[1:]))
    np.add.at(sums, classes, values)
    return sums / counts.reshape(-1, *(1,) * (values.ndim - 1))


def _distinct(steps: Array) -> Array:
    classes = np.zeros(len(steps), np.int64)
    for column in np.rint(steps).astype(np.int64).T:
        column = column - column.min(initial=0)
        classes = np.unique(classes * (column.max(initial=0) + 1) + column, return_inverse=True)[1]
    return classes
