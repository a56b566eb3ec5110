"""The polarisation of a hollow port.

In a square or round guide any mixture of the two lowest modes is a mode too, and the eigensolver returns whichever the
mesh happens to favour. The port takes the mixture whose mean electric field lies along one direction, and the mixture
across that as its second mode. Both then change smoothly with frequency, and agree from port to port.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigvalsh

from gyrofem.arrays import Array
from gyrofem.errors import InputError, warn
from gyrofem.fullwave.ports.cross_section import CrossSection, Modes
from gyrofem.fullwave.problem import Port, WavePort, wavenumber
from gyrofem.mesh.simplices import Mesh

_SPLIT = 0.03
"""Two modes are degenerate if their γ² differ by less than this share of the gap to the next: about 1% in cut-off."""
_OBLONG = 1.2
"""The ratio of a cross-section's second moments from which it has a narrow side."""
_ALIGNED = np.cos(np.radians(30))
"""How nearly a stated direction must lie in the port, and along the field of a mode that is not degenerate."""


def _shape(mesh: Mesh, surface: str) -> tuple[Array, Array | None]:
    """A flat surface's normal, and the direction of its narrow side if it has one."""
    corners = mesh.vertices[mesh.surfaces[surface]]
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1)
    middles = (corners + np.roll(corners, 1, axis=1)).reshape(-1, 3) / 2
    moments, axes = np.linalg.eigh(np.cov(middles.T, aweights=np.repeat(areas, 3)))
    return _positive(axes[:, 0]), _positive(axes[:, 1]) if moments[2] > _OBLONG * moments[1] else None


def _positive(vector: Array) -> Array:
    return vector * np.sign(vector[np.abs(vector).round(6).argmax()])


def _in_plane(direction: Array, normal: Array) -> Array:
    return direction - normal * (normal @ direction)


def _frame(mesh: Mesh, ports: Sequence[Port], port: WavePort) -> Array:
    """(2, 3): the port's direction of E and the one across it.

    With none stated it takes, in this order, another port's, the narrow side of an oblong port, z, y or x. Those that
    lie in every port come first, so that round a bend the field stays across the bend's plane.
    """
    normal = _shape(mesh, port.surface)[0]
    if port.polarization:
        direction = _in_plane(np.array(port.polarization), normal)
        if np.linalg.norm(direction) < _ALIGNED:
            raise InputError(
                f"the polarization of {port.surface} must lie in its face, across the guide", "device.ports"
            )
    else:
        waves = [one for one in ports if isinstance(one, WavePort)]
        normals, narrow_sides = zip(*(_shape(mesh, one.surface) for one in waves), strict=True)
        bends = (np.cross(normals[0], other) for other in normals)
        usual = [*np.eye(3)[::-1], *(_positive(b / np.linalg.norm(b)) for b in bends if np.linalg.norm(b) > 0.01)]
        usual.sort(key=lambda one: -round(min(float(np.linalg.norm(_in_plane(one, n))) for n in normals), 3))
        stated = [np.array(one.polarization) for one in waves if one.polarization]
        choices = (_in_plane(one, normal) for one in (*stated, *narrow_sides, *usual) if one is not None)
        direction = next(one for one in choices if np.linalg.norm(one) > 0.5)
    direction = direction / np.linalg.norm(direction)
    return np.array([direction, np.cross(normal, direction)])


def _by_mean_field(section: CrossSection, means: Array, modes: Modes) -> Array:
    """The places of the modes, from the one whose field has the greatest mean along these functionals."""
    sizes = np.sum(modes.fields.conj() * (section.gram @ modes.fields), axis=0).real
    return np.argsort(-np.sum(np.abs(means @ modes.fields) ** 2, axis=0) / sizes)


def _has_degenerate_pair(section: CrossSection, means: Array, modes: Modes) -> bool:
    """Whether the lowest mode has a twin, and the two make up every polarisation."""
    pair, others = np.split(_by_mean_field(section, means, modes), [2])
    if not len(others) or not (section.is_gyrotropic or 0 in pair):
        return False
    squares, fields = modes.gamma**2, modes.fields[:, pair]
    if abs(squares[pair[0]] - squares[pair[1]]) > _SPLIT * np.abs(squares[others] - squares[pair[0]]).min():
        return False
    low, high = eigvalsh((means @ fields).conj().T @ (means @ fields), fields.conj().T @ (section.gram @ fields))
    return bool(low > 0.3 * high)


@dataclass(frozen=True)
class Polarizer:
    """Puts the mode of one polarisation first among those of a hollow guide."""

    section: CrossSection
    direction: Array
    """Of the mean electric field."""
    means: Array
    """The functionals e ↦ ∫ e along the direction, and for a degenerate pair across it too."""

    @property
    def is_degenerate(self) -> bool:
        return len(self.means) == 2

    def aligned(self, modes: Modes, frequency: float) -> Modes:
        """Modes that travel one way: first the one along the direction, then its twin across, each of unit power."""
        chosen = _by_mean_field(self.section, self.means, modes)[: len(self.means)]
        own, others = modes[chosen], modes[np.delete(np.arange(len(modes.gamma)), chosen)]
        mixtures = np.linalg.inv(self.means @ own.fields)
        fields, fluxes = own.fields @ mixtures, own.fluxes @ mixtures
        sizes = np.sqrt(np.abs(np.sum(fields.conj() * fluxes, axis=0)) / wavenumber(frequency))
        shares = np.abs(mixtures) ** 2 * np.abs(np.sum(own.fields.conj() * own.fluxes, axis=0))[:, None]
        return Modes(
            np.concatenate([own.gamma @ shares / shares.sum(axis=0), others.gamma]),
            np.hstack([fields / sizes, others.fields]),
            np.hstack([fluxes / sizes, others.fluxes]),
            modes.currents,
        )


def _split_by_ferrite(section: CrossSection, frame: Array, modes: Modes, name: str) -> Polarizer:
    """The slower of the two modes that a ferrite in a square or round port makes of its degenerate pair."""
    means = frame @ section.means
    pair = _by_mean_field(section, means, modes)[:2]
    mean = means @ modes.fields[:, pair[(modes.gamma[pair] ** 2).real.argmin()]]
    along = int(abs(mean[1]) > 1.5 * abs(mean[0]))
    mean = mean / mean[along]
    if abs(mean[1 - along].imag) > 0.1:
        warn(f"the ferrite in {name} makes its modes rotate; S is that of the slower one")
    direction = mean.real @ frame
    return Polarizer(section, direction / np.linalg.norm(direction), mean.conj()[None] @ means)


def polarizer_of(
    section: CrossSection, modes: Modes, frequency: float, mesh: Mesh, ports: Sequence[Port], port: WavePort
) -> Polarizer | None:
    """From a port's outgoing modes at one frequency. None unless it is square or round, or has a stated direction."""
    if not section.is_hollow or mesh.dimension < 3:
        if port.polarization:
            problem = f"{port.surface} has a signal conductor, so its polarization has no effect; remove it"
            raise InputError(problem, "device.ports")
        return None
    frame, means = _frame(mesh, ports, port), section.means
    if _has_degenerate_pair(section, frame @ means, modes):
        return Polarizer(section, frame[0], frame @ means)
    if not port.polarization:
        if section.is_gyrotropic:
            plain = section.modes(frequency, 3, magnetised=False)
            if _has_degenerate_pair(section, frame @ means, plain[plain.outgoing]):
                return _split_by_ferrite(section, frame, modes, port.surface)
        return None
    mean = means @ modes.fields[:, _by_mean_field(section, frame[:1] @ means, modes)[0]]
    if abs(frame[0] @ mean) <= _ALIGNED * np.linalg.norm(mean):
        raise InputError(
            f"no mode of {port.surface} has the stated polarization; in an oblong guide give the direction of one of"
            " its sides, or else remove the key",
            "device.ports",
        )
    direction = (mean / (frame[0] @ mean)).real
    return Polarizer(section, direction / np.linalg.norm(direction), frame[:1] @ means)
