"""The six reference cases, at default settings, against NGSolve."""

import numpy as np
import pytest
import skrf

import gyrofem as gf


def solved_and_reference(cases, name, **changes):
    result = gf.simulate(gf.load(cases / f"{name}.toml", changes))
    path = cases / f"{name}.s{result.network.nports}p"
    reference = skrf.Network(path)
    uncertainty = np.array(path.read_text().splitlines()[3].split()[1:], float)
    points = np.abs(result.network.f[:, None] - reference.f).argmin(axis=0)
    assert result.network.f[points] == pytest.approx(reference.f)
    return result, result.network.s[points], reference.s, uncertainty


@pytest.mark.parametrize(("name", "limit"), [("waveguide_circulator", 0.01), ("resonance_isolator", 0.01)])
def test_waveguide_cases(cases, name, limit):
    _, s, reference, _ = solved_and_reference(cases, name)
    assert np.abs(s - reference).max() < limit


@pytest.mark.parametrize("name", ["microstrip_uniform", "microstrip_magnet", "stripline_circulator"])
def test_planar_cases(cases, name):
    result, s, reference, uncertainty = solved_and_reference(cases, name)
    assert (np.abs(np.abs(s) - np.abs(reference)).max(axis=(1, 2)) < 0.03 + uncertainty).all()
    through = np.abs(reference) > 0.7
    assert np.abs(np.angle(s / reference, deg=True))[through].max() < 8
    assert result.figures["sense"] == "1→3→2→1"
    assert "Error estimate" in repr(result)


@pytest.mark.slow
def test_coax_ring_has_the_broad_absorption_that_a_uniform_bias_misses(cases):
    grid = {"sweep.points": 36}
    result, s, reference, _ = solved_and_reference(cases, "coax_ring", **grid)
    assert np.abs(s - reference).max() < 0.02

    uniform = gf.simulate(gf.load(cases / "coax_ring.toml", {**grid, "bias": {"internal": "1268 Oe"}})).network.s
    solved_loss, uniform_loss = (1 - np.sum(np.abs(one[:, :, 0]) ** 2, axis=1) for one in (s, uniform))
    below = result.network.f < 3.55e9  # the resonance of the mean field
    assert solved_loss[below].max() > 3 * uniform_loss[below][:-1].max()
    peaks = (solved_loss[1:-1] > solved_loss[:-2]) & (solved_loss[1:-1] > solved_loss[2:])
    assert peaks.sum() >= 3
