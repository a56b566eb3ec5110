"""Every method honours the reference impedance. scikit-rf renormalises the data, which the code does itself."""

from dataclasses import replace

import numpy as np
import pytest
import skrf
from skrf.media import RectangularWaveguide

import gyrofem as gf
from gyrofem.analytic import Layer, layered_line
from gyrofem.cli import main
from gyrofem.errors import GyrofemWarning, InputError
from gyrofem.measurement import (
    Coax,
    Measured,
    Measurement,
    Standard,
    StripFilling,
    Waveguide,
    compare,
    deembed,
    extract,
    extract_shorted,
    fit,
    read_measurement,
)

COAX, X_BAND = np.linspace(1e9, 8e9, 71), np.linspace(8.2e9, 12.4e9, 11)
DIAMETERS, WR90 = ("3.04 mm", "7 mm"), {"width": "22.86 mm", "height": "10.16 mm"}


def network(frequencies, layers, line, reference=None, definition="power", **options):
    frequency = skrf.Frequency.from_f(frequencies, unit="Hz")
    s = layered_line(frequencies, layers, **options)
    result = skrf.Network(frequency=frequency, s=s, z0=np.broadcast_to(np.reshape(line, (-1, 1)), s.shape[:2]))
    if reference is not None:
        result.renormalize(np.broadcast_to(reference, s.shape[:2]).copy(), s_def=definition)
    return result


def wave_impedance():
    return RectangularWaveguide(skrf.Frequency.from_f(X_BAND, unit="Hz"), a=0.02286, rho=None).z0.real


def ptfe(line=50.0, reference=None):
    return network(X_BAND, [Layer(0.003, 2.1)], line, reference, width=0.02286)


def test_a_ring_in_a_file_of_75_ohms(extracted, faults):
    columns, warnings = extracted("coax", faults / "ring_75ohm.s2p", "--length 5mm --diameters 3.04mm 7mm")
    np.testing.assert_allclose(columns["permittivity"], 6 - 0.12j, rtol=1e-3)
    np.testing.assert_allclose(columns["permeability"], 2 - 0.2j, rtol=1e-3)
    assert "Ω" not in warnings
    columns, _ = extracted("coax", faults / "ring_75ohm.s2p", "--length 5mm --line-impedance 50ohm")
    np.testing.assert_allclose(columns["permittivity"], 6 - 0.12j, rtol=1e-4)
    _, warnings = extracted("coax", faults / "ring_75ohm.s2p", "--length 5mm")
    assert "the line is taken to have 75 Ω" in warnings


@pytest.mark.parametrize("method", ["invariant", "nrw", "nist", "nulls", "magnitudes"])
@pytest.mark.parametrize(("reference", "definition"), [((75, 30), "power"), (60 + 20j, "power"), (60 + 20j, "pseudo")])
def test_every_method_in_any_reference(method, reference, definition):
    data = network(COAX, [Layer(0.004), Layer(0.04, 2.55 - 0.003j), Layer(0.009)], 50, reference, definition)
    spectrum = extract(data, Coax(length="40 mm", offsets=("4 mm", "9 mm"), line_impedance="50 ohm"), method)
    np.testing.assert_allclose(spectrum.permittivity.real, 2.55, rtol=2e-3 if method == "nulls" else 1e-5)
    assert not any("inconsistent" in warning for warning in spectrum.warnings)


def test_a_line_that_is_not_of_50_ohms():
    holder, layers = Coax(length="5 mm", diameters=("2 mm", "7 mm")), [Layer(0.005, 6, 2)]
    with pytest.warns(GyrofemWarning, match="to the line's 75.11 Ω; if the VNA was calibrated in this line"):
        np.testing.assert_allclose(extract(network(COAX, layers, 75.114, 50), holder).permittivity, 6, rtol=1e-4)
    after_trl = extract(network(COAX, layers, 50), holder.model_copy(update={"reference": "modal"}))
    np.testing.assert_allclose(after_trl.permittivity, 6)


@pytest.mark.parametrize("method", ["", "--method nist", "--method magnitudes"])
def test_a_one_path_file_gives_only_what_it_measured(extracted, faults, tmp_path, method):
    if not method:
        columns, _ = extracted("coax", faults / "one_path.s2p", "--length 5mm")
        np.testing.assert_allclose(columns["permittivity"], 6 - 0.12j, rtol=1e-4)
        np.testing.assert_allclose(columns["permeability"], 2 - 0.2j, rtol=1e-4)
    data = network(COAX, [Layer(0.004), Layer(0.01, 6 - 0.12j), Layer(0.009)], 50, 75)
    data.s[:, :, 1] = 0
    data.write_touchstone("one_path", tmp_path)
    options = f"--length 10mm --offsets 4mm 9mm --line-impedance 50ohm {method}"
    np.testing.assert_allclose(
        extracted("coax", tmp_path / "one_path.s2p", options)[0]["permittivity"], 6 - 0.12j, rtol=1e-5
    )


@pytest.mark.parametrize(
    "command",
    [
        "coax --method invariant",
        "nonreciprocal --strip-width 9mm --ferrite-width 5mm --permittivity 14 --side-permittivities 1 15",
        "waveguide-tensor --width 200mm --ferrite-width 2mm --ferrite-offset 2mm",
    ],
)
def test_a_method_that_needs_both_paths_says_so(faults, capsys, command):
    assert main(["extract", *command.split(), str(faults / "one_path.s2p"), "--length", "5mm"]) == 2
    assert "has no S12 or S22" in capsys.readouterr().err


def test_data_that_cannot_be_renormalised_are_refused():
    whole = Measurement.from_network(network(COAX, [Layer(0.04, 2.55)], 50, 75))
    holder = Coax(length="40 mm", diameters=DIAMETERS)
    with pytest.raises(InputError, match="needs S11 and S21 with their phases"):
        extract(replace(whole, s=np.where([[0, 0], [1, 0]], whole.s, np.nan)), holder, "nist")
    np.testing.assert_allclose(
        extract(replace(whole, s=abs(whole.s), has_phase=False), holder).permittivity, 2.55, rtol=1e-3
    )


def test_renormalising_carries_the_noise_along():
    data, holder = ptfe(wave_impedance(), 50), Waveguide(length="3 mm", **WR90, reference="file")
    noises = np.random.default_rng(0).normal(0, 0.002, (60, 2, *data.s.shape))
    measured = Measurement.from_network(data)
    values = [extract(replace(measured, s=data.s + re + 1j * im), holder).permittivity.real for re, im in noises]
    stated = extract(data, holder).uncertainties["permittivity"].real
    assert np.mean(np.std(values, axis=0) / stated) == pytest.approx(1, abs=0.15)


def test_our_own_renormalised_guide(extracted, faults, tmp_path):
    result = gf.simulate(gf.load(faults / "guide_50ohm.toml"))
    gf.save(result, tmp_path / "run")
    for file in [tmp_path / "run" / "guide_50ohm.s2p", faults / "guide_50ohm_format_1.s2p"]:
        columns, warnings = extracted("waveguide", file, "--size WR-90 --length 3mm")
        np.testing.assert_allclose(columns["permittivity"], 2.1, rtol=1e-3)
        assert "inconsistent" not in warnings
    for source in [result.network, skrf.Network(faults / "guide_50ohm_format_1.s2p")]:
        np.testing.assert_allclose(extract(source, Waveguide(length="3 mm", **WR90)).permittivity, 2.1, rtol=1e-3)
    ptfe().write_touchstone("vna", tmp_path)
    assert compare(result.network, Measured(file=tmp_path / "vna.s2p")).largest_difference < 1e-3


@pytest.mark.parametrize("ohms", [50, 1])
def test_a_vnas_resistance_is_nominal_in_waveguide(ohms):
    np.testing.assert_allclose(extract(ptfe(ohms), Waveguide(length="3 mm", **WR90)).permittivity, 2.1)


def test_a_guide_that_another_solver_renormalised():
    with pytest.warns(GyrofemWarning, match="if a solver renormalised S to it, use --reference file"):
        extract(ptfe(wave_impedance(), 50), Waveguide(length="3 mm", **WR90))
    with pytest.warns(GyrofemWarning, match="renormalised to 377 Ω from the guide's wave impedance"):
        spectrum = extract(ptfe(wave_impedance(), 377), Waveguide(length="3 mm", **WR90))
    np.testing.assert_allclose(spectrum.permittivity, 2.1, rtol=1e-6)
    # HFSS lists 584.54 Ω as Zpv of WR-90 at 8 GHz, where the wave impedance is 657.6 Ω.
    holder = Waveguide(length="3 mm", **WR90, impedance_definition="power-voltage")
    np.testing.assert_allclose(
        extract(ptfe(wave_impedance() * 584.54 / 657.6, 50), holder).permittivity, 2.1, rtol=1e-3
    )


def test_fixtures_and_measurement_may_differ_in_reference():
    launch, sample = [Layer(0.004, 2), Layer(0.01)], Layer(0.003, 7 - 1j, 2)
    whole = network(COAX, [*launch, sample, *launch[::-1]], 50, 75)
    inner = deembed(whole, network(COAX, launch, 50, (50, 30)), network(COAX, launch, 50, 60 + 10j))
    np.testing.assert_allclose(extract(inner, Coax(length="3 mm", line_impedance="50 ohm")).permittivity, 7 - 1j)


def test_a_shorted_line_in_another_reference():
    def reading(reference, *constants):
        return network(COAX[:20], [Layer(0.015), Layer(0.005, *constants)], 50, reference, shorted=True)

    sample, known = reading(75, 9, 4 - 1j), {"length": 0.005, "permittivity": 9}
    standards = [Standard(reading(ohms, 2, mu), 0.005, 2, mu) for ohms, mu in [(30, 8 - 3j), (50, 1 - 5j)]]
    for options in [
        {"offset": 0.015, "line_impedance": 50},
        {"empty": reading(50), "line_impedance": 50},
        {"empty": reading(50), "standards": standards},
    ]:
        np.testing.assert_allclose(extract_shorted(sample, **known, **options).permeability, 4 - 1j, rtol=1e-6)
    with pytest.warns(GyrofemWarning, match="give --line-impedance"):
        extract_shorted(sample, **known, offset=0.015)
    filling = StripFilling(strip_width="5 mm", gap="2.5 mm", sample_height="0.1 mm")
    with pytest.warns(GyrofemWarning, match="its cross-section gives 65"):
        extract_shorted(reading(50, 9, 4), **known, offset=0.015, filling=filling)


@pytest.mark.parametrize("model", ["closed-form", pytest.param("fem", marks=pytest.mark.slow)])
def test_a_fit_honours_the_reference(faults, model):
    ring = {"type": "coax_cell", "inner_diameter": "3.04 mm", "outer_diameter": "7 mm"}
    guide = gf.load(faults / "guide_50ohm.toml", {"materials.m.permittivity": 3})
    modal = guide.replace({"ports.impedance": None})
    lossy = {"permittivity": 5, "loss_tangent": 0.02, "permeability": 2, "magnetic_loss_tangent": 0.1}
    coax = modal.replace({"device": ring | {"samples": [{"material": "m", "length": "5 mm"}]}, "materials.m": lossy})
    for case, data, options, truth in [
        (coax, faults / "ring_75ohm.s2p", {}, 6),
        (coax, faults / "one_path.s2p", {}, 6),
        (modal, faults / "guide_50ohm_format_1.s2p", {}, 2.1),
        (modal, ptfe(), {}, 2.1),
        (modal, ptfe(wave_impedance(), 50), {"reference": "file"}, 2.1),
        (guide, ptfe(wave_impedance(), 50), {}, 2.1),
    ]:
        result = fit(case, data, ["materials.m.permittivity"], model=model, points=4, **options)
        assert result.value("materials.m.permittivity") == pytest.approx(truth, rel=2e-3)


def test_a_comparison_honours_the_reference(faults, tmp_path):
    renormalised, modal = faults / "guide_50ohm_format_1.s2p", ptfe(wave_impedance())
    modal.write_touchstone("modal", tmp_path, write_z0=True)
    ptfe().write_touchstone("vna", tmp_path)
    assert compare(modal, Measured(file=renormalised)).largest_difference < 1e-3
    assert compare(renormalised, Measured(file=tmp_path / "modal.s2p")).largest_difference < 1e-3
    by_width = Measured(file=tmp_path / "vna.s2p", shifts=("0 mm", "0 mm"), guide_width="22.86 mm")
    assert compare(read_measurement(renormalised), by_width).largest_difference < 1e-3
    with pytest.warns(GyrofemWarning, match="is renormalised and the measurement is modal"):
        compare(renormalised, Measured(file=tmp_path / "vna.s2p", reference="modal"))
