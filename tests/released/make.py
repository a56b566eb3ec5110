"""Write this folder's data with release 0.1.0, commit 5ec2cb1, which is unpacked in RELEASE:

pip install --no-deps --target SITE RELEASE
PYTHONPATH=SITE python tests/released/make.py RELEASE
"""

import json
import os
import re
import sys
from importlib.metadata import version
from pathlib import Path

import surface

import gyrofem as gf
from gyrofem.cli import main

IN_PROSE = ("ellipsoid", "block", "cylinder", "ring", "ring_sandomirskii")
"""What docs/materials.md names in gyrofem.materials.demagnetizing."""

assert version("gyrofem") == "0.1.0"
release = Path(sys.argv[1]).resolve()
os.chdir(Path(__file__).parent)

manual = "\n".join(page.read_text(encoding="utf-8") for page in (release / "README.md", *release.glob("docs/*.md")))
imports = re.findall(r"^ *from (gyrofem\S*) import (.+)", manual, re.M)
shown = {f"{module}.{name}" for module, names in imports for name in names.split(", ")}
shown |= {f"gyrofem.materials.demagnetizing.{name}" for name in IN_PROSE}
described = {
    "exported": surface.exported(),
    "python": {name: surface.python(name) for name in sorted({*surface.exported(), *shown})},
    "flags": sorted(set(surface.flags())),
    "keys": sorted(set(surface.keys())),
}
Path("surface.json").write_text(json.dumps(described, indent=1) + "\n", encoding="utf-8")

gf.Material.from_library("Y39", saturation="800 G").save("material.toml")
assert main(["design", "waveguide", "--band", "9.3:9.7GHz", "--isolation", "23", "--out", "designed.toml"]) == 0
changes = {"name": "junction", "mesh.fineness": 0.3, "sweep.points": 5}
gf.save(gf.simulate(gf.load(release / "tests" / "cases" / "waveguide_circulator.toml", changes)), "result")
Path("result", "report.html").unlink()
