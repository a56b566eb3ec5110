import numpy as np
import pytest

from gyrofem.analytic import Layer, layered_line, slab_stripline
from gyrofem.errors import GyrofemWarning, InputError
from gyrofem.measurement import (
    Measurement,
    NonreciprocalCell,
    Standard,
    StripFilling,
    Uncertainties,
    extract_nonreciprocal,
    extract_shorted,
)

pytestmark = pytest.mark.filterwarnings("ignore::gyrofem.errors.GyrofemWarning")
FREQUENCIES = np.linspace(0.1e9, 10e9, 100)
MU = 1 + 20 / (1 + 1j * FREQUENCIES / 2e9)
LINE = {"strip_width": "5 mm", "gap": "2.5 mm", "line_width": "50 mm"}


def measured(s, frequencies=FREQUENCIES):
    return Measurement("cell", frequencies, s, np.full(s.shape[:2], 50.0))


def shorted(length, permittivity, permeability, launch=True):
    """A 20 mm line, perhaps behind a poor launch."""
    layers = [Layer(0.003, 3 - 0.1j)] * launch + [Layer(0.02 - length), Layer(length, permittivity, permeability)]
    return measured(layered_line(FREQUENCIES, layers, shorted=True))


def test_three_standards_remove_the_launch():
    standards = [Standard(shorted(0.002, 2, mu), 0.002, 2, mu) for mu in (1 - 5j, 1e-12)]
    spectrum = extract_shorted(
        shorted(0.01, 9, MU), length=0.01, permittivity=9, empty=shorted(0.01, 1, 1), standards=standards
    )
    np.testing.assert_allclose(spectrum.permeability, MU, rtol=1e-6)


@pytest.mark.parametrize("plane", [{"offset": 0.01}, {"empty": shorted(0.01, 1, 1, launch=False)}])
def test_the_root_is_followed_through_resonances(plane):
    spectrum = extract_shorted(shorted(0.01, 9, 4 - 0.1j, launch=False), length=0.01, permittivity=9, **plane)
    np.testing.assert_allclose(spectrum.permeability, 4 - 0.1j, rtol=1e-6)


def test_the_series_has_the_exact_limits_of_a_full_gap():
    mu = np.array([10, 1 - 10j, -3 - 1j])
    one = StripFilling(sample_height="2.5 mm", **LINE)
    two = StripFilling(sample_height="2.5 mm", arrangement="two-sided", strip_thickness="0 mm", **LINE)
    np.testing.assert_allclose(one.effective_permeability(mu), 2 * mu / (1 + mu))
    np.testing.assert_allclose(one.effective_permittivity(mu), (1 + mu) / 2)
    np.testing.assert_allclose(two.effective_permeability(mu), mu)


def test_the_series_gives_hammerstads_microstrip():
    line = StripFilling(strip_width="2 mm", gap="1 mm", sample_height="1 mm", arrangement="microstrip")
    assert line.effective_permittivity(np.array([9.8]))[0] == pytest.approx(5.4 + 4.4 / np.sqrt(7), rel=0.015)


@pytest.mark.parametrize(("height", "expected"), [("0.25 mm", 1.161 - 1.145j), ("1 mm", 1.800 - 3.956j)])
def test_the_series_is_near_a_finite_difference_solution_with_a_thick_strip(height, expected):
    line = StripFilling(sample_height=height, arrangement="two-sided", strip_thickness="0.3 mm", **LINE)
    assert line.effective_permeability(np.array([1 - 10j]))[0] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("section", "is_doubtful"),
    [
        ({"sample_height": "0.1 mm"}, False),
        ({"sample_height": "1 mm"}, True),
        ({"sample_height": "1 mm", "arrangement": "two-sided", "strip_thickness": "0.3 mm"}, False),
    ],
)
def test_partial_filling_is_undone_and_one_thick_sample_is_doubted(section, is_doubtful):
    filling = StripFilling(**section, **LINE)
    data = shorted(0.005, filling.effective_permittivity([12]), filling.effective_permeability(MU), launch=False)
    spectrum = extract_shorted(data, length=0.005, permittivity=12, offset=0.015, filling=filling)
    np.testing.assert_allclose(spectrum.permeability, MU, rtol=1e-6)
    assert any("one mode is not enough" in warning for warning in spectrum.warnings) == is_doubtful


def test_like_standards_are_refused():
    twins = 2 * [Standard(shorted(0.002, 2, 3), 0.002, 2, 3)]
    with pytest.raises(InputError, match="reflect alike"):
        extract_shorted(shorted(0.01, 9, MU), length=0.01, permittivity=9, empty=shorted(0.01, 1, 1), standards=twins)


def nonreciprocal(frequencies, length, mu, kappa):
    layers = [Layer(0.002), Layer(0.005, 14.5, mu, kappa), Layer(0.002, 15.5)]
    data = measured(slab_stripline(frequencies, layers, length=length, modes=24), frequencies)
    sizes = {"length": f"{length} m", "strip_width": "9 mm", "ferrite_width": "5 mm"}
    return data, NonreciprocalCell(**sizes, permittivity=14.5, side_permittivities=(1, 15.5))


@pytest.mark.parametrize("kappa", [0.6 - 0.02j, -0.6 + 0.02j])
def test_the_quasi_tem_formulas_hold_for_a_long_cell_at_low_frequency(kappa):
    data, cell = nonreciprocal(np.array([10e6, 20e6]), 0.5, 1.8 - 0.05j, kappa)
    spectrum = extract_nonreciprocal(data, cell, quasi_tem=True)
    np.testing.assert_allclose(spectrum.permeability, 1.8 - 0.05j, rtol=0.005)
    np.testing.assert_allclose(spectrum.kappa, kappa, rtol=0.02)


def test_mode_matching_holds_through_the_resonance_where_the_formulas_fail():
    frequencies = np.linspace(0.5e9, 6e9, 23)
    larmor = 4.5e9 + 0.08j * frequencies
    mu, kappa = np.array([larmor, frequencies]) * 2.8e9 / (larmor**2 - frequencies**2) + [[1], [0]]
    data, cell = nonreciprocal(frequencies, 0.005, mu, kappa)
    spectrum = extract_nonreciprocal(data, cell, uncertainties=Uncertainties(s=1e-3))
    np.testing.assert_allclose([spectrum.permeability, spectrum.kappa], [mu, kappa], rtol=0.01, atol=0.002)
    assert not spectrum.flags["not_passive"].any()
    with pytest.warns(GyrofemWarning, match="not small against the wavelength"):
        extract_nonreciprocal(data, cell, quasi_tem=True)
