"""Every method on finite-element data of a realistic cell, which has the fields that the method's model leaves out."""

import re
from pathlib import Path

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.cli import main
from gyrofem.measurement import Coax, Standard, StripFilling, Waveguide, extract, extract_shorted, fit

ABSORBER, PLASTIC = (6 - 0.12j, 2 - 0.2j), 2.55 - 0.00255j
LOOSE = {"diameters": ("3.04 mm", "7 mm"), "sample_diameters": ("3.07 mm", "6.97 mm")}
WR90 = {"width": "22.86 mm", "height": "10.16 mm"}
LINE = {"strip_width": "4.5 mm", "gap": "2.5 mm", "line_width": "16 mm"}
TWO_SIDED = StripFilling(**LINE, sample_height="1.5 mm", arrangement="two-sided", strip_thickness="0.3 mm")


@pytest.mark.parametrize("method", ["invariant", "nrw"])
@pytest.mark.parametrize(
    ("file", "holder", "tolerance"),
    [
        ("ring_loose.s2p", Coax(length="5 mm", offsets=("3 mm", "8 mm"), **LOOSE), 0.005),
        ("block_loose.s2p", Waveguide(length="3 mm", sample_height="10.06 mm", **WR90), 0.02),
    ],
)
def test_a_magnetic_sample_with_an_air_gap(computed, method, file, holder, tolerance):
    spectrum = extract(computed / file, holder, method)
    np.testing.assert_allclose(spectrum.permittivity, ABSORBER[0], rtol=tolerance)
    np.testing.assert_allclose(spectrum.permeability, ABSORBER[1], rtol=tolerance)
    assert not any("inconsistent" in warning for warning in spectrum.warnings)


@pytest.mark.parametrize("method", ["nist", "nulls", "magnitudes"])
@pytest.mark.parametrize(
    ("file", "holder"),
    [
        ("plastic_loose.s2p", Coax(length="40 mm", **LOOSE)),
        ("block_plastic.s2p", Waveguide(length="30 mm", offsets=("5 mm", "0 mm"), **WR90)),
    ],
)
def test_a_long_dielectric(computed, method, file, holder):
    spectrum = extract(computed / file, holder, method)
    np.testing.assert_allclose(spectrum.permittivity.real, PLASTIC.real, rtol=0.002)
    assert not any("inconsistent" in warning for warning in spectrum.warnings)


def shorted(computed, name, empty=None, standards=(), **options):
    standards = [Standard(computed / f"shorted_{file}.s1p", *rest) for file, *rest in standards]
    options |= {"empty": computed / f"shorted_{empty}.s1p"} if empty else {"offset": 0.007}
    sample = {"length": 0.005, "permittivity": ABSORBER[0]}
    return extract_shorted(computed / f"shorted_{name}.s1p", **sample, standards=standards, **options)


@pytest.mark.parametrize(
    ("name", "options", "tolerance"),
    [
        ("filled", {"line_impedance": 70.17}, 0.02),
        ("two_sided", {"filling": TWO_SIDED}, 0.05),
        ("two_sided", {"filling": TWO_SIDED, "empty": "empty"}, 0.05),
        (
            "two_sided",
            {
                "filling": TWO_SIDED,
                "empty": "empty",
                "standards": [("spinel", 0.005, 8, 3.5 - 0.35j), ("rubber", 0.005, 5, 1.6 - 0.8j)],
            },
            0.02,
        ),
        ("thin", {"filling": StripFilling(**LINE, sample_height="0.25 mm"), "empty": "thin_empty"}, 0.05),
    ],
)
def test_a_shorted_stripline(computed, name, options, tolerance):
    spectrum = shorted(computed, name, **options)
    np.testing.assert_allclose(spectrum.permeability, ABSORBER[1], rtol=tolerance)
    assert not any("standards" in warning for warning in spectrum.warnings)


def test_dielectric_standards_against_a_short_are_doubted(computed):
    standards = [("plastic", 0.01, PLASTIC, 1), ("alumina", 0.007, 9.8, 1)]
    spectrum = shorted(computed, "two_sided", "empty", standards, filling=TWO_SIDED)
    wrong = abs(spectrum.permeability / ABSORBER[1] - 1) > 0.05
    assert wrong.any() and spectrum.flags["ill_conditioned"][wrong].all()
    assert any("use magnetic ones that resemble the sample" in warning for warning in spectrum.warnings)


@pytest.mark.parametrize("constants", ["--coefficients -2 -4", "--reference cavity_plastic.s2p --reference-value 2.55"])
def test_a_rod_in_a_cavity(computed, monkeypatch, capsys, constants):
    monkeypatch.chdir(computed)
    options = f"--empty cavity_empty.s2p --loaded cavity_rod.s2p --volume-ratio {0.4**2 / (40 * 22.86)} {constants}"
    assert main(["extract", "cavity", *options.split()]) == 0
    real, loss = map(float, re.search(r": ([\d.]+) − j([\d.]+)", capsys.readouterr().out).groups())
    assert real == pytest.approx(4, rel=0.005)
    assert loss == pytest.approx(0.08, rel=0.05)


def test_the_linewidth_of_a_plate_in_a_cavity(computed, capsys):
    options = ["--sweep", str(computed / "linewidth.csv"), "--empty-level", "0", "--frequency", "9.97GHz"]
    assert main(["extract", "linewidth", *options]) == 0
    assert float(re.search(r"α = ([\d.]+)", capsys.readouterr().out)[1]) == pytest.approx(0.02, rel=0.01)


def test_the_closed_form_fits_the_nonreciprocal_cell(computed):
    example = Path(__file__).parents[2] / "examples" / "nonreciprocal_cell.toml"
    start = gf.load(example, {"materials.garnet.damping": 0.02, "bias.internal": "1100 Oe"})
    result = fit(start, computed / "nonreciprocal_example.s2p", points=6)
    assert result.value("materials.garnet.damping") == pytest.approx(0.05, rel=0.02)
    assert result.value("bias.internal") == pytest.approx(gf.load(example).bias.internal, rel=0.002)
