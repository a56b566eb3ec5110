from pathlib import Path

import pytest

from gyrofem.cli import main
from gyrofem.tables import read_table


@pytest.fixture(scope="session")
def computed():
    """Finite-element results of realistic cells, which `make.py` among them computes again."""
    return Path(__file__).parent / "computed"


@pytest.fixture(scope="session")
def faults():
    """Made-up inputs, and files in format 1 as release 0.1 wrote them."""
    return Path(__file__).parent / "faults"


@pytest.fixture
def extracted(tmp_path, capsys, monkeypatch):
    """Runs the command, and gives the written table's columns and the warnings."""

    def run(cell, file, options, plot=False):
        with monkeypatch.context() as patch:
            if not plot:
                patch.setattr("matplotlib.figure.Figure.savefig", lambda self, path, **_: path.touch())
            assert main(["extract", cell, str(file), *options.split(), "--out", str(tmp_path)]) == 0
        table = read_table(tmp_path / "spectrum.csv")
        columns = {table.name(index): table.column(index) for index in range(table.width)}
        for name in {"permittivity", "permeability", "kappa"} & {name.removesuffix("_real") for name in columns}:
            columns[name] = columns[f"{name}_real"] - 1j * columns[f"{name}_loss"]
        return columns, capsys.readouterr().err

    return run
