"""Bodies taken round their loops."""

from pathlib import Path

import numpy as np
import pytest

from gyrofem.errors import GyrofemWarning, InputError
from gyrofem.magnetostatics import newton
from gyrofem.magnetostatics.solve import Body, solve_bias
from gyrofem.magnetostatics.spec import Bias
from gyrofem.materials.hysteresis import magnetization_curve
from gyrofem.mesh.geometry.shapes import Cylinder, box
from gyrofem.units import OERSTED

slow = pytest.mark.slow
COARSE = 0.3


def means(field):
    """Mean Hz and 4πMz, in oersted and gauss."""
    figures = field.summary()["bodies"]["ferrite"]
    return figures["mean_field"][2] / OERSTED, figures["mean_magnetization"][2] / OERSTED


@pytest.mark.parametrize("refinement", [COARSE, pytest.param(1, marks=slow)])
@pytest.mark.parametrize("shape", ["ring", "puck"])
@pytest.mark.parametrize(
    ("material", "coercivity", "top"),
    [
        ("y39", 26, 3000),
        ("hexaferrite", 9700, 40_000),
        pytest.param("soft", 1, 3000, marks=slow),
        pytest.param("aligned", 13_200, 40_000, marks=slow),
        pytest.param("measured", 3500, 40_000, marks=slow),
    ],
)
def test_from_zero_to_saturation_and_back_through_the_coercive_field(
    request, solve, materials, material, coercivity, top, shape, refinement
):
    history = [f"{value} Oe" for value in (0, top / 10, top, 0, -coercivity, -1.2 * coercivity)]
    field = solve(
        request.getfixturevalue(shape), material, history=history, applied=f"{-top} Oe", refinement=refinement
    )
    assert field.converged
    assert max(step.iterations for step in field.steps) < 30
    assert means(field)[1] == pytest.approx(-materials[material].saturation / OERSTED, rel=0.01)


def test_a_body_has_no_moment_at_the_materials_coercive_field(solve, ring):
    field = solve(ring, "y39", history=["3000 Oe"], applied="-26.0 Oe", refinement=COARSE)
    assert abs(means(field)[1]) < 0.01 * 810


def test_a_self_biased_puck_sits_on_its_load_line_and_on_its_loop(solve, materials):
    puck = Cylinder(2e-3, 2e-3)
    field = solve(puck, "hexaferrite", history=["40 kOe"], refinement=COARSE)
    internal, magnetization = means(field)
    assert internal / magnetization == pytest.approx(-0.4745, rel=0.02)
    on_the_loop = magnetization_curve(materials["hexaferrite"], np.outer([40_000, internal], [0, 0, OERSTED]))[-1, 2]
    assert magnetization == pytest.approx(on_the_loop / OERSTED, rel=0.01)
    assert means(solve(puck, "hexaferrite", applied="0 Oe", refinement=COARSE)) == (0, 0)


def test_the_size_of_a_monotonic_step_does_not_matter(solve, puck):
    one = solve(puck, "y39", history=["3000 Oe"], applied="-200 Oe", refinement=COARSE)
    steps = [f"{value} Oe" for value in (3000, 300, 0, -100)]
    many = solve(puck, "y39", history=steps, applied="-200 Oe", refinement=COARSE)
    assert means(many) == pytest.approx(means(one), abs=0.003 * 810)


@slow
def test_a_minor_loop_of_a_body_closes(solve, puck):
    def after(*fields):
        history = [f"{value} kOe" for value in (40, *fields)]
        return means(solve(puck, "measured", history=history[:-1], applied=history[-1], refinement=COARSE))[1]

    first = after(-4)
    assert after(-4, 3) > first + 500
    assert after(-4, 3, -4) == pytest.approx(first, abs=0.005 * 4500)


def test_magnets_can_be_fitted_after_the_ferrite_is_magnetized(solve, puck, magnet):
    opposing = {"magnets": [magnet | {"direction": "-z"}], "refinement": COARSE}
    fitted_later = solve(puck, "measured", history=[{"field": "9 kOe", "magnets": False}], **opposing)
    fitted_first = solve(puck, "measured", history=["9 kOe"], **opposing)
    assert means(fitted_later)[0] < means(fitted_first)[0] - 10


@pytest.fixture(scope="module")
def saved(solve, puck, tmp_path_factory):
    path = tmp_path_factory.mktemp("state") / "magnetized.npz"
    solve(puck, "measured", history=["40 kOe"], applied="-3 kOe", refinement=COARSE).save(path)
    return path


def test_a_saved_state_continues_as_if_unbroken(solve, puck, saved, scatter):
    continued = solve(puck, "measured", state_file=saved, applied="1 kOe", refinement=COARSE)
    unbroken = solve(puck, "measured", history=["40 kOe", "-3 kOe"], applied="1 kOe", refinement=COARSE)
    one, other = (field.state("ferrite", scatter(puck)) for field in (continued, unbroken))
    assert one.magnetization == pytest.approx(other.magnetization, abs=0.1 * OERSTED)


def test_a_state_of_the_first_release_continues(solve, puck):
    """Version 0.1 wrote the file, of this puck in 1500 Oe."""
    later = {"applied": "900 Oe", "refinement": COARSE}
    continued = solve(puck, "soft", state_file=Path(__file__).with_name("released_state.npz"), **later)
    assert means(continued) == pytest.approx(means(solve(puck, "soft", history=["1500 Oe"], **later)), abs=0.1)


@slow
def test_an_axisymmetric_state_continues_in_3d(solve, puck, saved):
    flat, full = (solve(puck, "measured", state_file=saved, solver=way, refinement=0.5) for way in ("auto", "3d"))
    assert means(full) == pytest.approx(means(flat), abs=0.01 * 4500)


def test_a_state_that_does_not_fit_is_refused(solve, puck, ring, saved, tmp_path):
    (tmp_path / "cut.npz").write_bytes(saved.read_bytes()[:5000])
    (tmp_path / "text.npz").write_text("H,B\n")
    np.savez(tmp_path / "newer.npz", **{**np.load(saved), "version": 2})
    for shape, material, path, message in [
        (ring, "measured", saved, "another shape"),
        (Cylinder(puck.radius, puck.height, (0, 0, 5e-3)), "measured", saved, "another place"),
        (puck, "y39", saved, "other grains"),
        (puck, "measured", tmp_path / "cut.npz", "damaged"),
        (puck, "measured", tmp_path / "text.npz", "no saved bias state"),
        (puck, "measured", tmp_path / "newer.npz", "version 2"),
        (puck, "measured", tmp_path / "absent.npz", "cannot read"),
    ]:
        with pytest.raises(InputError, match=f"bias.state_file: .*{message}"):
            solve(shape, material, state_file=path, refinement=COARSE)


def test_twin_slabs_latch_in_opposite_directions(materials):
    slabs = [Body(name, box((0, 0.02), (y, y + 1e-3), (0, 0.01)), "soft") for name, y in (("left", 0), ("right", 0.01))]
    for pulse in (1, -1):
        bias = Bias(internal="0 Oe", history=[f"{20 * pulse} Oe"], directions={"right": "-z"})
        field = solve_bias(slabs, bias, materials, None)
        for name, sense in (("left", 1), ("right", -1)):
            state = field.state(name, np.zeros((2, 3)))
            assert not state.field.any()
            assert state.magnetization[1] / OERSTED == pytest.approx([0, 0, 550 * pulse * sense], abs=5)


def test_a_toroid_latches_round_its_axis(solve, ring):
    field = solve(ring, "y39", internal="0 Oe", history=["500 Oe"], direction="+phi")
    state = field.state("ferrite", np.array([[2e-3, 0, 0], [0, 2e-3, 0]]))
    assert state.magnetization / OERSTED == pytest.approx(np.array([[0, 405, 0], [-405, 0, 0]]), abs=1e-6)
    grains = state.grains
    moment = np.einsum("nij,na,a,aj->ni", grains.frames, grains.up - grains.down, grains.weights, grains.axes)
    assert 810 * moment == pytest.approx(state.magnetization / OERSTED, abs=1e-6)


def test_a_step_that_does_not_converge_says_so(solve, puck, monkeypatch):
    monkeypatch.setattr(newton, "_MOST_ITERATIONS", 2)
    with pytest.warns(GyrofemWarning, match="did not converge"):
        field = solve(puck, "y39", applied="300 Oe", refinement=COARSE)
    assert field.summary()["converged"] is False
