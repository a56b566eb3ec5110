"""A material's loop and spectra as numbers, and as files for spreadsheets and for HFSS."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from gyrofem.arrays import Array
from gyrofem.files import write_text
from gyrofem.materials.direction import frames_along
from gyrofem.materials.hysteresis import ensemble_of, magnetization_curve
from gyrofem.materials.spec import Material
from gyrofem.materials.state import MagneticState
from gyrofem.units import OERSTED

_INTERPOLATION_ERROR = 0.005
_MOST_HALVINGS = 10


@dataclass(frozen=True)
class TensorSpectra:
    """A ferrite's tensor in a few uniform states, at frequencies close enough for linear interpolation."""

    labels: Sequence[str]
    state: MagneticState
    frequencies: Array
    tensors: Array
    """(f, n, 3, 3), in global coordinates."""

    def about_the_bias(self) -> tuple[Array, Array, Array]:
        """μ, κ and μz, each (f, n), about the axis of M, or of H where there is no M. κ changes sign with the bias."""
        unmagnetized = ~self.state.magnetization.any(axis=1, keepdims=True)
        frames = frames_along(np.where(unmagnetized, self.state.field, self.state.magnetization))
        local = frames.swapaxes(1, 2) @ self.tensors @ frames
        return (local[..., 0, 0] + local[..., 1, 1]) / 2, (local[..., 0, 1] - local[..., 1, 0]) / 2j, local[..., 2, 2]


def tensor_spectra(
    material: Material, labels: Sequence[str], state: MagneticState, frequencies: Array
) -> TensorSpectra:
    """The tensor at `frequencies`, and between them wherever a straight line would miss it."""
    field, frequencies = material.tensor(state), np.unique(frequencies)
    tensors, doubtful = field.at(frequencies), np.arange(len(frequencies) - 1)
    for _ in range(_MOST_HALVINGS):
        if not doubtful.size:
            break
        middle = (frequencies[doubtful] + frequencies[doubtful + 1]) / 2
        exact = field.at(middle)
        error = abs(exact - (tensors[doubtful] + tensors[doubtful + 1]) / 2).max(axis=(2, 3))
        missed = (error > _INTERPOLATION_ERROR * abs(exact).max(axis=(2, 3))).any(axis=1)
        places = doubtful[missed] + 1
        frequencies = np.insert(frequencies, places, middle[missed])
        tensors = np.insert(tensors, places, exact[missed], axis=0)
        added = places + np.arange(len(places))
        doubtful = np.column_stack([added - 1, added]).ravel()
    return TensorSpectra(labels, state, frequencies, tensors)


def major_loop(material: Material) -> tuple[Array, Array]:
    """H and M in A/m along z or the easy axis: from the demagnetised state up to saturation, down, and up again."""
    ensemble = ensemble_of(material)
    axis = np.array([0, 0, 1.0]) if ensemble.texture is None else ensemble.texture[:, 2]
    top = 3 * ensemble.anisotropy
    rising = np.unique(np.r_[np.linspace(0, top, 121), np.geomspace(top / 3000, top / 4, 60)])
    falling = np.r_[rising[-2::-1], -rising[1:]]
    field = np.r_[rising, falling, -falling]
    return field, magnetization_curve(material, np.outer(field, axis)) @ axis


def write_loop(path: Path, field: Array, magnetization: Array) -> None:
    """A CSV of H and M."""
    _write_columns(path, {"H (Oe)": field / OERSTED, "M (G)": magnetization / OERSTED})


def write_scalars(path: Path, material: Material, frequencies: Array) -> None:
    """A CSV of ε, and of μ if that is a scalar, which a case can read back as a table."""
    columns = {"frequency (GHz)": frequencies / 1e9}
    laws = {"eps": material.relative_permittivity} if material.permittivity else {}
    for symbol, law in (laws if material.is_ferrite else {**laws, "mu": material.relative_permeability}).items():
        values = law(frequencies)
        columns |= {f"{symbol}'": values.real, f"{symbol}''": -values.imag}
    _write_columns(path, columns)


def write_tensors(folder: Path, stems: Sequence[str], material: Material, spectra: TensorSpectra) -> None:
    """For each state a CSV of the whole tensor, and under `hfss` a dataset for each part of each entry and of ε."""
    for stem, tensors in zip(stems, spectra.tensors.swapaxes(0, 1), strict=True):
        columns: dict[str, Array] = {}
        for (row, first), (column, second) in product(enumerate("xyz"), repeat=2):
            entry = tensors[:, row, column]
            columns |= {f"mu_{first}{second}_re": entry.real, f"mu_{first}{second}_im": entry.imag}
        _write_columns(folder / f"{stem}.csv", {"frequency (GHz)": spectra.frequencies / 1e9, **columns})
        if material.permittivity is not None:
            permittivity = material.relative_permittivity(spectra.frequencies)
            columns |= {"eps_re": permittivity.real, "eps_im": permittivity.imag}
        for part, values in columns.items():
            _write_columns(
                folder / "hfss" / f"{stem}_{part}.tab", {'"X [Hz]"': spectra.frequencies, '"Y"': values}, "\t"
            )


def _write_columns(path: Path, columns: dict[str, Array], delimiter: str = ",") -> None:
    rows = (delimiter.join(f"{value + 0.0:.12g}" for value in row) for row in zip(*columns.values(), strict=True))
    write_text(path, "\n".join([delimiter.join(columns), *rows, ""]))
