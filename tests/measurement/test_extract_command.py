import json
import re

import numpy as np
import pytest
from skrf.io.touchstone import Touchstone

from gyrofem.analytic import Layer, layered_line, slab_stripline
from gyrofem.cli import main
from gyrofem.measurement import Measurement, read_measurement


def save(path, frequencies, s):
    path.write_text(Measurement("", frequencies, s, np.full(s.shape[:2], 50)).csv())
    return path


def test_a_magnetic_ring_agrees_with_another_program(extracted, outside):
    folder, options = outside / "coax_magnetic", "--length 2mm --offsets 0mm 4.95mm"
    other = np.loadtxt(folder / "22-2.prn", skiprows=1)
    expected = {"permittivity": other[:, 1] - 1j * other[:, 2], "permeability": other[:, 3] - 1j * other[:, 4]}
    columns, warnings = extracted("coax", folder / "22-2.txt", options)
    for name, values in expected.items():
        np.testing.assert_allclose(columns[name], values, rtol=0.005)
    assert "inconsistent" not in warnings
    columns, warnings = extracted("coax", folder / "22-2.txt", options + " --method nrw")
    assert 0.1 < np.median(abs(columns["permittivity"] / expected["permittivity"] - 1)) < 0.14
    assert "check the offsets" in warnings


def test_rexolite_has_no_spikes(extracted, outside):
    options = "--length 149.89mm --method nist --band 1:6GHz"
    columns, _ = extracted("coax", outside / "coax_rexolite" / "rexolite_PAL.txt", options)
    np.testing.assert_allclose(columns["permittivity_real"], 2.476, atol=0.005)


def test_air_whose_phase_has_wrapped_three_times(extracted, outside, tmp_path):
    file = outside / "wr90_measured" / "AIR_d1_0_d2_0_delta_165.S2P"
    columns, _ = extracted("waveguide", file, "--size WR-90 --length 165mm --method nist")
    np.testing.assert_allclose(columns["permittivity"], 1, atol=0.01)
    extracted("waveguide", file, "--size WR-90 --length 165mm", plot=True)
    summary = json.loads((tmp_path / "spectrum.json").read_text())
    assert summary["branch"] == 3
    assert summary["median"]["permittivity"]["real"] == pytest.approx(1, abs=0.01)
    assert (tmp_path / "spectrum.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("method", ["invariant", "nrw", "nist"])
def test_fr4_is_called_inconsistent(extracted, outside, method):
    file = outside / "wr90_measured" / "FR4_d1_82_d2_81_delta_2.S2P"
    columns, warnings = extracted("waveguide", file, f"--size WR90 --length 2mm --offsets 82mm 81mm --method {method}")
    assert "the data are inconsistent" in warnings
    if method == "nrw":
        assert np.median(columns["permeability_real"]) == pytest.approx(0.82, abs=0.01)


def test_ptfe_from_hfss(extracted, outside):
    file = outside / "wr90_hfss" / "NRW_SimulationTest_teflon_6p3mm.s2p"
    columns, warnings = extracted("waveguide", file, "--width 22.86mm --length 6.3mm")
    np.testing.assert_allclose(columns["permittivity"], 2.1 - 0.002j, atol=1e-3)
    np.testing.assert_allclose(columns["permeability"], 1, atol=1e-3)
    assert "inconsistent" not in warnings


def test_instrument_files_print_as_scikit_rf_reads_them(outside, tmp_path, capsys):
    for name in ["Agilent_E5071B.s4p", "ex_12.ts", "hfss_18.2.s3p"]:
        assert main(["extract", "network", str(outside / "touchstone" / name)]) == 0
        (tmp_path / "clean.csv").write_text(capsys.readouterr().out)
        clean = read_measurement(tmp_path / "clean.csv")
        np.testing.assert_allclose(clean.s, Touchstone(outside / "touchstone" / name).s, atol=1e-10)
    receivers = ["extract", "network", str(outside / "touchstone" / "pna_csv_reim.csv")]
    assert main(receivers) == 2
    assert main([*receivers, "--columns", "freq,s11_re,s11_im,s21_re,s21_im"]) == 0
    assert capsys.readouterr().out.endswith("750000000000,1,2,3,4\n1.1e+12,5,6,7,8\n")


def test_fixtures_and_negative_offsets(extracted, tmp_path):
    frequencies, launch, sample = np.linspace(1e9, 6e9, 21), [Layer(0.004, 2), Layer(0.01)], Layer(0.003, 7 - 1j, 2)
    whole = save(tmp_path / "whole.csv", frequencies, layered_line(frequencies, [*launch, sample, *launch[::-1]]))
    finer = np.linspace(0.5e9, 7e9, 200)
    fixture = save(tmp_path / "fixture.csv", finer, layered_line(finer, [*launch, Layer(0.001)]))
    columns, _ = extracted("coax", whole, f"--length 3mm --fixtures {fixture} {fixture} --offsets -1mm -1mm")
    np.testing.assert_allclose(columns["permittivity"], 7 - 1j, rtol=1e-5)


def test_a_shorted_line_takes_a_standard_from_a_table(extracted, tmp_path):
    frequencies = np.linspace(0.2e9, 3e9, 15)

    def reading(name, *constants):
        layers = [Layer(0.004, 3), Layer(0.015), Layer(0.005, *constants)]
        return save(tmp_path / name, frequencies, layered_line(frequencies, layers, shorted=True))

    (tmp_path / "known.csv").write_text("frequency (GHz),permeability_real,permeability_loss\n0,5,0\n4,3,2\n")
    first, second = reading("a.csv", 10, 5 - (1 + 1j) * frequencies / 2e9), reading("b.csv", 1, 1e-9)
    options = f"--length 5mm --permittivity 12-j0.1 --empty {reading('empty.csv')} --standard {second} 5mm 1 0"
    options += f" --standard {first} 5mm 10 {tmp_path / 'known.csv'}"
    columns, _ = extracted("shorted", reading("sample.csv", 12 - 0.1j, 8 - 3j), options)
    np.testing.assert_allclose(columns["permeability"], 8 - 3j, rtol=1e-5)


def test_the_nonreciprocal_cell(extracted, tmp_path):
    frequencies = np.array([1e9, 2e9, 3e9])
    s = slab_stripline(frequencies, [Layer(0.002, 15.5), Layer(0.005, 14, 1.5 - 0.1j, 0.4), Layer(0.002)], length=0.005)
    options = "--length 5mm --strip-width 9mm --ferrite-width 5mm --permittivity 14 --side-permittivities 15.5 1"
    columns, _ = extracted("nonreciprocal", save(tmp_path / "cell.csv", frequencies, s), options)
    np.testing.assert_allclose(columns["kappa"], 0.4, atol=0.002)


def printed(capsys, command):
    assert main(["extract", *command.split()]) == 0
    return capsys.readouterr().out


def test_cavity_perturbation_against_an_exact_resonator(tmp_path, capsys):
    """A thin plate in the middle of a line that is one wavelength long, where A = −1 and B = −2."""
    frequencies = np.linspace(9.9e9, 10.05e9, 3001)

    def resonator(name, permeability):
        layers = [Layer(1e-9, 5e8), Layer(0.015), Layer(2e-5, 1, permeability), Layer(0.01498), Layer(1e-9, 5e8)]
        return save(tmp_path / name, frequencies, layered_line(frequencies, layers))

    common = f"cavity --empty {resonator('e.csv', 1)} --loaded {resonator('l.csv', 3 - 0.5j)} --volume-ratio 6.667e-4"
    for constants in ["--coefficients -1 -2", f"--reference {resonator('r.csv', 2)} --reference-value 2"]:
        real, loss = re.search(r": ([\d.]+) − j([\d.]+)", printed(capsys, f"{common} {constants}")).groups()
        assert (float(real), float(loss)) == pytest.approx((3, 0.5), rel=0.01)


def test_linewidths_of_a_lorentzian(tmp_path, capsys):
    fields = np.linspace(2900, 3750, 426)
    absorption = 0.8 / (1 + ((fields - 3321) / 22.5) ** 2)
    table = np.column_stack([fields, -3 - 20 * np.log10(1 + absorption)])
    np.savetxt(tmp_path / "sweep.txt", table, header="field (Oe)  level (dB)")
    text = printed(capsys, f"linewidth --sweep {tmp_path / 'sweep.txt'} --empty-level -3 --frequency 9.3GHz")
    assert float(re.search(r"ΔH = ([\d.]+) Oe", text)[1]) == pytest.approx(45, rel=0.005)
    assert "α = 0.0067" in text
    assert f"{20 - 20 * np.log10(1.4):.3f} dB" in printed(
        capsys, f"linewidth --attenuations 20 {20 - 20 * np.log10(1.8)}"
    )
    susceptibility = 810 / (1000 - 3250 + 2j)
    assert "ΔH_eff = 4 Oe" in printed(capsys, f"linewidth --susceptibility {susceptibility:.9f} --saturation 810G")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("coax absent.s2p --length 2mm", "cannot read absent.s2p"),
        ("coax FILE --length 0mm", "--length: must be greater than zero"),
        ("coax FILE --length 2mm --sample-diameters 3mm 7mm", "--diameters: are needed"),
        ("coax FILE --length 2mm --s-uncertainty -1", "--s-uncertainty: must not be negative"),
        ("coax FILE --length 2mm --band 20:30GHz", "has no point from 20 to 30 GHz"),
        ("waveguide FILE --length 2mm --size WR91", "--size: 'WR91' is no standard guide"),
        ("shorted FILE --length 2mm --permittivity 2", "needs a 1-port"),
        ("cavity --empty 9GHz 10 --loaded 9GHz x --volume-ratio 0.1 --coefficients -1 -2", "'x' is no number"),
        ("linewidth --attenuations 10 20", "lower at resonance"),
    ],
)
def test_mistakes_exit_with_a_message(cases, capsys, command, message):
    assert main(["extract", *command.replace("FILE", str(cases / "coax_ring.s2p")).split()]) == 2
    assert message in capsys.readouterr().err
