"""Sample a smooth function at few points of a grid, and fill in the rest with a checked error."""

from collections.abc import Callable

import numpy as np

from gyrofem.arrays import Array
from gyrofem.curves import spline


def interpolate(grid: Array, nodes: Array, values: Array, degree: int = 5) -> Array:
    """Values on the whole grid, from those at its `nodes`."""
    if len(nodes) == len(grid):
        return values
    return spline(grid[nodes], values, grid, degree)


def sample(evaluate: Callable[[Array], Array], grid: Array, start: int, tolerance: float) -> tuple[Array, Array]:
    """Nodes and their values. An interval is halved while a cubic and a quintic spline differ in it by `tolerance`."""
    nodes = np.unique(np.linspace(0, len(grid) - 1, start).round().astype(int))
    values = evaluate(nodes)
    while len(nodes) < len(grid):
        difference = np.abs(interpolate(grid, nodes, values) - interpolate(grid, nodes, values, degree=3))
        doubtful = np.setdiff1d(np.flatnonzero(difference.reshape(len(grid), -1).max(axis=1) > tolerance), nodes)
        if not len(doubtful):
            break
        after = np.unique(np.searchsorted(nodes, doubtful))
        middles = (nodes[after - 1] + nodes[after]) // 2
        order = np.argsort(np.concatenate([nodes, middles]))
        nodes, values = np.concatenate([nodes, middles])[order], np.concatenate([values, evaluate(middles)])[order]
    return nodes, values
