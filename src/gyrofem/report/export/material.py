"""Everything that `gyrofem material` writes of one material."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import tomli_w

from gyrofem.arrays import Array
from gyrofem.files import write_figure
from gyrofem.materials.direction import unit_vector
from gyrofem.materials.hysteresis import magnetize
from gyrofem.materials.spec import Material
from gyrofem.materials.state import MagneticState
from gyrofem.report import spectra
from gyrofem.report.export.file_names import Stems
from gyrofem.report.export.hfss import write_script
from gyrofem.report.plots.material import loop_figure, scalar_figure, tensor_figure
from gyrofem.units import OERSTED

_X_BAND = 9.3e9


def states_after(material: Material, fields: Sequence[float]) -> tuple[list[str], MagneticState]:
    """Labels, and the states after each of these internal fields in turn, along z or the easy axis."""
    count = len(fields)
    # Point n follows the history up to its own step, and then stays there.
    history = np.array(fields, float)[np.minimum.outer(np.arange(count), np.arange(count))]
    labels = [f"step{step} {field}" for step, field in enumerate(fields, 1)]
    return labels, magnetize(material, history[..., None] * unit_vector(material.easy_axis or "+z"))


def write_material(
    folder: Path,
    name: str,
    material: Material,
    frequencies: Array,
    bodies: Mapping[str, tuple[list[str], MagneticState]],
    stems: Stems | None = None,
) -> list[str]:
    """Write the plots and tables, given the labelled states of each body made of it. Returns lines for the terminal.

    Materials that share a folder share their `stems`, so that none overwrites another's files.
    """
    stems = stems or Stems()
    stem, exported = stems.of(name), []
    lines = tomli_w.dumps(material.model_dump(mode="json", exclude_none=True)).strip().splitlines()
    if material.permittivity is not None:
        spectra.write_scalars(folder / f"{stem}_scalars.csv", material, frequencies)
        write_figure(folder / f"{stem}_scalars.png", scalar_figure(name, material, frequencies))
    if material.is_ferrite:
        lines += _loss(material)
        field, magnetization = spectra.major_loop(material)
        spectra.write_loop(folder / f"{stem}_loop.csv", field, magnetization)
        write_figure(folder / f"{stem}_loop.png", loop_figure(name, field, magnetization))
    for body, (labels, state) in bodies.items():
        owner = (name,) if len(bodies) == 1 else (name, body)
        found = spectra.tensor_spectra(material, labels, state, frequencies)
        of_states = [stems.of(*owner, label) for label in labels]
        spectra.write_tensors(folder, of_states, material, found)
        write_figure(folder / f"{stems.of(*owner)}_tensor.png", tensor_figure(" ".join(owner), found))
        exported += of_states
        lines += _figures(material, replace(found, labels=[f"{body} {label}" for label in labels]), frequencies)
    if exported:
        write_script(script := folder / "hfss" / f"{stem}.py", exported, frequencies, material.permittivity is not None)
        lines.append(f"{script} builds the full tensor in HFSS; it has not been tried there")
    return [*lines, f"written to {folder / stem}_*"] if material.permittivity or material.is_ferrite else lines


def _loss(material: Material) -> list[str]:
    """The damping and the linewidth, each from the other, if the model has a line."""
    if material.model in ("rado", "green_sandy") or callable(material.model) or not material.gilbert_damping:
        return []
    at = material.linewidth_frequency or _X_BAND
    width = material.sphere_linewidth(at) / OERSTED
    return [f"α = {material.gilbert_damping:.3g} at resonance; a sphere has ΔH = {width:.3g} Oe at {at / 1e9:g} GHz"]


def _figures(material: Material, found: spectra.TensorSpectra, frequencies: Array) -> list[str]:
    middle = np.searchsorted(found.frequencies, frequencies[len(frequencies) // 2])
    fields, ratios = (np.linalg.norm(part, axis=1) for part in (found.state.field, found.state.magnetization))
    rows = zip(found.labels, fields, ratios, *(part[middle] for part in found.about_the_bias()), strict=True)
    return [
        f"{label}: |H| = {field / OERSTED:.1f} Oe, M/Ms = {ratio / material.mean_saturation:.3f};"
        f" at {found.frequencies[middle] / 1e9:.4g} GHz μ = {mu:z.4f}, κ = {kappa:z.4f}, μz = {mu_z:z.4f}"
        for label, field, ratio, mu, kappa, mu_z in rows
    ]
