"""What a fit found."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gyrofem.arrays import Array
from gyrofem.case import Case
from gyrofem.materials.spec import Material
from gyrofem.measurement.fitting.least_squares import CONFIDENCE
from gyrofem.measurement.fitting.unknowns import LOSSES, Parameter
from gyrofem.networks.data import Measurement
from gyrofem.units import OERSTED, UNITS, Quantity

FORMAT_VERSION = 1
_LINEWIDTH_FREQUENCY = 9.3e9


@dataclass(frozen=True)
class Estimate:
    """One fitted number, in SI."""

    parameter: Parameter
    value: float
    half_width: float
    """Of the 95% confidence interval; infinite if the data do not tell this unknown from the others."""

    @property
    def key(self) -> str:
        return self.parameter.key

    def text(self) -> str:
        """In the unit of the case, with the digits that the interval warrants."""
        written = self.parameter.written(self.value)
        value, width, unit = self.value, self.half_width, ""
        if isinstance(written, Quantity):
            value, width, unit = written.magnitude, width / UNITS[written.kind][written.unit], f" {written.unit}"
        ratio = abs(value) / width if width else math.inf
        digits = int(np.clip(np.log10(max(ratio, 1)) + 2.5, 3, 7))
        return f"{value:.{digits}g} ± {width:.2g}{unit}"


@dataclass(frozen=True)
class Fit:
    model: str
    magnitudes: bool
    """Whether the phases were left out."""
    estimates: tuple[Estimate, ...]
    cases: tuple[Case, ...]
    """For each file, the case with the fitted values."""
    measured: tuple[Measurement, ...]
    """The points that were used."""
    computed: tuple[Measurement, ...]
    converged: bool
    doubts: tuple[str, ...]
    """The same as `warnings`, under the name that release 0.1 gave it."""
    permittivity: "Fit | None" = None
    """The fit to the demagnetised sample that came first, if there was one."""

    @property
    def warnings(self) -> tuple[str, ...]:
        """The warnings that were given."""
        return self.doubts

    def value(self, key: str) -> float:
        """The fitted value at a key; the mean, if each file has its own."""
        values = [estimate.value for estimate in self.estimates if estimate.key == key]
        return float(np.mean(values)) if values else self.cases[0].get(key)

    def differences(self, index: int) -> Array:
        """(points, ports, ports): the size of one file's residuals."""
        computed, measured = self.computed[index].s, self.measured[index].s
        return abs(abs(computed) - abs(measured)) if self.magnitudes else abs(computed - measured)

    @property
    def mean_square_error(self) -> float:
        """The mean of |ΔS|² over all entries, frequencies and files."""
        return float(np.nanmean(np.concatenate([self.differences(index) ** 2 for index in range(len(self.cases))])))

    def materials(self) -> dict[str, Material]:
        """Each material of which something was fitted, ready to be saved."""
        estimates = (*(self.permittivity.estimates if self.permittivity else ()), *self.estimates)
        own = [estimate for estimate in estimates if estimate.key.startswith("materials.")]
        changes: dict[str, Any] = {each.key: each.parameter.written(self.value(each.key)) for each in own}
        names = dict.fromkeys(each.key.split(".")[1] for each in own)
        files = ", ".join(
            each.name for each in (*(self.permittivity.measured if self.permittivity else ()), *self.measured)
        )
        for name in names:
            prefix, earlier = f"materials.{name}.", self.cases[0].material(name).source
            keys = ", ".join(
                dict.fromkeys(each.key.removeprefix(prefix) for each in own if each.key.startswith(prefix))
            )
            changes[prefix + "source"] = f"{keys}: fitted to {files} ({self.model})." + (
                f" The rest: {earlier}" if earlier else ""
            )
        case = self.cases[0].replace(changes)
        return {name: case.material(name) for name in names}

    def save_materials(self, folder: str | Path) -> list[Path]:
        """Write NAME.toml for each fitted material. A case takes such a file with the key `file`."""
        paths = {Path(folder) / f"{Path(name).name}.toml": material for name, material in self.materials().items()}
        for path, material in paths.items():
            material.save(path)
        return list(paths)

    def linewidths(self, frequency: float | None = None) -> list[dict[str, Any]]:
        """α and a sphere's ΔH for each fitted loss; by default at the material's linewidth_frequency, or 9.3 GHz."""
        found = []
        for estimate in self.estimates:
            *table, name = estimate.key.split(".")
            if name in LOSSES:
                material = self.cases[estimate.parameter.owner or 0].material(table[1])
                at, gamma = (
                    frequency or material.linewidth_frequency or _LINEWIDTH_FREQUENCY,
                    material.gyromagnetic_ratio,
                )
                to_damping = 1.0 if name == "damping" else gamma / (2 * (material.linewidth_frequency or at))
                to_oersted = to_damping * 2 * at / gamma / OERSTED
                damping, width = estimate.value * to_damping, estimate.value * to_oersted
                if name != "effective_linewidth":  # in GPT the anisotropy adds to the line
                    damping, width = material.gilbert_damping, material.sphere_linewidth(at) / OERSTED
                found.append(
                    {
                        "material": table[1],
                        "file": self._file(estimate),
                        "damping": damping,
                        "linewidth_oe": width,
                        "half_width_oe": _finite(estimate.half_width * to_oersted),
                        "frequency_hz": float(at),
                    }
                )
        return found

    def _file(self, estimate: Estimate) -> str | None:
        return None if estimate.parameter.owner is None else self.measured[estimate.parameter.owner].name

    def summary(self, linewidth_frequency: float | None = None) -> dict[str, Any]:
        """Values and bounds are in SI, with magnetic fields in A/m."""
        return {
            "format": FORMAT_VERSION,
            "model": self.model,
            "fitted": "magnitudes" if self.magnitudes else "complex",
            "files": [{"name": each.name, "points": len(each.frequencies)} for each in self.measured],
            "converged": self.converged,
            "mean_square_error": self.mean_square_error,
            "confidence": CONFIDENCE,
            "estimates": [
                {
                    "key": each.key,
                    "file": self._file(each),
                    "value": each.value,
                    "half_width": _finite(each.half_width),
                    "text": each.text(),
                    "start": float(each.parameter.start),
                    "bounds": [float(each.parameter.lower), float(each.parameter.upper)],
                }
                for each in self.estimates
            ],
            "linewidths": self.linewidths(linewidth_frequency),
            "warnings": list(self.warnings),
            "permittivity": self.permittivity and self.permittivity.summary(),
        }

    def text(self, linewidth_frequency: float | None = None) -> str:
        lines = [self.permittivity.text(), ""] if self.permittivity else []
        what, points = (
            "magnitudes" if self.magnitudes else "complex S",
            sum(len(each.frequencies) for each in self.measured),
        )
        lines.append(f"{', '.join(each.name for each in self.measured)}: {self.model} model, {what} at {points} points")

        def of(file: str | None) -> str:
            return f" ({file})" if file else ""

        lines += [f"  {each.key}{of(self._file(each))} = {each.text()}" for each in self.estimates]
        for each in self.linewidths(linewidth_frequency):
            width = math.inf if each["half_width_oe"] is None else each["half_width_oe"]
            at = f"at {each['frequency_hz'] / 1e9:g} GHz (α = {each['damping']:.3g})"
            lines.append(
                f"  ΔH of {each['material']}{of(each['file'])} = {each['linewidth_oe']:.4g} ± {width:.2g} Oe {at}"
            )
        error = self.mean_square_error
        lines.append(f"  mean square error {error:.3g} (rms {error**0.5:.3g}); intervals are {CONFIDENCE:.0%}")
        return "\n".join(lines + (["  NOT CONVERGED"] if not self.converged else []))


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
