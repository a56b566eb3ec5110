"""A grid of the two stiffnesses of a domain, on which the grains of many classes are gathered.

It is fine in the natural frequency, the geometric mean of the two, and coarse in the split, half their difference.
Each node is a possible grain and each weight is positive, which keeps the tensor passive.
"""

import numpy as np

from gyrofem.arrays import Array

_BLOCK = 24
"""Neighbouring classes use much the same nodes, so this many at a time make a dense matrix."""


class StiffnessGrid:
    """The nodes round each of n grains. Stiffnesses are in units of Ms."""

    def __init__(self, soft: Array, stiff: Array, anisotropy: float, damping: float, fine: int, least: int) -> None:
        natural, split = np.sqrt(soft * stiff), (stiff - soft) / 2
        step = np.clip(damping, 1e-4, 0.01) / (4 * fine)
        origin = min(anisotropy, 0.25) / (80 * fine) / step
        position = np.log1p(natural / origin)
        # A grid with under the `least` number of rows is made finer than it must be.
        needed = 1 + (np.ptp(position) / step if position.size else 0)
        step /= np.clip(least / needed, 1, 64)
        rows = np.floor(position / step).astype(np.int64) + np.array([[0], [1]])
        lower, upper = ends = origin * np.expm1(rows * step)
        part = np.clip((natural - lower) / (upper - lower), 0, 1)

        def spacing(natural: Array) -> Array:
            """An error δ of the split moves the line by only δ²/2ω."""
            relative = np.sqrt(np.clip(damping, 2.5e-3, 0.01))
            return np.minimum(relative * (natural + anisotropy / 2), 0.501 * anisotropy) / fine

        columns, beyond = np.divmod(split / spacing(ends), 1)
        width, first = int(columns.max(initial=0)) + 2, rows.min() if rows.size else 0
        keys = (rows - first) * width + columns.astype(np.int64)
        keys, self._nodes = _distinct(np.vstack([keys, keys + 1]))
        self._weights = np.vstack([1 - beyond, beyond]) * np.tile([1 - part, part], (2, 1))
        self.natural = origin * np.expm1((keys // width + first) * step)
        self.split = keys % width * spacing(self.natural)

    def gather(self, owner: Array, classes: int, factors: list[Array]) -> "Gathered":
        """Sums over the grains of each class, one for each of the `factors` (n,). `owner` (n,) must be rising."""
        used, blocks = [index for index, factor in enumerate(factors) if factor.any()], []
        for start in range(0, classes if used else 0, _BLOCK):
            grains, size = slice(*np.searchsorted(owner, [start, start + _BLOCK])), min(_BLOCK, classes - start)
            nodes, columns = _distinct(self._nodes[:, grains])
            places, weights = (columns + (owner[grains] - start) * len(nodes)).ravel(), self._weights[:, grains]
            rows = [np.bincount(places, (factors[n][grains] * weights).ravel(), size * len(nodes)) for n in used]
            blocks.append(
                (
                    slice(start, start + size),
                    _run_of(nodes),
                    np.reshape(rows, (len(used) * size, len(nodes))).astype(float, copy=False),
                )
            )
        return Gathered((len(factors), classes), used, blocks)


class Gathered:
    """A few matrices from the nodes of a grid to the classes."""

    def __init__(
        self, shape: tuple[int, int], used: list[int], blocks: list[tuple[slice, Array | slice, Array]]
    ) -> None:
        self._shape, self._used, self._blocks = shape, used, blocks

    def scale(self, factors: Array) -> None:
        """Multiply the response of each node by its factor, from now on."""
        for _, nodes, matrices in self._blocks:
            matrices *= factors[nodes]

    def of(self, responses: Array) -> Array:
        """(factors, k, …) from the complex responses (nodes, …)."""
        sums = np.zeros((*self._shape, *responses.shape[1:]), complex)
        flat, columns = sums.reshape(*self._shape, -1).view(float), responses.reshape(-1, sums[0, 0].size).view(float)
        for classes, nodes, matrices in self._blocks:
            flat[self._used, classes] = (matrices @ columns[nodes]).reshape(len(self._used), -1, flat.shape[2])
        return sums


def _run_of(nodes: Array) -> Array | slice:
    """Rising numbers as a slice, if none is missing, which saves a copy."""
    return slice(nodes[0], nodes[-1] + 1) if nodes.size and np.ptp(nodes) < nodes.size else nodes


def _distinct(keys: Array) -> tuple[Array, Array]:
    """As `np.unique` with its inverse, for small whole numbers, which need no sorting."""
    present = np.bincount(keys.ravel()) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[keys]
