"""The solver against closed forms, magpylib, and fields computed with NGSolve for a fully saturated ferrite."""

import magpylib
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gyrofem.materials.hysteresis import magnetize
from gyrofem.mesh.geometry.shapes import Cylinder, box
from gyrofem.mesh.importers.step import read_step
from gyrofem.mesh.session import gmsh_session
from gyrofem.units import OERSTED

slow = pytest.mark.slow


def figures(field):
    return field.summary()["bodies"]["ferrite"]


def test_the_puck_under_its_magnet(biased_puck):
    points = 1e-3 * np.array([[0, 0, 0.1], [0, 0, 0.5], [0, 0, 0.9], [0, -1.5, 0.5]])
    expected = np.array([[0, 0, 231], [0, 0, 1086], [0, 0, 1936], [0, 436, 609]])
    assert biased_puck.method == "axisymmetric"
    assert biased_puck.converged
    assert biased_puck.state("ferrite", points).field / OERSTED == pytest.approx(expected, abs=17.1)
    assert figures(biased_puck)["mean_field"][2] / OERSTED == pytest.approx(803, abs=2)


@pytest.mark.parametrize(("length", "mean"), [(2, 1196), (3, 1268), (4, 1317), (5, 1353)])
def test_rings_in_1600_oe(solve, length, mean):
    field = solve(Cylinder(3.5e-3, length * 1e-3, inner_radius=1.52e-3), "y39", applied="1600 Oe", refinement=0.5)
    assert figures(field)["mean_field"][2] / OERSTED == pytest.approx(mean, abs=1.5)


@pytest.mark.parametrize(
    ("inner", "length", "factor"),
    [
        *[(1.52, 2, 0.507), (1.52, 3, 0.418), (1.52, 4, 0.357), (1.52, 5, 0.312)],
        *[(0, 0.7, 0.7967), (0, 3.5, 0.4745), (0, 7, 0.3116), (0, 14, 0.1819)],
    ],
)
def test_demagnetizing_factors_of_rings_and_cylinders(solve, inner, length, factor):
    field = solve(Cylinder(3.5e-3, length * 1e-3, inner_radius=inner * 1e-3), "y39", applied="100 T", refinement=0.5)
    assert figures(field)["demagnetizing_factor"] == pytest.approx(factor, rel=2e-3)


@pytest.mark.parametrize(("strength", "refinement"), [(150, 0.8), pytest.param(1000, 1, marks=slow)])
def test_a_sphere_has_a_uniform_field(solve, materials, tmp_path, strength, refinement):
    with gmsh_session() as gmsh:
        gmsh.model.occ.addSphere(5, 0, 1, 2)
        gmsh.model.occ.synchronize()
        gmsh.write(str(tmp_path / "sphere.step"))
    sphere, direction = read_step(tmp_path / "sphere.step", 1e-3).pieces[0], np.array([2, 1, -2]) / 3
    field = solve(sphere, "y39", applied=f"{strength} Oe", direction=[2, 1, -2], refinement=refinement)
    state = field.state("ferrite", 1e-3 * (np.random.default_rng(0).uniform(-1.1, 1.1, (300, 3)) + np.array([5, 0, 1])))
    expected = strength * OERSTED * direction - state.magnetization.mean(axis=0) / 3
    assert abs(state.field - expected).max() < 0.002 * materials["y39"].saturation
    on_the_curve = magnetize(materials["y39"], state.field.mean(axis=0)[None, None]).magnetization[0]
    assert state.magnetization.mean(axis=0) == pytest.approx(on_the_curve, abs=0.01 * materials["y39"].saturation)


def relative_error(field, source, points):
    exact = source.getH(points)
    return np.linalg.norm(field.state("ferrite", points).field - exact, axis=1) / np.linalg.norm(exact, axis=1)


@pytest.mark.parametrize("inner", [0, 1])
def test_a_magnet_on_the_axis_agrees_with_magpylib(solve, puck, magnet, scatter, inner):
    shape = (inner * 1e-3, 1.91e-3, 4e-3, 0, 360)
    source = magpylib.magnet.CylinderSegment(polarization=(0, 0, 0.9), dimension=shape, position=(0, 0, 3.5e-3))
    field = solve(puck, "faint", magnets=[magnet | ({"inner_radius": "1 mm"} if inner else {})])
    assert relative_error(field, source, scatter(puck, 300)).max() < 0.005


@pytest.mark.parametrize(
    ("shape", "refinement", "measure"),
    [
        ("block", 0.6, np.mean),
        pytest.param("block", 1, np.max, marks=slow),
        pytest.param("tilted", 1, np.max, marks=slow),
    ],
)
def test_a_magnet_anywhere_agrees_with_magpylib(solve, scatter, shape, refinement, measure):
    place = {"center": ["1 mm", "-0.5 mm"], "bottom": "3 mm", "height": "2 mm", "remanence": "1.2 T"}
    if shape == "block":
        magnet = place | {"size": ["3 mm", "2 mm"], "rotation": "30 deg", "direction": [0.6, 0, -0.8]}
        turn = Rotation.from_euler("z", 30, degrees=True)
        source = magpylib.magnet.Cuboid(
            (1e-3, -0.5e-3, 4e-3), turn, (3e-3, 2e-3, 2e-3), polarization=turn.inv().apply([0.72, 0, -0.96])
        )
    else:
        magnet = place | {"radius": "1.5 mm", "axis": [0.6, 0, 0.8]}
        turn = Rotation.from_euler("y", np.arcsin(0.6))
        source = magpylib.magnet.Cylinder((1.6e-3, -0.5e-3, 3.8e-3), turn, (3e-3, 2e-3), polarization=(0, 0, 1.2))
    field = solve(box((-1e-3, 1e-3), (-1e-3, 1e-3), (0, 1e-3)), "faint", magnets=[magnet], refinement=refinement)
    assert field.method == "3d"
    assert measure(relative_error(field, source, scatter(Cylinder(1e-3, 1e-3), 300))) < 0.005


def test_a_coarse_3d_solve_has_the_axisymmetric_mean(solve, biased_puck, puck, magnet):
    full = solve(puck, "yig", magnets=[magnet], solver="3d", refinement=0.5)
    assert figures(full)["mean_field"] == pytest.approx(figures(biased_puck)["mean_field"], abs=17.1 * OERSTED)


@slow
def test_3d_agrees_with_the_axisymmetric_solve(solve, biased_puck, puck, magnet, materials, scatter):
    full, points = solve(puck, "yig", magnets=[magnet], solver="3d"), scatter(puck, 5000)
    assert full.method == "3d"
    one, other = (field.state("ferrite", points) for field in (full, biased_puck))
    limit = 0.01 * materials["yig"].saturation
    assert np.sqrt(np.mean(np.sum((one.field - other.field) ** 2, axis=1))) < limit
    assert np.sqrt(np.mean(np.sum((one.magnetization - other.magnetization) ** 2, axis=1))) < limit
    assert figures(full)["mean_field"] == pytest.approx(figures(biased_puck)["mean_field"], abs=0.1 * limit)


@slow
def test_the_field_converges_at_second_order_or_better(solve, ring, scatter):
    points = scatter(ring, margin=1e-4)
    coarse, default, fine = (
        solve(ring, "y39", applied="1600 Oe", refinement=r).state("ferrite", points).field for r in (0.5, 1, 2)
    )
    errors = [np.linalg.norm(field - fine, axis=1) / OERSTED for field in (coarse, default)]
    assert errors[0].mean() > 4 * errors[1].mean()
    assert errors[1].max() < 1


def pot(material, wall):
    """A magnet 2 mm high and 20 mm in radius below a gap of 1 mm, in a closed iron pot."""
    lids = [{"radius": f"{30 + wall} mm", "height": "8 mm", "bottom": bottom} for bottom in ("-10 mm", "1 mm")]
    side = {"radius": f"{30 + wall} mm", "inner_radius": "30 mm", "height": "5 mm", "bottom": "-3 mm"}
    magnet = {"radius": "20 mm", "height": "2 mm", "bottom": "-2 mm", "remanence": "1 T", "recoil_permeability": 1.2}
    return {"magnets": [magnet], "iron": [part | {"material": material} for part in (*lids, side)], "refinement": 0.6}


def test_a_gapped_yoke_follows_the_circuit_law(solve):
    gap = solve(Cylinder(3e-3, 1e-3), "faint", **pot("ideal", wall=5))
    assert figures(gap)["mean_field"][2] / OERSTED == pytest.approx(10_000 * 2 / (2 + 1.2 * 1), rel=1e-3)


def test_a_saturated_yoke_carries_what_the_circuit_law_says(solve):
    """With U the drop along the wall, the magnet's flux returns through the wall, the air inside and that outside.

    The last is estimated as the fringing of a slot, plus the permeance between two hemispheres further out.
    """
    field = solve(Cylinder(3e-3, 1e-3), "faint", **pot("steel", wall=1))
    magnet_area, wall_area, air_area = np.pi * np.array([20**2, 31**2 - 30**2, 31**2 - 20**2])
    outside = 2 * 31 * np.log(2 * 19 / 3) + 31
    # In tesla and millimetres: B in the gap is (2·Br − 1.2·U)/3.2, and the wall is at Ms + U/3.
    drop = (magnet_area * 2 / 3.2 - 2 * wall_area) / (magnet_area * 1.2 / 3.2 + air_area / 3 + outside)
    assert field.converged
    assert figures(field)["mean_field"][2] / OERSTED == pytest.approx(10_000 * (2 - 1.2 * drop) / 3.2, rel=0.03)
    assert 1.2 * drop / 2 > 0.15


@slow
def test_a_thin_slab_has_the_field_of_a_uniformly_magnetized_block(solve, materials):
    sides, saturation = np.array([24e-3, 0.5e-3, 10.16e-3]), materials["yig"].saturation
    field = solve(box(*((0, side) for side in sides)), "yig", applied="1000 kOe")
    points = np.random.default_rng(0).random((5000, 3)) * sides
    own = magpylib.magnet.Cuboid(position=sides / 2, dimension=sides, magnetization=(0, 0, saturation)).getH(points)
    error = field.state("ferrite", points).field - [0, 0, 1e6 * OERSTED] - own
    assert np.sqrt(np.mean(np.sum(error**2, axis=1))) < 0.01 * saturation
