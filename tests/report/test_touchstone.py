from pathlib import Path

import numpy as np
import pytest
import skrf

from gyrofem import InputError
from gyrofem.networks.reading import read_measurement
from gyrofem.report.export.touchstone import port_referred_text, write_touchstone

FREQUENCIES = np.array([1e9, 1.000000001e9, 12.3456789e9])


def network(ports, z0, definition, name="device"):
    random = np.random.default_rng(ports)
    s = random.uniform(-0.5, 0.5, (3, ports, ports, 2)) @ [1, 1j]
    z0 = np.broadcast_to(z0, (3, ports)).copy()
    return skrf.Network(frequency=skrf.Frequency.from_f(FREQUENCIES, "Hz"), s=s, z0=z0, s_def=definition, name=name)


REFERENCES = {
    "guides": lambda ports: np.outer([500 - 2j, 480 - 1j, 300 + 40j], 1 + np.arange(ports)),
    "equal lines": lambda _: 37.123456,
    "dispersive lines": lambda _: np.array([[49.5 - 0.1j], [50.9], [52.6]]),
    "unequal lines": lambda ports: 25.0 * (1 + np.arange(ports)) - 2j,
    "complex": lambda _: 20 + 35j,
    "unequal": lambda ports: 25.0 * (1 + np.arange(ports)),
    "75 ohm": lambda _: 75.0,
}


def computed(ports, reference):
    modal = reference.endswith(("guides", "lines"))
    written = network(ports, REFERENCES[reference](ports), "traveling" if modal else "power")
    written.gamma = 1j * written.z0
    return written


def as_a_simulator_reads(path):
    """S and R, from a file without its comments."""
    lines = [line.partition("!")[0] for line in path.read_text().splitlines()]
    (options,) = [line for line in lines if line.startswith("#")]
    ports = int(path.suffix[2:-1])
    numbers = np.array(" ".join(line for line in lines if line != options).split(), float)
    s = (numbers.reshape(-1, 1 + 2 * ports**2)[:, 1:].reshape(-1, ports, ports, 2)) @ [1, 1j]
    return s.swapaxes(1, 2) if ports == 2 else s, float(options.split()[-1])


def between_resistors(source, resistances):
    """S by circuit theory, from the voltages and currents of the source's waves."""
    z, one = source.z0[:, :, None], np.eye(source.nports)
    voltages, currents = np.sqrt(z) * (one + source.s), (one - source.s) / np.sqrt(z)
    if source.s_def == "power":
        voltages, currents = (z.conj() * one + z * source.s) / np.sqrt(z.real), (one - source.s) / np.sqrt(z.real)
    r = np.broadcast_to(resistances, source.z0.shape)[:, :, None]
    return (voltages - r * currents) / np.sqrt(r) @ np.linalg.inv((voltages + r * currents) / np.sqrt(r))


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
@pytest.mark.parametrize("reference", REFERENCES)
def test_every_reader_gets_the_network_that_was_written(tmp_path, ports, reference):
    written, path = computed(ports, reference), tmp_path / f"a.s{ports}p"
    write_touchstone(written, path)
    assert "not measured" in path.read_text()

    s, resistance = as_a_simulator_reads(path)
    expected = written.s if reference == "guides" else between_resistors(written, resistance)
    np.testing.assert_allclose(s, expected, atol=1e-4 if reference == "equal lines" else 1e-9)
    np.testing.assert_allclose(between_resistors(skrf.Network(path), 50), between_resistors(written, 50), atol=1e-9)

    exact = [read_measurement(path).network, skrf.Network(path)]
    if text := port_referred_text(written):
        (other := tmp_path / "a.ports.ts").write_text(text)
        exact[1:] = read_measurement(other).network, skrf.Network(other)
    for read in exact:
        np.testing.assert_allclose(read.f, FREQUENCIES, rtol=1e-14)
        np.testing.assert_allclose(read.s, written.s, atol=1e-9)
        np.testing.assert_allclose(read.z0, written.z0, rtol=1e-11)
        assert read.s_def == written.s_def
    if written.s_def == "traveling":
        np.testing.assert_allclose(exact[-1].gamma, written.gamma, rtol=1e-11)
        np.testing.assert_allclose(read_measurement(path).gamma, written.gamma, rtol=1e-11)


@pytest.mark.parametrize(
    ("reference", "statement", "resistance"),
    [
        ("guides", "Modal S", 50),
        ("equal lines", "Modal S", 37.123456),
        ("dispersive lines", "Restated for R 51.026", 51.026),
        ("unequal lines", "Restated for R 50", 50),
        ("75 ohm", "Renormalised S", 75),
    ],
)
def test_s_stays_as_it_is_wherever_one_resistance_can_say_so(tmp_path, reference, statement, resistance):
    write_touchstone(written := computed(2, reference), path := tmp_path / "a.s2p")
    assert statement in path.read_text()
    assert as_a_simulator_reads(path)[1] == resistance
    assert (port_referred_text(written) is None) == ("Restated" not in statement)


def test_an_adapter_has_its_line_in_the_option_line_and_its_guide_modal(tmp_path):
    adapter = network(2, [[30, 120], [32, 120], [34, 120]], "traveling")
    adapter.port_kinds = ("line", "guide")
    write_touchstone(adapter, path := tmp_path / "a.s2p")
    s, resistance = as_a_simulator_reads(path)
    np.testing.assert_allclose(s, between_resistors(adapter, [resistance, 120]), atol=1e-9)
    np.testing.assert_allclose(skrf.Network(path).z0, [[resistance, 120]] * 3)
    np.testing.assert_allclose(read_measurement(path).s, adapter.s, atol=1e-9)


def test_scikit_rfs_write_z0_alone_would_mislead_a_simulator(tmp_path):
    """It leaves R without a value, which means 50 ohm, beside an S that is referred to other impedances."""
    written, path = computed(2, "unequal lines"), tmp_path / "a.s2p"
    text = written.write_touchstone(return_string=True, write_z0=True)
    assert [line.split()[-1] for line in text.splitlines() if line.startswith("#")] == ["R"]
    path.write_text(text.replace(" R\n", " R 50\n"))
    assert np.abs(as_a_simulator_reads(path)[0] - between_resistors(written, 50)).max() > 0.1
    assert "Gamma" not in text


def test_s_has_twelve_digits(tmp_path):
    written = network(3, 50.0, "power")
    written.s = written.s * np.array([1, 1e-5, 1e-10])
    write_touchstone(written, path := tmp_path / "a.s3p")
    np.testing.assert_allclose(as_a_simulator_reads(path)[0], written.s, rtol=5e-12)


def test_a_restated_through_comes_back_a_through(tmp_path):
    through = computed(2, "dispersive lines")
    through.s = np.tile([[0, 1], [1, 0]], (3, 1, 1)) * np.array([1, 1j, -1])[:, None, None]
    write_touchstone(through, tmp_path / "a.s2p")
    np.testing.assert_allclose(read_measurement(tmp_path / "a.s2p").s, through.s, atol=1e-6)


def test_a_restated_file_that_lost_some_comments_is_read_as_it_stands(tmp_path):
    write_touchstone(written := computed(2, "unequal lines"), path := tmp_path / "a.s2p")
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    read = read_measurement(path)
    assert (read.z0 == 50).all()
    np.testing.assert_allclose(read.s, between_resistors(written, 50), atol=1e-9)


def test_a_modal_file_of_format_1_is_read_with_its_lines_impedances():
    read = read_measurement(Path(__file__).with_name("format_1.s2p"))
    assert read.definition == "traveling"
    np.testing.assert_allclose(read.z0, [[25 - 2j, 50 - 2j]] * 3)
    np.testing.assert_allclose(read.s, computed(2, "unequal lines").s, atol=1e-11)


def test_a_two_port_lists_s21_before_s12(tmp_path):
    isolator = network(2, 50.0, "power")
    isolator.s = np.tile([[0, 0], [1, 0]], (3, 1, 1))
    write_touchstone(isolator, tmp_path / "a.s2p")
    assert np.loadtxt(tmp_path / "a.s2p", comments=["!", "#"])[0].tolist() == [1, 0, 0, 1, 0, 0, 0, 0, 0]


def test_names_and_comments_cannot_pass_for_data(tmp_path):
    written = network(2, 50.0, "power", name="Gamma é")
    write_touchstone(written, tmp_path / "a.s2p", comments=["port impedance 1 2 3 4", "ΔS\n1 2 3"])
    read = skrf.Network(tmp_path / "a.s2p")
    assert np.allclose(read.s, written.s) and np.all(read.z0 == 50)
    assert "delta S 1 2 3" in (tmp_path / "a.s2p").read_text(encoding="ascii")


def test_the_suffix_must_give_the_ports(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.s3p"):
        write_touchstone(network(3, 50.0, "power"), tmp_path / "a.s2p")
