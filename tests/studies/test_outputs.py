import csv
from html.parser import HTMLParser

import pytest
import xarray as xr

import gyrofem as gf
from gyrofem.studies.execution.process import SolverProcess
from gyrofem.studies.outcome import Outcome

MARKUP, FORMULA = '</script><img src=x onerror="alert(1)">$^$', '=1+1,"x"'


def rows_of(folder):
    with (folder / "results.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_the_table_the_array_and_the_dataset_agree(serial):
    row, where = rows_of(serial.folder)[5], {"bias.internal": 300, "device.radius": 3.5}
    assert (row["bias.internal (Oe)"], row["device.radius (mm)"]) == ("300", "3.5")
    assert (serial.folder / row["touchstone"]).is_file()
    with xr.open_dataset(serial.folder / "results.nc", engine="scipy") as saved:
        for dataset in (saved, serial.dataset):
            assert float(dataset.isolation.sel(where)) == pytest.approx(float(row["isolation (dB)"]))
            assert dataset.sense.sel(where) == row["sense"]


def test_names_stay_text(junction, toy_solver, tmp_path):
    name = "ε/<b>"
    case = junction.replace({f"materials.{name}": junction.materials["spinel"], "device.ferrite": name, "name": "@a&b"})
    gf.study(
        case,
        tmp_path,
        grid={f"materials.{name}.damping": [0.001, 0.002]},
        variants=[{"label": MARKUP}, {"label": FORMULA, "device.radius": "3.6 mm"}],
        random={"bias.internal": {"within": "5 %"}},
        samples=5,
        specification={"band": ["9 GHz", "11 GHz"], "isolation": 20.5, "return_loss": 20},
    )
    rows = rows_of(tmp_path)
    assert [rows[0]["variant"], rows[5]["variant"]] == [MARKUP, f"'{FORMULA}"]
    assert [rows[0]["device.radius (mm)"], rows[0]["passes"], rows[5]["passes"]] == ["3.5", "false", "true"]
    assert float(rows[0]["margin (dB)"]) < 0

    tags, texts, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = (
        lambda tag, attributes: tags.append((tag, dict(attributes))),
        texts.append,
    )
    parser.feed((tmp_path / "report.html").read_text(encoding="utf-8"))
    assert not [tag for tag, attributes in tags if tag == "b" or "onerror" in attributes]
    assert MARKUP in texts
    assert {"Tolerances", "Figures of merit", "Families of curves"} <= set(texts)


@pytest.mark.parametrize(
    "plan",
    [
        {"grid": {"device.radius": ["3.4 mm", "35 mm", "3.3 mm"]}},
        {
            "grid": {"load": [None, {"port": 3}]},
            "random": {"device.shape": {"choices": ["disk", "triangle"]}},
            "samples": 2,
        },
        pytest.param(
            {
                "grid": {
                    "device.radius": ["3.4 mm", "35 mm"],
                    "device.shape": ["disk", "triangle"],
                    "sweep.points": [2, 5],
                }
            },
            marks=pytest.mark.slow,
        ),
        pytest.param(
            {
                "grid": {"device.radius": ["35 mm", "3 mm", "4 mm"]},
                "random": {"device.radius": {"sigma": "1 %"}},
                "samples": 5,
            },
            marks=pytest.mark.slow,
        ),
    ],
)
@pytest.mark.filterwarnings("ignore::gyrofem.errors.GyrofemWarning")
def test_any_shape_of_study_is_reported(junction, toy_solver, tmp_path, plan):
    result = gf.study(junction, tmp_path, **plan)
    assert len(rows_of(tmp_path)) == len(result) == len(toy_solver) + len(result.failures)
    assert "Families of curves" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_study_whose_every_point_failed_says_why(junction, tmp_path, monkeypatch):
    monkeypatch.setattr(SolverProcess, "solve", lambda *_: Outcome("Gmsh failed"))
    specification = {"band": ["9 GHz", "11 GHz"], "isolation": 20}
    with pytest.warns(gf.GyrofemWarning, match="2 of 2 points failed.*Gmsh failed"):
        result = gf.study(
            junction, tmp_path, random={"device.radius": {"sigma": "1 %"}}, samples=2, specification=specification
        )
    assert "2 without a result count as misses" in repr(result)
    assert [row["reason"] for row in rows_of(tmp_path)] == ["Gmsh failed"] * 2
