import re
import subprocess
import sys
from pathlib import Path
from typing import get_args

import pytest

import gyrofem as gf
from gyrofem.cli import main
from gyrofem.cli.commands.new import templates
from gyrofem.devices import BuiltInDevice

EXAMPLES = Path(__file__).parents[2] / "examples"
TYPES = [device.model_fields["type"].default for device in get_args(get_args(BuiltInDevice)[0])]
NAMES = sorted(path.stem for path in EXAMPLES.glob("*.toml"))


@pytest.mark.parametrize("kind", TYPES)
def test_every_device_has_a_template(kind, capsys):
    assert main(["new", kind]) == 0
    text = capsys.readouterr().out
    assert gf.loads(text).device.type == kind
    assert text.isascii(), "a Windows console would not save it as it is"


def test_the_examples_are_the_templates():
    examples = {name: (EXAMPLES / f"{name}.toml").read_text() for name in NAMES}
    assert examples == {name: templates()[name] for name in NAMES}
    assert set(templates().values()) - set(examples.values()) == {templates()["custom"]}


@pytest.mark.parametrize("name", NAMES)
def test_the_keys_that_a_template_suggests_are_valid(name):
    text = re.sub(r"^# (\[\w+\]$|\w+ = )", r"\1", templates()[name], flags=re.M)
    assert gf.loads(text).convergence.tolerance == 0.01


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_every_example_runs_as_written(name, tmp_path):
    assert main(["run", str(EXAMPLES / f"{name}.toml"), "--out", str(tmp_path), "--fields"]) == 0
    assert len([path for path in tmp_path.iterdir() if not path.name.endswith(".ports.ts")]) == 5


def test_an_unknown_template_suggests_the_nearest(capsys):
    assert main(["new", "coax"]) == 2
    assert "coax_cell" in capsys.readouterr().err


def test_check_gives_the_forecast(capsys):
    assert main(["check", str(EXAMPLES / "isolator.toml")]) == 0
    shown, size = capsys.readouterr().out, gf.forecast(gf.load(EXAMPLES / "isolator.toml"))
    assert all(text in shown for text in ("2-port", f"{size.unknowns:,}", f"{size.memory / 1e9:.2f} GB"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("device.radius=0 mm", "device.radius"),
        ("device.radius=3", "needs a unit"),
        ("device.radios=3 mm", "did you mean 'radius'"),
        ("sweep.start=5 GHz", "cut-off"),
        ("solver.memory=1 MB", "GB"),
        ("load.file=absent.s1p", "cannot read"),
        ("measured.file=absent.s2p", "cannot read"),
        (f"load.file={Path(__file__).parents[1] / 'cases' / 'coax_ring.s2p'}", "one port"),
        (f"bias={{ applied = '1 kOe', state_file = '{__file__}' }}", "bias.state_file"),
        ("radius", "KEY=VALUE"),
    ],
)
def test_check_refuses_a_bad_case(change, message, capsys):
    assert main(["check", str(EXAMPLES / "isolator.toml"), "--set", change]) == 2
    shown = capsys.readouterr()
    assert message in shown.err and not shown.out


def test_help_templates_and_a_bad_case_load_no_heavy_library(tmp_path):
    bad = [str(EXAMPLES / "microstrip_magnet.toml"), "--set", "device.radius=-1 mm"]
    commands = [["new", "isolator"], ["check", *bad], ["run", *bad, "--out", str(tmp_path)]]
    program = f"""
import contextlib, sys
from gyrofem.cli import main
with contextlib.suppress(SystemExit):
    main(["--help"])
statuses = [main(command) for command in {commands!r}]
print(statuses, sorted(sys.modules.keys() & {{"gmsh", "scipy", "matplotlib", "skfem", "skrf", "meshio", "pandas"}}))
"""
    shown = subprocess.run([sys.executable, "-X", "utf8", "-c", program], capture_output=True, encoding="utf-8")
    assert shown.stdout.splitlines()[-1] == "[0, 2, 2] []", shown.stderr
