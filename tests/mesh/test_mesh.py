import builtins

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.fullwave.discretisation import Discretisation
from gyrofem.fullwave.problem import Boundaries
from gyrofem.mesh.geometry.scene import SECTOR_FACES
from gyrofem.mesh.geometry.shapes import rotation_about_z
from gyrofem.mesh.refine import bisect
from gyrofem.mesh.sharp_edges import sharp_edges
from gyrofem.mesh.simplices import distortion
from gyrofem.mesh.topology import Topology


@pytest.fixture(scope="module")
def mesh(reference_case):
    return gf.make_mesh(reference_case("microstrip_uniform", {"mesh.edge_layers": 1}, fineness=0.6))


def volumes(mesh):
    weights = Discretisation(mesh, Boundaries()).space.cell_basis(np.arange(len(mesh.cells))).dx
    return np.bincount(mesh.region, weights.sum(axis=1))


def test_the_same_input_gives_the_same_mesh(mesh, reference_case):
    gf.make_mesh(reference_case("coax_ring", fineness=0.3))
    again = gf.make_mesh(reference_case("microstrip_uniform", {"mesh.edge_layers": 1}, fineness=0.6))
    assert np.array_equal(again.cells, mesh.cells)
    assert np.array_equal(again.control, mesh.control)


def test_the_puck_is_round(mesh):
    assert 3 * volumes(mesh)[mesh.region_names.index("ferrite")] == pytest.approx(np.pi * 1.82e-3**2 * 1e-3, rel=2e-3)
    assert distortion(mesh.control).min() > 0


def test_refinement_keeps_the_mesh_whole(mesh):
    refined = mesh
    for seed in range(2):
        refined = bisect(refined, np.random.default_rng(seed).choice(len(refined.cells), 40))
    topology = Topology(refined)
    assert len(refined.cells) > len(mesh.cells) + 200
    assert volumes(refined) == pytest.approx(volumes(mesh), rel=1e-10, abs=0)
    assert np.array_equal(topology.outer, topology.sides("wall", "port 1", *SECTOR_FACES))
    copies = topology.sides(SECTOR_FACES[1])
    originals = refined.vertices[topology.facets(topology.twins(copies))]
    turned = originals @ np.array(rotation_about_z(2 * np.pi / 3)).T
    assert refined.vertices[topology.facets(copies)] == pytest.approx(turned, abs=1e-11)


def test_the_sharp_edges_are_the_outline_of_the_strip(mesh):
    ends, angles = sharp_edges(mesh, ["wall", "strip"], [])
    half = np.arcsin(0.465 / 1.82)
    outline = 2 * (1.82 * (np.pi / 3 - half) + 5.62 - 1.82 * np.cos(half) + 0.265)
    assert 1e3 * np.linalg.norm(np.diff(mesh.vertices[ends], axis=1), axis=2).sum() == pytest.approx(outline, rel=5e-3)
    assert angles == pytest.approx(2 * np.pi)


def test_a_missing_system_library_is_named_with_its_cure(reference_case, monkeypatch):
    def without_glu(name, *arguments, real=builtins.__import__, **options):
        if name == "gmsh":
            raise OSError("libGLU.so.1: cannot open shared object file")
        return real(name, *arguments, **options)

    monkeypatch.setattr(builtins, "__import__", without_glu)
    with pytest.raises(gf.ComputationError, match=r"libGLU.*apt-get install libglu1-mesa"):
        gf.make_mesh(reference_case("coax_ring"))
