"""A Gmsh session that is quiet, repeatable, and gone when its block ends.

Left to itself, Gmsh takes the process for its own: it resets the signal handlers, extends PATH and PYTHONPATH, sets the
locale, lifts the stack limit and sets OpenMP's threads. A session leaves all these as they were, from any thread.
"""

import ctypes
import locale
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gyrofem.errors import ComputationError

# Gmsh keeps one model per process.
_LOCK = threading.RLock()
_FLAGS = ("-noenv", "-nolocale", "-no_signal_handler")
"""The last is for the PETSc inside Gmsh, which is what resets the signals. To put the handlers back afterwards would
leave a moment in which a signal kills."""
ARGUMENTS = ("gyrofem", *(word for flag in _FLAGS for word in ("-setstring", "unused", flag)))
"""For `gmsh.initialize`. The flags act wherever they stand, but as options Gmsh's parser would call them unknown."""
_SYSTEM_LIBRARIES = (
    "On Debian or Ubuntu: apt-get install libglu1-mesa libgl1 libxrender1 libxcursor1 libxft2 libxinerama1 libgomp1. "
    "On Fedora or RHEL: dnf install mesa-libGLU libXrender libXcursor libXft libXinerama libgomp."
)


def _import_gmsh() -> Any:
    try:
        import gmsh
    except OSError as error:
        cure = _SYSTEM_LIBRARIES if sys.platform == "linux" else "Try: pip install --force-reinstall gmsh."
        raise ComputationError(f"Gmsh needs a system library that is missing ({error}). {cure}") from None
    return gmsh


@contextmanager
def _decimal_points() -> Iterator[None]:
    """Gmsh reads and writes numbers in C's locale, where a decimal comma would cut 0.5 to 0."""
    if locale.localeconv()["decimal_point"] == ".":
        yield
    elif sys.platform == "win32":
        runtime = ctypes.CDLL("ucrtbase")
        before = runtime._configthreadlocale(1)  # a locale for this thread alone
        numeric = locale.setlocale(locale.LC_NUMERIC)
        locale.setlocale(locale.LC_NUMERIC, "C")
        try:
            yield
        finally:
            locale.setlocale(locale.LC_NUMERIC, numeric)
            runtime._configthreadlocale(before)
    else:
        runtime = ctypes.CDLL(None)
        runtime.newlocale.restype = runtime.uselocale.restype = ctypes.c_void_p
        plain = ctypes.c_void_p(runtime.newlocale(0, b"C", None))
        before = ctypes.c_void_p(runtime.uselocale(plain))
        try:
            yield
        finally:
            runtime.uselocale(before)
            runtime.freelocale(plain)


@contextmanager
def _same_stack_limit() -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    import resource

    before = resource.getrlimit(resource.RLIMIT_STACK)
    try:
        yield
    finally:
        if resource.getrlimit(resource.RLIMIT_STACK) != before:
            resource.setrlimit(resource.RLIMIT_STACK, before)


@contextmanager
def _same_openmp_threads(library: ctypes.CDLL) -> Iterator[None]:
    """Other libraries may share the OpenMP that Gmsh is linked to."""
    before = library.omp_get_max_threads() if hasattr(library, "omp_get_max_threads") else None
    try:
        yield
    finally:
        if before is not None:
            library.omp_set_num_threads(before)


@contextmanager
def running_apart(script: str, folder: str) -> Iterator[subprocess.Popen[bytes]]:
    """Run Python text in a process of its own, in which `gmsh` is started. It must `communicate` within the block."""
    command = [
        sys.executable,
        "-c",
        f"import gmsh\ngmsh.initialize({list(ARGUMENTS)}, readConfigFiles=False)\n{script}",
    ]
    # On Windows, Python hangs as it starts if another process is waiting on the standard input that it inherits.
    unused = subprocess.DEVNULL
    with subprocess.Popen(command, cwd=folder, stdin=unused, stdout=subprocess.PIPE, stderr=unused) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def gmsh_session() -> Iterator[Any]:
    """Yield the `gmsh` module with an empty model. One thread and a fixed seed make the mesh repeatable."""
    gmsh = _import_gmsh()
    with _LOCK, _decimal_points(), _same_openmp_threads(gmsh.lib):
        if gmsh.isInitialized():
            raise ComputationError("Gmsh is already in use in this process; call gmsh.finalize() first")
        try:
            with _same_stack_limit():
                gmsh.initialize(list(ARGUMENTS), readConfigFiles=False, interruptible=False)
            gmsh.option.setNumber("General.Terminal", 0)
            gmsh.option.setNumber("General.NumThreads", 1)
            gmsh.option.setNumber("Mesh.RandomSeed", 1)
            yield gmsh
        except Exception as error:
            if type(error) is not Exception:  # Gmsh raises the bare class
                raise
            raise ComputationError(f"Gmsh failed: {error}") from None
        finally:
            if gmsh.isInitialized():
                gmsh.finalize()
