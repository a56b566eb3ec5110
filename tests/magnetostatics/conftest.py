import numpy as np
import pytest

from gyrofem.magnetostatics.solve import Body, solve_bias
from gyrofem.magnetostatics.spec import Bias
from gyrofem.materials.static.spec import StaticProperties
from gyrofem.mesh.geometry.shapes import Cylinder

_HEXAFERRITE = {"saturation": "4500 G", "anisotropy": "17 kOe", "easy_axis": "+z"}
_MATERIALS = {
    "y39": {"saturation": "810 G", "anisotropy": "54 Oe"},
    "soft": {"saturation": "810 G", "anisotropy": "54 Oe", "coercivity": "1 Oe", "remanence": "550 G"},
    "yig": {"saturation": "1710 G", "anisotropy": "50 Oe"},
    "hexaferrite": _HEXAFERRITE | {"texture_spread": "15 deg"},
    "aligned": _HEXAFERRITE,
    "measured": _HEXAFERRITE | {"coercivity": "3500 Oe", "remanence": "4000 G"},
    "faint": {"saturation": "0.01 G", "anisotropy": "50 Oe"},
    "steel": {"iron": {"permeability": 3000, "saturation": "2 T"}},
    "ideal": {"iron": {"permeability": 1e5}},
    "smco": {"magnet": {"remanence": "9000 G", "temperature_coefficient": -0.04}},
}


@pytest.fixture(scope="session")
def materials():
    """Test materials. The faint one shows the field in air."""
    return {name: StaticProperties(**keys) for name, keys in _MATERIALS.items()}


@pytest.fixture(scope="session")
def solve(materials):
    """Solve one body, named "ferrite", under a bias given by its keys."""

    def run(shape, material, temperature=None, **bias):
        return solve_bias([Body("ferrite", shape, material)], Bias(**bias), materials, temperature)

    return run


@pytest.fixture(scope="session")
def puck():
    return Cylinder(1.82e-3, 1e-3)


@pytest.fixture(scope="session")
def ring():
    return Cylinder(3.5e-3, 3e-3, inner_radius=1.52e-3)


@pytest.fixture(scope="session")
def magnet():
    return {"radius": "1.91 mm", "height": "4 mm", "bottom": "1.5 mm", "remanence": "9000 G"}


@pytest.fixture(scope="session")
def biased_puck(solve, puck, magnet):
    return solve(puck, "yig", magnets=[magnet])


@pytest.fixture(scope="session")
def scatter():
    """Points spread evenly through an upright cylinder or ring, keeping a margin from its faces."""

    def points(shape, count=2000, margin=0.0):
        u, v, w = np.random.default_rng(0).random((3, count))
        inner, outer = shape.inner_radius and shape.inner_radius + margin, shape.radius - margin
        radius, angle = np.sqrt(inner**2 + u * (outer**2 - inner**2)), 2 * np.pi * v
        height = margin + w * (shape.height - 2 * margin)
        return shape.base + np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])

    return points
