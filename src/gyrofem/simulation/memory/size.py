"""The counts that the time and the memory of a full-wave solve grow with."""

from dataclasses import dataclass

from gyrofem.fem.quadrature import rule
from gyrofem.fullwave.discretisation import Discretisation
from gyrofem.fullwave.sweep import levels
from gyrofem.fullwave.sweep.band import FEW


@dataclass(frozen=True)
class RfSize:
    """Of a mesh."""

    dimension: int
    cells: int
    functions: int
    """Of a cell."""
    rotational: int
    """Those of them that have a curl."""
    points: int
    """The quadrature points of a cell."""
    ferrite_points: int
    unknowns: int
    entries: int
    """Of the sparse matrix."""
    fill: float
    """The entries of its factors."""
    is_single: bool
    """Whether single precision will do for those."""
    coarse_fill: float
    """That of the lowest-order unknowns alone."""
    coarse_share: float
    """Of the unknowns, in 3D."""
    stiff_share: float
    """Of the unknowns: those of thin cells."""
    harmonics: int
    may_resonate: bool
    """Whether a ferrite in 3D is solved for H, as it is where μ + κ is negative in the band."""

    @classmethod
    def of(cls, discretisation: Discretisation, ferrite_cells: int) -> "RfSize":
        """This assembles nothing but the matrix's pattern."""
        (cells, functions), is_solid = discretisation.space.dofs.shape, discretisation.mesh.dimension == 3
        points = len(rule(discretisation.mesh.dimension, discretisation.element.maxdeg)[1])
        rotational, lowest = len(discretisation.element.rotational), levels.lowest_order_fill(discretisation)
        return cls(
            dimension=discretisation.mesh.dimension,
            cells=cells,
            functions=functions,
            rotational=rotational,
            points=points,
            ferrite_points=ferrite_cells * points,
            unknowns=discretisation.size,
            entries=discretisation.entries,
            fill=levels.whole_fill(discretisation, lowest),
            is_single=levels.allows_single_precision(discretisation),
            coarse_fill=lowest,
            coarse_share=next(levels.coarse_unknowns(discretisation))[1].mean() if is_solid else 1.0,
            stiff_share=levels.stiff_unknowns(discretisation).mean() if is_solid else 0.0,
            harmonics=len(discretisation.harmonics),
            may_resonate=bool(discretisation.dual) and is_solid,
        )


@dataclass(frozen=True)
class SweepSize:
    """What is asked of a mesh."""

    frequencies: int
    is_fast: bool
    ports: int
    """Of the meshed piece."""
    readings: int
    """The functionals of the field that each port is described by."""
    backend: str
    method: str | None
    """Of the linear solves, if the case sets it."""
    limit: float
    """The memory that may be used, in bytes."""

    @property
    def is_reduced(self) -> bool:
        """Whether the sweep builds a reduced model."""
        return self.is_fast and self.frequencies > FEW
