"""Measured B–H curves and hysteresis loops."""

from pathlib import Path

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.tables import read_table

_FIELD = ("H", "field", "magnetic field", "field strength", "H int", "internal field")
_MAGNETIZATION = ("M", "4πM", "4piM", "μ0M", "mu0M", "J", "magnetization", "magnetisation", "polarization")
_FLUX = ("B", "flux density", "induction")


def read_curve(path: Path) -> tuple[Array, Array]:
    """H and M in A/m, in the order of the file, from a table with H and either M or B."""
    table = read_table(path)
    field = table.quantity(table.require(*_FIELD), "magnetic field")
    if (column := table.find(*_MAGNETIZATION)) is not None:
        return field, table.quantity(column, "magnetic field")
    if (column := table.find(*_FLUX)) is not None:
        return field, table.quantity(column, "magnetic field") - field
    raise InputError(f"{path} needs a column named 'B' or 'M', but its columns are {', '.join(table.headers)}")


def first_curve(field: Array, magnetization: Array, source: str) -> tuple[Array, Array]:
    """A single curve in rising order, from the origin. Dips of M within the noise of a measurement are levelled."""
    if field[0] > field[-1]:
        field, magnetization = field[::-1], magnetization[::-1]
    if field[0] < 0 or (np.diff(field) <= 0).any() or np.count_nonzero(field) < 2:
        problem = "a single curve needs two or more rows with H > 0, in order, each H once and none negative"
        raise InputError(f"{source}: {problem}; a ferrite's whole loop goes in loop_file")
    levelled = np.maximum.accumulate(np.maximum(magnetization, 0))
    if (levelled - magnetization).max() > 0.03 * levelled[-1]:
        raise InputError(f"{source}: M = B/μ0 − H falls as H rises; check the units, and whether the column is B or M")
    if field[0] == 0 and levelled[0] > 0.03 * levelled[-1]:
        raise InputError(f"{source}: a single curve must start from B = 0; a ferrite's loop goes in loop_file")
    return np.r_[0, field[field > 0]], np.r_[0, levelled[field > 0]]


def ascending_branch(field: Array, magnetization: Array, source: str) -> tuple[Array, Array]:
    """The branch that leaves negative saturation, in rising order, from a whole loop or either of its branches."""
    start, end = sorted((int(field.argmin()), int(field.argmax())))
    order = start + np.argsort(field[start : end + 1], kind="stable")
    field, magnetization = field[order], magnetization[order]
    crosses_both_axes = magnetization.min() <= 0 <= magnetization.max() and field[0] <= 0 <= field[-1]
    if len(field) < 4 or not crosses_both_axes or min(field[0], magnetization.min()) >= 0:
        problem = "a loop needs four or more rows in the order of measurement, from remanence to the coercive field"
        raise InputError(f"{source}: {problem} at least; a single B–H curve goes in curve_file")
    if np.interp(0, field, magnetization) > 0:
        return -field[::-1], -magnetization[::-1]
    return field, magnetization
