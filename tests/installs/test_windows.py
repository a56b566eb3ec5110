"""The branches for Windows. The platform is FAKED, so these show our logic, and nothing of how Windows behaves."""

import ctypes
import errno
import io
import locale
import math
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from gyrofem import cli, windows
from gyrofem.errors import InputError
from gyrofem.files import write_text
from gyrofem.linalg.metis_signals import keeping_signals
from gyrofem.mesh import session
from gyrofem.report.export.folder import require_writable, staged
from gyrofem.simulation.memory import available as available_memory
from gyrofem.studies import store
from gyrofem.studies.execution.process import SolverProcess


@pytest.fixture
def on_windows(monkeypatch):
    """Only our own modules are told so, since the standard library would believe it too."""
    faked = SimpleNamespace(**vars(sys) | {"platform": "win32"})
    for module in ("windows", "cli", "mesh.session", "studies.store", "linalg.metis_signals"):
        monkeypatch.setattr(f"gyrofem.{module}.sys", faked)
    monkeypatch.setattr(windows, "_PAUSES", (0, 0, 0))
    return faked


@contextmanager
def held_open(path, times=math.inf):
    """Refuse so many moves from or onto the path, as Windows does while a program has it open."""
    refusals = []

    def guarded(move):
        def guard(source, target):
            if path in (source, target) and len(refusals) < times:
                refusals.append(target)
                raise PermissionError(errno.EACCES, "Access is denied")
            return move(source, target)

        return guard

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "rename"):
            patch.setattr(Path, name, guarded(getattr(Path, name)))
        yield


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_virus_scanner_is_waited_for(on_windows, tmp_path):
    with held_open(tmp_path / "a.csv", times=2):
        write_text(tmp_path / "a.csv", "Δ\n")
    assert contents(tmp_path) == {"a.csv": "Δ\n".encode()}


def test_a_file_that_a_spreadsheet_holds_is_kept_with_its_whole_set(on_windows, tmp_path):
    for name in ("a.s3p", "b.csv"):
        write_text(tmp_path / name, "old")
    with held_open(tmp_path / "b.csv"):
        with pytest.raises(InputError, match=r"b\.csv.*close it in the program"):
            write_text(tmp_path / "b.csv", "new")
        with pytest.raises(InputError, match=r"b\.csv.*close it in the program"):
            require_writable(tmp_path, ["a.s3p", "b.csv"])
        with pytest.raises(InputError, match=r"b\.csv.*close it in the program"), staged(tmp_path) as scratch:
            for name in ("a.s3p", "b.csv"):
                write_text(scratch / name, "new")
    assert contents(tmp_path) == {"a.s3p": b"old", "b.csv": b"old"}


@pytest.mark.parametrize("name", ["nul.s3p", "AUX", "com1.resolved.toml", "con .csv", "run 12:30/a", "a?.csv", "v1./a"])
def test_a_name_that_windows_misreads_is_refused(name, on_windows, tmp_path):
    with pytest.raises(InputError, match="choose another name"):
        write_text(tmp_path / name, "")
    with pytest.raises(InputError, match="choose another name"):
        require_writable(tmp_path, [name])
    assert not contents(tmp_path)


@pytest.mark.parametrize("name", [r"C:\out\auxiliary.s3p", r"\\server\share\com10.csv", r"..\out\.a", r"\\?\C:\a", "."])
def test_other_names_pass(name, on_windows):
    assert windows.require_name(Path(name)) is None


def test_a_long_path_is_named_as_the_cause(on_windows):
    assert "shorter path" in windows.cure_of(FileNotFoundError(errno.ENOENT, "", "a/" * 140))
    assert windows.cure_of(FileNotFoundError(errno.ENOENT, "", "/a")) is None


def test_redirected_output_is_utf8(on_windows, monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    on_windows.stdout = on_windows.stderr = stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    cli._prepare_streams()
    print("ΔH", end="", file=stream, flush=True)
    assert stream.buffer.getvalue() == "ΔH".encode()


def test_a_run_relies_on_no_default_encoding(cases, tmp_path):
    """The locale is ASCII, the output has an old code page, and our code may open no text without an encoding."""
    script = "import sys, warnings; from gyrofem.cli import main; "
    script += "warnings.filterwarnings('error', category=EncodingWarning, module='gyrofem'); sys.exit(main())"
    text = (cases / "waveguide_circulator.toml").read_text(encoding="utf-8").replace("spinel", "フェライト")
    (tmp_path / "a.toml").write_text(text.replace("materials.フェライト", 'materials."フェライト"'), encoding="utf-8")
    legacy = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONIOENCODING": "cp437", "PYTHONWARNDEFAULTENCODING": "1"}
    command = ["run", tmp_path / "a.toml", "--out", tmp_path, "--set=mesh.fineness=0.3", "--set=sweep.points=3"]
    run = subprocess.run([sys.executable, "-c", script, *command], env=os.environ | legacy, capture_output=True)
    assert run.returncode == 0, run.stderr
    assert "フェライト" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_no_thread_of_a_study_waits_on_standard_input():
    solver = SolverProcess()
    assert Path(f"/proc/{solver._start().pid}/fd/0").readlink() == Path(os.devnull)
    solver.close()


def test_a_crash_is_put_in_words():
    solver, crashed = SolverProcess(), SimpleNamespace(wait=lambda _: None, returncode=3221225477)
    solver._log, solver._finish = io.BytesIO(), lambda: None
    assert solver._last_words(crashed) == "was ended by an access violation (status 0xC0000005)"


def test_the_memory_limit_needs_neither_proc_nor_sysconf(monkeypatch):
    monkeypatch.setattr(available_memory, "_text", lambda _: "")
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=3e9))
    assert available_memory.available_memory() == pytest.approx(3e9 + psutil.Process().memory_info().rss, rel=0.01)


def test_a_second_study_is_kept_out(on_windows, monkeypatch, tmp_path):
    locks = []

    def locking(*arguments):
        if locks:
            raise PermissionError(errno.EACCES, "Permission denied")
        locks.append(arguments)

    monkeypatch.setitem(sys.modules, "fcntl", None)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    first, second = store.Store(tmp_path), store.Store(tmp_path)
    with first.locked(), pytest.raises(InputError, match="another study is running"), second.locked():
        pass


def test_gmsh_and_metis_need_neither_resource_nor_libc(on_windows, monkeypatch):
    modes, gmsh = [], session._import_gmsh()
    runtimes = {"ucrtbase": SimpleNamespace(_configthreadlocale=lambda mode: modes.append(mode) or 2)}
    monkeypatch.setitem(sys.modules, "resource", None)
    monkeypatch.setattr(ctypes, "CDLL", runtimes.__getitem__)
    monkeypatch.setattr(locale, "localeconv", lambda: {"decimal_point": ","})
    with session.gmsh_session():
        assert gmsh.isInitialized() and modes == [1]
    assert modes == [1, 2]
    assert keeping_signals(lambda: 7) == 7
