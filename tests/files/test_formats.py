"""CITI, MDIF, and the triangles and port impedances of Touchstone. All numbers are made up."""

import numpy as np
import pytest
import skrf
from skrf.io.mdif import Mdif
from skrf.networkSet import NetworkSet

from gyrofem.errors import InputError

ISOLATOR = np.array([[0.1, -0.01], [0.8j, -0.2j]])
RI = {"1,1": "0.1,0", "1,2": "-0.01,0", "2,1": "0,0.8", "2,2": "0,-0.2"}
DB = {"1,1": "-20, 0", "2,1": "-1.9382002602, 90", "1,2": "-40, 180", "2,2": "-13.9794000867, -90"}
LISTED = "VAR_LIST_BEGIN\n1E9\n2E9\nVAR_LIST_END\n"


def citi(pairs=RI, form="RI", variables="VAR FREQ MAG 2\n", lists=LISTED, more=(), symbol="S"):
    arrays = {**dict(more), **{f"{symbol}[{entry}] {form}": pair for entry, pair in pairs.items()}}
    head = "CITIFILE A.01.01\n#NA VERSION 1\nNAME DATA\n" + variables + "".join(f"DATA  {name}\n" for name in arrays)
    return head + lists + "".join(f"BEGIN\n{pair}\n{pair}\nEND\n" for pair in arrays.values())


def mdif(head, pairs=RI, frequencies=("1", "2"), gap=" "):
    numbers = gap.join(pair.replace(",", " ") for pair in pairs.values())
    return f'VAR lot(2) = "a"\nBEGIN ACDATA\n{head}\n' + "".join(f"{f} {numbers}\n" for f in frequencies) + "END\n"


ADS = "% freq(real) S[1,1](complex) S[1,2](complex)\n% S[2,1](complex) S[2,2](complex)"
AWR = "# GHz S DB R 50\n% F N11X N11Y N21X N21Y N12X N12Y\n\tN22X N22Y"
NOISE = "BEGIN NDATA\n# GHz S MA R 50\n%F nfmin n11x n11y rn\n1 1 0.2 30 0.4\nEND\n"
SAVED = {
    "listed.cti": citi(),
    "renamed.txt": "! saved today\n" + citi(DB, "DBANGLE").lower(),
    "segments.d1": citi(lists="SEG_LIST_BEGIN\nSEG 1000000000 2000000000 2\nSEG_LIST_END\n", more={"E[1] RI": "9,9"}),
    "one_value.citi": citi(
        variables="VAR r MAG 1\nVAR freq MAG 2\n", lists="VAR_LIST_BEGIN\n7\nVAR_LIST_END\n" + LISTED
    ),
    "with_state.cti": "CITIFILE A.01.00\nNAME STATE\n" + citi(),
    "ads.mdf": mdif(ADS, frequencies=("1e9", "2e9"), gap="\n"),
    "awr.mdif": mdif(AWR, DB) + NOISE,
    "renamed.dat": mdif(AWR.replace("# GHz S DB R 50", "# AC( GHZ S DB R 50 FC 1 0 )"), DB, ("2", "1")),
    "by_rows.mdf": mdif("% Freq S11 S12 S21 S22\n# GHz S RI R 50"),
    "unnamed.mdf": mdif("# GHz S DB R 50", DB),
}


@pytest.mark.parametrize("name", SAVED)
def test_an_isolator_is_never_turned_round(read, name):
    measurement, messages = read(SAVED[name], name)
    np.testing.assert_allclose(measurement.frequencies, [1e9, 2e9])
    np.testing.assert_allclose(measurement.s, [ISOLATOR] * 2, atol=1e-9)
    assert (measurement.z0 == 50).all() and not messages


def test_a_one_port_in_citi(read):
    assert read(citi({"1,1": "0.1,0.2"}), "one_port.cti")[0].s[0, 0, 0] == 0.1 + 0.2j


def test_entries_that_a_file_lacks_are_not_measured(read):
    measurement, _ = read(citi({"2,1": "0,0.8"}), "a.cti")
    np.testing.assert_array_equal(measurement.s[0], [[np.nan, np.nan], [0.8j, np.nan]])


def test_port_impedances_and_impedance_matrices(read):
    in_citi = citi({"1,1": "150,0"}, symbol="Z", more={"PortZ[1] RI": "75,0"})
    in_mdif = mdif("% freq(real) Z[1,1](complex) PortZ[1](complex)", {"Z": "150,0", "PortZ": "75,0"})
    for measurement, _ in (read(in_citi, "a.cti"), read(in_mdif, "a.mdf")):
        assert (measurement.s[0, 0, 0], measurement.z0[0, 0]) == pytest.approx((1 / 3, 75))


def test_a_long_citi_file_keeps_its_order(read):
    values = "".join(f"{point},0\n" for point in range(4500))
    head = "CITIFILE A.01.00\nVAR FREQ MAG 4500\nDATA S[1,1] RI\nSEG_LIST_BEGIN\nSEG 0 4499 4500\nSEG_LIST_END\n"
    measurement, _ = read(f"{head}BEGIN\n{values}END\n", "a.cti")
    np.testing.assert_allclose(measurement.s.ravel(), measurement.frequencies)


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
def test_mdif_as_scikit_rf_writes_it(read, tmp_path, ports):
    s = np.random.default_rng(1).normal(size=(3, ports, ports, 2)) @ [1, 1j]
    network = skrf.Network(f=[1, 2, 3], f_unit="GHz", s=s, z0=75, name="dut")
    Mdif.write(NetworkSet([network]), str(tmp_path / "theirs.mdf"))
    measurement, _ = read((tmp_path / "theirs.mdf").read_text(), "a.mdf")
    np.testing.assert_allclose(measurement.s, s)
    assert measurement.frequencies[0] == 1e9 and (measurement.z0 == 75).all()


@pytest.mark.parametrize("order", ["[Two-Port Data Order] 21_12", "[Two-Port Data Order] 12_21", ""])
@pytest.mark.parametrize(
    ("triangle", "numbers", "s"),
    [
        ("Upper", ".1 0 .9 0 .2 0", [[0.1, 0.9], [0.9, 0.2]]),
        ("Lower", ".1 0\n.9 0 .2 0", [[0.1, 0.9], [0.9, 0.2]]),
        ("Upper", "1 0 2 0 0 3\n4 0 5 0\n6 0", [[1, 2, 3j], [2, 4, 5], [3j, 5, 6]]),
        ("Lower", "1 0\n2 0 0 3\n4 0 5 0 6 0", [[1, 2, 4], [2, 3j, 5], [4, 5, 6]]),
    ],
)
def test_a_triangle_is_mirrored(read, order, triangle, numbers, s):
    head = f"[Version] 2.0\n# GHz S RI R 50\n[Number of Ports] {len(s)}\n{order}\n[Matrix Format] {triangle}\n"
    np.testing.assert_array_equal(read(f"{head}[Network Data]\n1 {numbers}\n[End]\n", "a.ts")[0].s[0], s)


def with_impedances(*rows):
    return "# GHz S MA R 50\n" + "".join(f"{f} .1 0 .9 10 .05 20 .2 0\n! Port Impedance {z}\n" for f, z in rows)


def test_a_port_below_its_cutoff_and_a_point_at_dc_are_no_fault(read):
    measurement, messages = read(with_impedances((0, "0 0 0 0"), (9, "50 0 0 300")), "a.s2p")
    assert measurement.z0.tolist() == [[50, 300j]] and "0 Hz" in messages


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("zero_ohm.s2p", with_impedances((9, "50 0 0 0")), "zero_ohm.s2p: port 2 has an impedance of 0 ohm at 9 GHz"),
        ("a.s2p", with_impedances((9, "50 0 50 0"), (10, "-50 0 50 0")), "port 1 has an impedance of -50 ohm at 10"),
        ("a.cti", citi({"1,1": "0,1"}, more={"PORTZ[1] RI": "0,0"}), "port 1 has an impedance of 0"),
        ("a.cti", citi(variables="VAR r MAG 2\nVAR freq MAG 2\n", lists=2 * LISTED), "several sweeps, over R"),
        ("a.cti", 2 * citi(), "2 packages"),
        ("a.cti", citi(lists=""), "does not list its frequencies"),
        ("a.cti", citi()[:-4], "cut short"),
        ("a.cti", citi().replace("0,0.8\n", "", 1), r"S\[2,1\] has 1 values for 2"),
        ("a.cti", citi().replace("0,0.8", "0,O.8", 1), "line 22: 'O.8' is not a number"),
        ("a.cti", citi(form="MAG"), "in the format MAG"),
        ("a.cti", citi(symbol="E"), "no array such as"),
        ("a.mdf", 2 * mdif(AWR), "2 sweeps"),
        ("a.mdf", mdif(AWR)[:-4], "cut short"),
        ("a.mdf", mdif(AWR).replace(" 0.8", "", 1), "line 7: a frequency takes 9 numbers"),
        ("a.mdf", mdif(AWR.partition("\n")[2]), "no option line"),
        ("a.mdf", mdif(ADS.replace("freq", "radius")), "against frequency"),
    ],
)
def test_a_faulty_file_is_explained(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(text, name)
