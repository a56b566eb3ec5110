import numpy as np
import pytest

from gyrofem.magnetostatics.discretisation import discretize
from gyrofem.mesh.generation import magnetostatic as static_mesh
from gyrofem.mesh.generation.magnetostatic import MagneticSolid, mesh_pieces
from gyrofem.mesh.geometry.shapes import Cylinder


def test_a_thin_curved_gap_is_unfolded_and_the_bodies_keep_their_volumes(monkeypatch):
    calls, unfold = [], static_mesh.unfold
    monkeypatch.setattr(static_mesh, "unfold", lambda *arguments: calls.append(1) or unfold(*arguments))
    puck = Cylinder(base=(0, 0, 0), radius=2e-3, height=1e-3)
    ring = Cylinder(base=(0, 0, 0.3e-3), radius=3e-3, height=2e-3, inner_radius=2.15e-3)
    space = discretize(
        mesh_pieces([MagneticSolid("puck", puck, True), MagneticSolid("ring", ring, False)], False, 0.25)
    )
    assert calls
    volumes = [space.volumes[part].sum() * 1e9 / np.pi for part in space.parts]
    assert volumes == pytest.approx([4, 2 * (9 - 2.15**2)], rel=1e-3)
