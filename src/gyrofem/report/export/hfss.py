"""The script that builds a ferrite's full tensor in HFSS, whose dialog takes only a diagonal one.

It runs in the IronPython 2.7 of Electronics Desktop as well as in Python 3, and so is plain ASCII.
"""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path

from gyrofem.arrays import Array
from gyrofem.files import write_text
from gyrofem.report.export.file_names import in_ascii


def write_script(path: Path, stems: Sequence[str], frequencies: Array, has_permittivity: bool) -> None:
    """A script that makes one material from the datasets of each stem, which lie beside it."""
    script = (files("gyrofem.report.export") / "hfss_script.py.txt").read_text(encoding="ascii")
    blanks = {
        "BAND": f"{frequencies.min() / 1e9:.6g} to {frequencies.max() / 1e9:.6g} GHz",
        "MATERIALS": "\n".join(f"    ({in_ascii(stem)!a}, u{stem!a})," for stem in stems),
        "HAS_PERMITTIVITY": str(has_permittivity),
    }
    for name, text in blanks.items():
        script = script.replace(f"@{name}@", text)
    write_text(path, script)
