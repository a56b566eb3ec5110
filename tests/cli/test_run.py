import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np
import pytest
import skrf

import gyrofem as gf
from gyrofem.cli import main
from gyrofem.report.export import vtu as field_export

QUICK = ["--set", "mesh.fineness=0.3", "--set", "sweep.points=5"]
NAMES = ["device.resolved.toml", "device.s3p", "report.html", "summary.json"]


@pytest.fixture
def case(cases, tmp_path):
    return Path(shutil.copy(cases / "waveguide_circulator.toml", tmp_path / "device.toml"))


@pytest.fixture
def no_solve(monkeypatch):
    monkeypatch.setattr("gyrofem.simulation.simulate", lambda case: pytest.fail("the refusal came after the solve"))


def run(case, out, *changes, fields=False):
    settings = [word for change in changes for word in ("--set", change)]
    return main(["run", str(case), "--out", str(out), *QUICK, *settings, *["--fields"] * fields])


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def summary(folder):
    return json.loads((folder / "summary.json").read_text(), parse_constant=pytest.fail)


def test_a_run_writes_its_files_and_its_resolved_case_repeats_it(case, tmp_path, capsys):
    out = tmp_path / "new" / "out"
    assert run(case, out, "device.radius=3.4 mm") == 0
    shown = capsys.readouterr()
    assert sorted(contents(out)) == sorted(summary(out)["files"]) == NAMES
    result = gf.simulate(gf.load(case, {"mesh.fineness": 0.3, "sweep.points": 5, "device.radius": "3.4 mm"}))
    assert shown.out == f"{result}\n" and "wrote" in shown.err
    network = skrf.Network(out / "device.s3p")
    np.testing.assert_allclose(network.s, result.network.s, atol=1e-9)
    np.testing.assert_allclose(network.z0, result.network.z0, rtol=1e-9)
    assert summary(out)["isolation"] == pytest.approx(result.figures["isolation"])
    estimate = f"{result.error_estimate.max():.2g} in S"
    assert all(estimate in (out / name).read_text("utf-8") for name in ("device.s3p", "report.html"))

    assert main(["run", str(out / "device.resolved.toml"), "--out", str(tmp_path / "again")]) == 0
    np.testing.assert_allclose(skrf.Network(tmp_path / "again" / "device.s3p").s, network.s, atol=1e-9)


def test_an_isolator_with_a_load_file_is_a_renormalised_two_port(case, tmp_path):
    (tmp_path / "load.s1p").write_text("# GHz S RI R 50\n8 0.1 0\n12 0.1 0\n")
    case.write_text(case.read_text() + '[load]\nfile = "load.s1p"\n[ports]\nimpedance = "400 ohm"\n')
    assert run(case, tmp_path / "out", fields=True) == 0
    assert np.all(skrf.Network(tmp_path / "out" / "device.s2p").z0 == 400)
    assert "Renormalised" in (tmp_path / "out" / "device.s2p").read_text()
    assert gf.load(tmp_path / "out" / "device.resolved.toml").load.file.samefile(tmp_path / "load.s1p")
    assert "E_port3_real" in meshio.read(tmp_path / "out" / "device.vtu").point_data


def test_one_frequency_of_a_lossless_one_port(cases, tmp_path):
    changes = {"device.shorted": True, "device.samples.0.material": "air", "materials.slab": None, "bias": None}
    result = gf.simulate(gf.load(cases / "resonance_isolator.toml", changes | {"sweep": {"at": ["9 GHz"]}}))
    touchstone, *_, report = gf.save(result, tmp_path).files
    assert abs(skrf.Network(touchstone).s[0, 0, 0]) == pytest.approx(1)
    assert "Loss density" not in report.read_text("utf-8")


def test_a_result_that_did_not_converge_says_so_everywhere(case, tmp_path, capsys):
    assert run(case, tmp_path / "out", "convergence={ tolerance = 1e-6, passes = 2 }") == 1
    shown = capsys.readouterr()
    assert "NOT converged" in shown.out and "did not converge" in shown.err
    assert summary(tmp_path / "out")["converged"] is False
    assert all(b"did NOT converge" in contents(tmp_path / "out")[name] for name in ("device.s3p", "report.html"))


def test_a_measurement_is_compared(case, cases, tmp_path, capsys):
    assert run(case, tmp_path / "out", f"measured.file={cases / 'waveguide_circulator.s3p'}", "mesh.fineness=1") == 0
    assert "largest difference" in capsys.readouterr().out
    assert 0 < summary(tmp_path / "out")["comparison"]["largest_difference"] < 0.02
    assert b"The largest difference" in contents(tmp_path / "out")["report.html"]


@pytest.mark.parametrize(
    ("file", "message"),
    [("absent.s3p", "cannot read"), ("resonance_isolator.s2p", "2-port"), ("stripline_circulator.s3p", "in common")],
)
def test_an_unusable_measurement_is_refused_before_the_solve(case, cases, tmp_path, capsys, no_solve, file, message):
    assert run(case, tmp_path / "out", f"measured.file={cases / file}") == 2
    assert message in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_an_unwritable_folder_is_refused_before_the_solve(case, tmp_path, capsys, no_solve):
    (tmp_path / "out" / "report.html").mkdir(parents=True)
    for out in (case, case / "out", tmp_path / "out", tmp_path / ("x" * 300)):
        assert run(case, out) == 2
        assert "cannot write" in capsys.readouterr().err


def test_an_output_never_replaces_the_measurement(case, cases, tmp_path, capsys, no_solve):
    measured = shutil.copy(cases / "waveguide_circulator.s3p", tmp_path / "device.s3p")
    assert run(case, tmp_path, f"measured.file={measured}") == 2
    assert "would replace" in capsys.readouterr().err


@pytest.mark.parametrize(("trouble", "status"), [(KeyboardInterrupt(), 130), (OSError(28, "No space left"), 2)])
def test_trouble_while_writing_leaves_the_earlier_result(case, tmp_path, monkeypatch, trouble, status):
    run(case, tmp_path / "out")
    earlier = contents(tmp_path / "out")

    def half_write(result, path):
        path.write_text("half")
        raise trouble

    monkeypatch.setattr(field_export, "write_fields", half_write)
    assert run(case, tmp_path / "out", "device.radius=3 mm", fields=True) == status
    assert contents(tmp_path / "out") == earlier


def test_an_interruption_while_the_files_move_waits_for_the_last(case, tmp_path, monkeypatch):
    run(case, tmp_path / "out")
    earlier, move = contents(tmp_path / "out"), Path.replace
    monkeypatch.setattr(Path, "replace", lambda *paths: (move(*paths), signal.raise_signal(signal.SIGINT)))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
    try:
        assert run(case, tmp_path / "out", "device.radius=3 mm") == 130
    finally:
        signal.signal(signal.SIGINT, handler)
    later = contents(tmp_path / "out")
    assert sorted(later) == NAMES and all(later[name] != earlier[name] for name in NAMES)


def test_a_file_left_by_another_run_is_pointed_out(case, tmp_path, capsys):
    run(case, tmp_path / "out")
    run(case, tmp_path / "out", "load.port=3")
    assert "device.s3p is not from this run" in capsys.readouterr().err


def test_a_run_imports_no_library_that_it_can_do_without(cases, tmp_path):
    """Each would add from a thirtieth to a fifth to its time. The case has a magnet, GPT and a line's ports."""
    heavy = {"matplotlib", "meshio", "pandas", "shapely", "xarray", "ezdxf", "distributed"}
    heavy |= {f"scipy.{name}" for name in ("interpolate", "optimize", "integrate", "signal", "stats")}
    program = "import sys; from gyrofem.cli import program; print(program(), *sys.modules)"
    arguments = ["run", cases / "microstrip_magnet.toml", "--out", tmp_path, *QUICK, "--set", "bias.refinement=0.5"]
    shown = subprocess.run([sys.executable, "-X", "utf8", "-c", program, *arguments], capture_output=True)
    status, *modules = shown.stdout.decode().splitlines()[-1].split()
    assert status == "0" and "skfem" in modules, shown.stderr
    assert not heavy.intersection(modules)
