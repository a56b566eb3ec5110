"""The second mesh that tells a bias's error, and the meshes that a series of solves shares."""

import magpylib
import numpy as np
import pytest

from gyrofem import progress
from gyrofem.errors import ComputationError, InputError, recorded_warnings
from gyrofem.magnetostatics import solve as solver
from gyrofem.magnetostatics.meshes import KeptMeshes
from gyrofem.magnetostatics.solve import Body, solve_bias
from gyrofem.magnetostatics.spec import Bias
from gyrofem.magnetostatics.twin import coarser_bias
from gyrofem.units import OERSTED


@pytest.fixture
def problem(puck, materials):
    def arguments(material, temperature=None, **bias):
        return [Body("ferrite", puck, material)], Bias(**bias), materials, temperature

    return arguments


@pytest.mark.parametrize("keys", [{"refinement": 0.7}, {"refinement": 0.25}, {"refinement": 0.6, "solver": "3d"}])
def test_the_twin_tells_the_error_of_weighted_means(problem, puck, magnet, scatter, keys):
    arguments, points = problem("faint", magnets=[magnet], **keys), scatter(puck)
    bias = solve_bias(*arguments)
    twin = coarser_bias(*arguments, bias)
    source = magpylib.magnet.Cylinder(polarization=(0, 0, 0.9), dimension=(3.82e-3, 4e-3), position=(0, 0, 3.5e-3))
    weights = np.exp(-np.sum((points - points[:30, None]) ** 2, axis=2) / 1e-6)
    exact, own, other = (
        weights @ field[:, 2]
        for field in (source.getH(points), *(one.state("ferrite", points).field for one in (bias, twin.field)))
    )
    ratio = twin.factor * np.linalg.norm(other - own) / np.linalg.norm(own - exact)
    assert 2 / 3 < ratio < 10
    assert (twin.field.unknowns > bias.unknowns) == (keys["refinement"] == 0.25)


def test_the_twin_repeats_a_history_from_a_file_in_silence(problem, magnet, tmp_path):
    solve_bias(*problem("measured", history=["40 kOe"], refinement=0.3)).save(path := tmp_path / "state.npz")
    arguments = problem("measured", 350.0, state_file=path, magnets=[magnet], regions={"annuli": 2}, refinement=0.5)
    with pytest.warns(UserWarning, match="keeps its remanence"):
        bias = solve_bias(*arguments)
    with recorded_warnings() as messages, progress.watched() as loops:
        twin = coarser_bias(*arguments, bias)
    assert not messages and not loops
    own, other = (field.region_states("ferrite")[1].magnetization[:, 2] for field in (bias, twin.field))
    assert own.min() > 3000 * OERSTED
    assert other == pytest.approx(own, rel=0.005)


def test_an_internal_field_has_no_twin(problem):
    arguments = problem("yig", internal="500 Oe")
    assert coarser_bias(*arguments, solve_bias(*arguments)) is None


def test_a_twin_that_cannot_be_solved_says_so(problem):
    def refuse(_):
        raise InputError("too large")

    arguments = problem("yig", applied="3 kOe", refinement=0.25)
    with pytest.raises(ComputationError, match="second mesh"):
        coarser_bias(*arguments, solve_bias(*arguments), refuse)


@pytest.mark.parametrize(("material", "history"), [("yig", []), ("soft", []), ("measured", ["40 kOe"])])
def test_a_series_meshes_once_and_forgets_what_came_before(problem, magnet, monkeypatch, material, history):
    def solve(remanence, kept):
        arguments = problem(material, magnets=[magnet | {"remanence": remanence}], history=history, refinement=0.3)
        return solve_bias(*arguments, kept=kept).bodies["ferrite"]

    alone, kept = solve("3000 G", None), KeptMeshes()
    solve("-12000 G", kept)
    monkeypatch.delattr(solver, "mesh_solids")
    later, saturation = solve("3000 G", kept), alone.member.law.saturation
    # The tolerance is in the energy norm, which weighs M with the root of the steepest susceptibility.
    for name, scale in (("field", 1), ("magnetization", max(1, saturation / alone.member.law.anisotropy) ** 0.5)):
        difference = getattr(later.map.values, name) - getattr(alone.map.values, name)
        assert np.sqrt(np.average(difference**2, axis=0, weights=alone.map.volumes).sum()) < 1e-4 * scale * saturation
    assert later.source_field == pytest.approx(alone.source_field, abs=1e-4 * saturation)
