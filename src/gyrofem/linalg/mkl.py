"""Finding an MKL that works: pip's, conda's, oneAPI's or the system's."""

import ctypes
import os
import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from gyrofem.linalg import mkl_start

_RUNTIME = re.compile(r"libmkl_rt\.so(\.\d+)?|libmkl_rt(\.\d+)?\.dylib|mkl_rt(\.\d+)?\.dll", re.IGNORECASE)
"""The file's name holds its major version."""
_FOLDERS = ("lib", "lib/intel64", "Library/bin", "bin", "redist/intel64")
_LOADER_NAMES = (*(f"libmkl_rt.so.{major}" for major in (4, 3, 2, 1)), "libmkl_rt.so")
_LAYERS = ("MKL_INTERFACE_LAYER", "MKL_THREADING_LAYER")
_TRIAL_SECONDS = 120


@dataclass(frozen=True)
class Found:
    """The outcome of the search."""

    library: Any = None
    is_ilp64: bool = False
    """Whether its integers have 64 bits. Other libraries may share the runtime, so we follow its choice."""
    problem: str = ""
    """Why there is no library although MKL is installed, with the cure."""


def _from_pip() -> list[str]:
    try:
        files = metadata.files("mkl") or []
    except metadata.PackageNotFoundError:
        return []
    return [str(Path(file.locate()).resolve()) for file in files if _RUNTIME.fullmatch(file.name)]


def _elsewhere() -> Iterator[str]:
    """The runtimes of Python's own prefix, of conda and of oneAPI, and then those that the system's loader finds."""
    roots = filter(None, (sys.prefix, os.environ.get("CONDA_PREFIX"), os.environ.get("MKLROOT")))
    folders = [Path(root, folder) for root in roots for folder in _FOLDERS]
    if sys.platform == "win32":  # ctypes does not search PATH
        folders += [folder for folder in map(Path, os.get_exec_path()) if folder.is_absolute()]
    for folder in folders:
        with suppress(OSError):
            files = sorted(folder.glob("*mkl_rt*"), reverse=True)
            yield from (str(file.resolve()) for file in files if _RUNTIME.fullmatch(file.name))
    for name in _LOADER_NAMES if sys.platform == "linux" else ():
        with suppress(OSError):
            ctypes.CDLL(name)
            yield name


def _failure(path: str) -> str:
    """Why a runtime does not work, if so. MKL ends a process in which it misses a part, so another one tries it."""
    command = [sys.executable, "-I", mkl_start.__file__, path]
    try:
        trial = subprocess.run(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, timeout=_TRIAL_SECONDS
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return str(error)
    lines = trial.stdout.decode(errors="replace").strip().splitlines() or [f"exit status {trial.returncode}"]
    return lines[-1].strip().rstrip(".") if trial.returncode else ""


def _runtimes() -> Iterator[tuple[str, bool]]:
    """Each path, and whether it is pip's on Linux, which is known to work with its default layers."""
    yield from ((path, sys.platform == "linux") for path in _from_pip())
    yield from ((path, False) for path in _elsewhere())


@cache
def find() -> Found:
    """The first runtime that works, started."""
    layers = [f"{name}={os.environ[name]}" for name in _LAYERS if os.environ.get(name)]
    failures: dict[str, str] = {}
    for path, is_known in _runtimes():
        if path in failures:
            continue
        try:
            if (is_known and not layers) or not (failure := _failure(path)):
                runtime = mkl_start.start(path)
                return Found(runtime, bool(runtime.MKL_Set_Interface_Layer(0) & 1))  # once started, this only tells
        except OSError as error:
            failure = str(error)
        failures[path] = failure
    if not failures:
        return Found()
    path, failure = next(iter(failures.items()))
    cure = f"unset {' and '.join(layers)}" if layers else 'install gyrofem\'s "mkl" extra afresh'
    return Found(problem=f"the MKL at {path} does not work ({failure}); {cure}")


def threads() -> int:
    """How many the calling thread's calls of MKL use."""
    return 1 if (library := find().library) is None else int(library.MKL_Get_Max_Threads())


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    """Within the block, the calling thread's calls of MKL use so many."""
    if (library := find().library) is None:
        yield
        return
    before = library.MKL_Set_Num_Threads_Local(count)
    try:
        yield
    finally:
        library.MKL_Set_Num_Threads_Local(before)


def sharing_cores(callers: int) -> AbstractContextManager[None]:
    """Within the block, the calling thread is one of so many, and its calls of MKL take that share of the cores."""
    return using_threads(max(1, threads() // callers))
