"""Ask pip's resolver whether the README's installs need no compiler: python .ci/wheels.py [SYSTEM ...]

It downloads about 2 GB to a temporary folder, and ends with status 1 if a wheel is missing. pip chooses wheels for the
system that it is told of, but reads environment markers for the machine that it runs on. So they are read here: the
project's, and then those of every package that pip chose, until nothing is lacking.
"""

import email
import re
import subprocess
import sys
import tempfile
import zipfile
from functools import partial
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from requirements import PYPROJECT, applying, required

EXTRAS = ("mkl", "test")
PYTHONS = ("3.11", "3.12", "3.13", "3.14")
_MARKERS = ("os_name", "sys_platform", "platform_system", "platform_machine")
_GLIBC_2_28 = ["manylinux1", "manylinux2010", "manylinux2014", *(f"manylinux_2_{minor}" for minor in range(5, 29))]
SYSTEMS = {
    "windows": (("nt", "win32", "Windows", "AMD64"), ["win_amd64"]),
    "macos": (("posix", "darwin", "Darwin", "arm64"), ["macosx_14_0_arm64"]),
    "linux": (("posix", "linux", "Linux", "x86_64"), [f"{tag}_x86_64" for tag in _GLIBC_2_28]),
}
"""The values of the markers, and the tags of the wheels that the system takes."""


def markers_of(system, python):
    versions = {"python_version": python, "python_full_version": f"{python}.9", "implementation_version": f"{python}.9"}
    return dict(zip(_MARKERS, SYSTEMS[system][0], strict=True)) | versions


def _metadata(wheel):
    with zipfile.ZipFile(wheel) as archive:
        name = next(name for name in archive.namelist() if re.fullmatch(r"[^/]+\.dist-info/METADATA", name))
        return email.message_from_string(archive.read(name).decode(errors="replace"))


def download(folder, requirements, system, python):
    """The version and the requirements of each wheel that pip chooses, by name. Wheels in the folder are reused."""
    command = [sys.executable, "-m", "pip", "download", "--only-binary=:all:", "--progress-bar=off", f"--dest={folder}"]
    command += [f"--python-version={python}", *(f"--platform={tag}" for tag in SYSTEMS[system][1])]
    log = subprocess.run([*command, *sorted(map(str, requirements))], capture_output=True, check=True).stdout
    names = re.findall(r"(?:Saved|already downloaded) .*?([^/\\\s]+\.whl)", log.decode(errors="replace"))
    found = (_metadata(Path(folder, name)) for name in names)
    return {canonicalize_name(one["Name"]): (one["Version"], one.get_all("Requires-Dist", [])) for one in found}


def _walk(wanted, chosen, markers):
    """The names that the requirements lead to, and the requirements that the chosen wheels do not meet."""
    seen, lacking, waiting = set(), set(), list(wanted)
    while waiting:
        if (requirement := waiting.pop()) not in seen:
            seen.add(requirement)
            version, lines = chosen.get(canonicalize_name(requirement.name), (None, []))
            if version and requirement.specifier.contains(version, prereleases=True):
                waiting += applying(lines, requirement.extras, markers)
            else:
                lacking.add(requirement)
    return {canonicalize_name(requirement.name) for requirement in seen}, lacking


def resolve(system, python, ask):
    """The version of each package that the system would get. `ask` is `download` with its folder."""
    markers = markers_of(system, python)
    wanted = required(EXTRAS, markers) | set(map(Requirement, PYPROJECT["build-system"]["requires"]))
    chosen = ask(wanted, system, python)
    for _ in range(10):
        names, lacking = _walk(wanted, chosen, markers)
        if not lacking:
            return {name: chosen[name][0] for name in names}
        wanted |= lacking
        is_conflict = any(canonicalize_name(requirement.name) in chosen for requirement in lacking)
        chosen = ask(wanted, system, python) if is_conflict else ask(lacking, system, python) | chosen
    sys.exit(f"For {system} and Python {python}, pip's choice never meets {', '.join(map(str, lacking))}.")


def main(systems, folder):
    failed = False
    for system in systems or SYSTEMS:
        for python in PYTHONS:
            try:
                versions = resolve(system, python, partial(download, folder))
                shown = (f"{name} {versions.get(name, 'left out')}" for name in ("scipy", "gmsh", "mkl", "pymetis"))
                verdict = f"{len(versions)} wheels; {', '.join(shown)}"
            except subprocess.CalledProcessError as error:
                failed, verdict = True, f"FAILED\n{error.stderr.decode(errors='replace')}"
            print(f"{system:8}Python {python}: {verdict}", flush=True)
    return failed


if __name__ == "__main__":
    if set(sys.argv[1:]) - set(SYSTEMS):
        sys.exit(f"The systems are {', '.join(SYSTEMS)}.")
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(int(main(sys.argv[1:], scratch)))
