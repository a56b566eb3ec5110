"""The GPT tensors of a list of classes of grains. Fields and frequencies are in units of Ms and γMs."""

from dataclasses import dataclass

import numpy as np

from gyrofem.arrays import Array
from gyrofem.materials.permeability.gpt.axes import axes_of, domains_in, merged_axes, settled, squeeze_for
from gyrofem.materials.permeability.gpt.classes import GrainClass
from gyrofem.materials.permeability.gpt.damping import Damping
from gyrofem.materials.permeability.gpt.grains import Domains, SingleDomainGrains, TwoDomainGrains
from gyrofem.materials.permeability.gpt.shapes import Shapes
from gyrofem.materials.permeability.parameters import axial_tensor

_CLASS_FREQUENCIES = 40_000
"""Classes times frequencies at a time, which bounds the memory."""
_SMALL_GRID = 1000
"""So many rows of stiffness cost next to nothing."""
_STABLE = 0.49
"""Up to this H/Ha every grain has both its wells."""
_NEGLIGIBLE = 0.002
"""A share of two-domain grains below this is counted with the single-domain ones."""


@dataclass(frozen=True)
class Polycrystal:
    """What GPT knows of a ferrite's grains, but for their damping."""

    anisotropy: float
    """Ha/Ms."""
    texture: float
    """The spread of the easy axes, in radians; infinite if there is no texture."""
    shapes: Shapes
    one_stiffness: bool = False
    """Whether II.19 holds in both planes, as in the thesis."""


class TensorTable:
    """Everything that does not depend on frequency is done once, here.

    The quadratures resolve a line of this `damping`, and `fine` multiplies their nodes. A table that `is_part`
    of a large one has that one's steps of stiffness.
    """

    def __init__(
        self, grains: Polycrystal, classes: list[GrainClass], damping: float, fine: int = 1, is_part: bool = False
    ) -> None:
        self._shapes, self._order, anisotropy = grains.shapes, 14 * fine, grains.anisotropy
        self._axial = np.array([each.is_axial for each in classes])
        sine, cosine = np.array([each.direction for each in classes]).T
        self._rotations = np.zeros((len(classes), 3, 3))
        """From the frame of the field to that of the class."""
        self._rotations[:, ::2, ::2] = np.array([[cosine, sine], [-sine, cosine]]).transpose(2, 0, 1)
        self._rotations[:, 1, 1] = 1
        field = np.array([each.strength for each in classes])[:, None]

        # The stiffness varies by about 2·min(H, Ha) with the angle. The shapes or the damping smooth that over.
        variation = 2 * min(field.max(), anisotropy)
        resolution = fine * min(1 + variation, 1 + variation / (50 * damping * anisotropy), 8)
        count = int(160 * resolution)
        plain = axes_of(GrainClass(0.0), grains.texture, count)
        axes = [
            plain if each.history is None and each.is_axial else axes_of(each, grains.texture, count)
            for each in classes
        ]
        angle = np.array([each.angle for each in axes])
        # With a square loop the static law alone says which grains have switched, so no well may vanish here.
        is_square = np.array([[each.magnetization is not None] for each in classes])
        opposing = np.where(is_square, np.minimum(field, _STABLE * anisotropy), field)
        along, against, both = settled(angle, np.stack([each.shares for each in axes], axis=2), opposing / anisotropy)
        few = both[0].sum(axis=1, keepdims=True) < _NEGLIGIBLE
        along, against, both = along + few * both / 2, against + few * both / 2, ~few * both

        def at_rest(well: int, angle: Array, rows: int | slice = slice(None)) -> Domains:
            return domains_in(well, angle, (field if well > 0 else opposing)[rows], anisotropy, grains.one_stiffness)

        single, every, domains = along, along, at_rest(1, angle)
        if against.any() or both.any():
            single = np.concatenate([along, against], axis=2)
            every = single + np.tile(both, 2) / 2
            domains = Domains(*map(np.hstack, zip(domains, at_rest(-1, angle), strict=True)))
        squeeze = squeeze_for(classes, domains.angle, every[0], anisotropy)
        domains = domains.squeezed(squeeze[:, None])
        parts = np.sum([every[1] * np.sin(domains.angle), every[0] * np.cos(domains.angle)], axis=2)
        self.magnetization = np.einsum("kij,jk->ki", self._rotations[..., ::2], parts)
        """(k, 3): M/Ms of the classes, in their frames."""
        paired = both[0].sum(axis=1, keepdims=True)
        self._mean_shape = (1 - paired) * self._shapes.grains.mean + paired * self._shapes.paired_mean

        self._single = SingleDomainGrains(domains, single, anisotropy, damping, fine, 0 if is_part else _SMALL_GRID)

        def two_domains(index: int, count: int, finer: TwoDomainGrains | None = None) -> TwoDomainGrains:
            merged, shares = merged_axes(angle[index], both[:, index], count)
            first, second = (at_rest(well, merged, index).squeezed(squeeze[index]) for well in (1, -1))
            return TwoDomainGrains(first, second, shares, finer)

        self._double = {}
        for index in np.flatnonzero(~few).tolist():
            usual = int(16 * resolution) if field[index, 0] or squeeze[index] != 1 else 1
            at_foot = int(fine * min(field[index, 0] / (anisotropy * damping), 80))
            self._double[index] = two_domains(index, usual, two_domains(index, at_foot) if at_foot > usual else None)

    def tensors(self, frequencies: Array, damping: Damping) -> Array:
        """(f, k, 3, 3), in the frames of the classes."""
        size = max(_CLASS_FREQUENCIES // len(self._axial), 1)
        tensors = np.empty((len(frequencies), len(self._axial), 3, 3), complex)
        for start in range(0, len(frequencies), size):
            tensors[start : start + size] = self._tensors(frequencies[start : start + size], damping).swapaxes(0, 1)
        return tensors

    def _tensors(self, frequencies: Array, damping: Damping) -> Array:
        """(k, f, 3, 3)."""
        moments = self._single.moments(frequencies, damping, self._shapes.grains)
        for index, grains in self._double.items():
            moments[:, index] += grains.moments(frequencies, damping, self._shapes, self._order)
        tensors = np.empty((len(self._axial), len(frequencies), 3, 3), complex)
        for part, solve in ((self._axial, _solve_axial), (~self._axial, _solve_general)):
            if part.any():
                ratio = np.linalg.norm(self.magnetization[part], axis=1, keepdims=True)
                tensors[part] = solve(moments[:, part], ratio, self._mean_shape[part], self._rotations[part, None])
        if damping.everywhere < 1e-3:
            paired = list(self._double)
            tensors[paired] = _without_gain(tensors[paired])
        return tensors


def _without_gain(tensors: Array) -> Array:
    """Just outside the band of a lossless ferrite, a complex quadrature errs towards gain as often as towards loss."""
    losses, vectors = np.linalg.eigh(0.5j * (tensors - tensors.conj().mT))
    error = 1e-3 * np.linalg.norm(tensors - np.eye(3), axis=(-2, -1))[..., None]
    gains = np.where((losses < -1e-13) & (losses > -error), losses, 0)
    return np.asarray(tensors + 1j * (vectors * gains[..., None, :]) @ vectors.conj().mT)


def _solve_axial(moments: Array, r: Array, mean_shape: Array, rotation: Array) -> Array:
    """As `_solve_general`, where the two circular polarisations and the axial one do not mix."""
    xx, _, zz, _, xy, _ = moments
    a, b, c = np.moveaxis(np.array([xx - 1j * xy, xx + 1j * xy, zz]), 2, 0)
    plus, minus, along = 1 + a / ((1 - r * b) ** 2 + r**2 * a * (mean_shape - c))
    return axial_tensor((plus + minus) / 2, rotation[..., 2, 2] * (plus - minus) / 2, along)


def _solve_general(moments: Array, r: Array, mean_shape: Array, rotation: Array) -> Array:
    """A grain sees g + r n_g ⟨m⟩, with g = h + r ⟨n_g (m − r⟨m⟩)⟩. With A, B, C the three moments of its response,

    ⟨m⟩ = A g + r B ⟨m⟩    and    g = h + r B g + r² (C − ⟨n_g⟩) ⟨m⟩.
    """
    xx, yy, zz, xz, xy, zy = moments
    a, b, c = np.array([[xx, xy, xz], [-xy, yy, -zy], [xz, zy, zz]]).transpose(3, 2, 4, 0, 1)
    one, r = np.eye(3), r[..., None, None]
    coupling = np.linalg.inv(one - r * b)
    driven = coupling @ a
    mean = driven @ np.linalg.inv(one - r * b + r**2 * (mean_shape[..., None, None] * one - c) @ driven)
    return np.asarray(one + rotation @ mean @ rotation.swapaxes(2, 3))
