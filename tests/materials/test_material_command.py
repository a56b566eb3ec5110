import numpy as np
import pytest

from gyrofem.cli import main
from gyrofem.materials.spec import Material


def test_datasets_resolve_a_line_narrower_than_the_sweeps_step(tmp_path):
    arguments = ["y39", "--set", "model=polder", "--set", "damping=0.001", "--field", "-1000Oe", "--out", str(tmp_path)]
    assert main(["material", *arguments]) == 0
    files = [tmp_path / "hfss" / f"y39_step1_minus1000_Oe_mu_xy_{part}.tab" for part in ("re", "im")]
    assert files[0].read_text().startswith('"X [Hz]"\t"Y"\n1000000000\t')
    (frequencies, real), (_, imaginary) = (np.loadtxt(path, skiprows=1).T for path in files)
    fine = np.linspace(2.7e9, 2.9e9, 1001)
    kappa = 2.268e9 * fine / ((2.8e9 + 0.001j * fine) ** 2 - fine**2)
    assert np.interp(fine, frequencies, real + 1j * imaginary) == pytest.approx(-1j * kappa, rel=0.01)
    field, magnetization = np.loadtxt(tmp_path / "y39_loop.csv", delimiter=",", skiprows=1).T
    assert magnetization[field == 0] == pytest.approx([0, 405, -405], abs=1)
    assert {path.name for path in tmp_path.glob("*.png")} == {"y39_loop.png", "y39_scalars.png", "y39_tensor.png"}


def test_each_region_of_a_solved_bias_gets_its_tensor(cases, tmp_path):
    case = str(cases / "coax_ring.toml")
    assert main(["material", case, "--set", "bias.regions.layers=3", "--out", str(tmp_path)]) == 0
    tables = [np.genfromtxt(path, delimiter=",", names=True) for path in sorted(tmp_path.glob("y39_annulus1_*.csv"))]
    end, middle, other_end = (table["frequency_GHz"][table["mu_xx_im"].argmin()] / 2.8e-3 for table in tables)
    assert end < middle and end == pytest.approx(other_end, abs=10)
    assert (end + middle + other_end) / 3 == pytest.approx(1268, abs=10)


def test_the_table_of_a_material_file_reads_back(tmp_path):
    law = {"law": "debye", "static": 9, "infinite": 3, "relaxation_time": "20 ps"}
    (material := Material(permittivity=4, permeability=law)).save(tmp_path / "mine.toml")
    assert main(["material", str(tmp_path / "mine.toml"), "--out", str(tmp_path)]) == 0
    table, frequencies = {"file": tmp_path / "mine_scalars.csv"}, np.array([1e9, 7.7e9])
    expected = material.relative_permeability(frequencies)
    assert Material(permittivity=table, permeability=table).relative_permeability(frequencies) == pytest.approx(
        expected, rel=1e-4
    )


@pytest.mark.parametrize(
    ("arguments", "status", "text"),
    [
        ([], 0, "steel_1010"),
        (["Y93"], 2, "did you mean 'Y39'"),
        (["alumina", "--field", "5 Oe"], 2, "--field"),
        (["Y39", "--band", "9:3GHz"], 2, "--band"),
    ],
)
def test_listing_and_mistakes(arguments, status, text, capsys):
    assert main(["material", *arguments]) == status
    assert text in "".join(capsys.readouterr())


def test_the_damping_is_shown_beside_the_linewidth(tmp_path, capsys):
    assert main(["material", "Y39", "--band", "8:9GHz", "--out", str(tmp_path)]) == 0
    assert "α = 0.00608 at resonance; a sphere has ΔH = 45 Oe at 9.3 GHz" in capsys.readouterr().out
