"""The field beyond the edges of a strip, from Laplace's equation on the cross-section of the line.

A wide strip acts as a parallel-plate line with one more layer at each edge. That layer's width gives the empty line
its true inductance, and its permittivity gives the loaded line its true capacitance.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from skfem import Basis, BilinearForm, ElementQuad2, MeshQuad, condense, solve
from skfem.helpers import dot, grad

from gyrofem.analytic import Layer
from gyrofem.arrays import Array
from gyrofem.units import ETA0

_Block = tuple[float, float, complex]
"""A dielectric that fills the gap: from where to where it reaches along y, and its permittivity."""
_CLEARANCE = 0.3
"""In gaps. A magnetic sample that comes nearer to an edge than this bends the fringing field."""
_OVERHANG = 3.0
"""The permittivity of an edge's layer beyond which the field at that dielectric's ends counts too."""
_GRADING = 2.5
_FINEST = 3e-4


@dataclass(frozen=True)
class StripSection:
    """The cross-section of an air line, in metres, with the strip centred on y = 0."""

    strip_width: float
    gap: float
    """From the strip to a ground plane."""
    strip_thickness: float = 0.0
    line_width: float | None = None
    """Between the side walls; None if they are far apart."""
    microstrip: bool = False
    """Whether the line is open above the strip."""

    @property
    def effective_width(self) -> float:
        """Of the parallel plates that have the empty line's capacitance."""
        return 2 * self.gap * _capacitance(self, ()).real

    @property
    def impedance(self) -> float:
        """Of the empty line, in ohms."""
        return ETA0 * self.gap / self.effective_width / (1 if self.microstrip else 2)

    def edges(self, blocks: Sequence[tuple[float, Layer]]) -> tuple[Layer, Layer]:
        """The layers that stand for the fringing field on the side of −y and on that of +y.

        The blocks fill the gap, and each comes with its lowest y. A dispersive one counts with its mean permittivity.
        """
        dielectrics = [
            (at, at + block.thickness, complex(np.asarray(block.permittivity).mean())) for at, block in blocks
        ]
        half = self.strip_width / 2
        reach = self.effective_width / 2 - half

        def edge(side: int) -> Layer:
            ends = [(max(side * low, 0), max(side * high, 0), value) for low, high, value in dielectrics]
            spans = [(min(one, other), max(one, other), value) for one, other, value in ends]
            under = half + sum((value - 1) * (min(high, half) - min(low, half)) for low, high, value in spans)
            return Layer(reach, (self.gap * _capacitance(self, tuple(spans)) - under) / reach)

        return edge(-1), edge(1)

    def diagnostic(self, blocks: Sequence[tuple[float, Layer]]) -> str:
        """Why `edges` does not hold for these blocks, if it does not."""
        half = self.strip_width / 2
        for at, block in blocks:
            room = half - max(-at, at + block.thickness)
            if room < _CLEARANCE * self.gap and not np.allclose(block.mu, 1):
                return "the magnetic sample is so near to an edge of the strip that it bends the fringing field"
        if max(abs(np.asarray(edge.permittivity)) for edge in self.edges(blocks)) > _OVERHANG:
            return "a sample reaches beyond an edge of the strip, where the field is modelled to first order only"
        return ""


def across(blocks: Sequence[tuple[float, Layer]], start: float, end: float) -> list[Layer]:
    """The layers from one side of a line to the other, with air between the blocks. Each comes with its lowest y."""
    layers, edge = [], start
    for at, block in sorted(blocks, key=lambda pair: pair[0]):
        low, high = np.clip([at, at + block.thickness], start, end).tolist()
        layers += [Layer(low - edge), Layer(high - low, block.permittivity, block.mu, block.kappa)]
        edge = high
    return [layer for layer in [*layers, Layer(end - edge)] if layer.thickness > 1e-9 * (end - start)]


@BilinearForm(dtype=complex)
def _energy(u: Any, v: Any, w: Any) -> Array:
    return w.permittivity * dot(grad(u), grad(v))


@lru_cache(maxsize=64)
def _capacitance(section: StripSection, blocks: tuple[_Block, ...]) -> complex:
    """C/ε0 of the half at y > 0, and in a stripline of the lower half of that."""
    half, thickness = section.strip_width / 2 / section.gap, section.strip_thickness / section.gap
    far = 100 * (half + 1) if section.microstrip else half + 6
    wall = section.line_width / 2 / section.gap if section.line_width else far
    top = 1 + (thickness + far if section.microstrip else thickness / 2)
    faces = [end / section.gap for block in blocks for end in block[:2]]
    mesh = MeshQuad.init_tensor(_graded([half], wall, faces), _graded([1, 1 + thickness], top))
    basis = Basis(mesh, ElementQuad2())

    y, z = np.asarray(basis.global_coordinates())
    permittivity = np.ones(y.shape, complex)
    for low, high, value in blocks:
        permittivity[(y * section.gap > low) & (y * section.gap < high) & (z < 1)] = value
    matrix = _energy.assemble(basis, permittivity=permittivity)

    (y, z), hair = basis.doflocs, 1e-9
    strip = (y < half + hair) & (z > 1 - hair) & (z < 1 + thickness + hair)
    ground = (z < hair) | (y > wall - hair) | (section.microstrip & (z > top - hair))
    potential = solve(*condense(matrix, x=strip + 0j, D=np.flatnonzero(strip | ground)))
    return complex(potential @ matrix @ potential)


def _graded(corners: Sequence[float], end: float, faces: Sequence[float] = ()) -> Array:
    """Nodes from 0 to `end` that crowd toward the strip's corners, where the field is singular."""
    steps = _FINEST * min(corners[0], 1) * _GRADING ** np.arange(30)
    nodes = np.concatenate([[0, end, *faces], np.add.outer(corners, [0, *steps, *-steps]).ravel()])
    nodes = np.unique(np.clip(nodes, 0, end))
    return nodes[np.append(np.diff(nodes) > 1e-10, True)]
