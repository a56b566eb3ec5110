"""Finding MKL and starting it. The layouts of conda and oneAPI are links to pip's files, and Windows is faked."""

import os
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import numpy as np
import pytest
from scipy import sparse

from gyrofem.errors import ComputationError, GyrofemWarning, InputError
from gyrofem.linalg import Factorizer, backend_name, mkl, pardiso

needs_mkl = pytest.mark.skipif(sys.platform != "linux" or not mkl._from_pip(), reason="needs pip's MKL for Linux")
SOLVE = """
import sys
import numpy as np
from scipy import sparse
from gyrofem.linalg import Factorizer, backend_name, mkl
if "hidden" in sys.argv:
    mkl._from_pip, sys.prefix = list, "/nowhere"
line = sparse.diags_array([-1, 2 + 0.1j, -1.1], offsets=[-1, 0, 1], shape=(40, 40))
matrix, exact = sparse.kronsum(line, line), np.cos(np.arange(1600))
for single in (False, True):
    factors = Factorizer(matrix, single=single)
    assert abs(factors.solve(matrix @ exact) - exact).max() < 1e-9
    assert matrix.nnz < factors.factor_entries < 20 * matrix.nnz
print(backend_name(), mkl.find().is_ilp64)
"""


def solve(*arguments, **variables):
    others = {name: value for name, value in os.environ.items() if not name.startswith(("MKL", "CONDA", "LD_LIB"))}
    environment = others | {"MKL_NUM_THREADS": "2"} | {name: str(value) for name, value in variables.items()}
    run = subprocess.run([sys.executable, "-c", SOLVE, *arguments], env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout.split(), run.stderr


def linked(folder, pattern="*"):
    folder.mkdir(parents=True)
    for file in Path(mkl._from_pip()[0]).parent.glob(f"lib{pattern}.so*"):
        (folder / file.name).symlink_to(file)
    return folder


@needs_mkl
@pytest.mark.parametrize(
    ("interface", "threading"),
    [("ILP64", ""), ("", "TBB"), ("GNU,ILP64", "GNU"), ("GNU", "sequential"), ("LP64", "PGI"), ("any", "thing")],
)
def test_every_layer_gives_the_right_answer(interface, threading):
    answer, _ = solve(MKL_INTERFACE_LAYER=interface, MKL_THREADING_LAYER=threading)
    assert answer == ["pardiso", str("ILP64" in interface)]


@needs_mkl
@pytest.mark.parametrize(
    ("variable", "below"), [("CONDA_PREFIX", "lib"), ("MKLROOT", "lib/intel64"), ("LD_LIBRARY_PATH", "")]
)
def test_an_mkl_that_is_not_pips_is_found(variable, below, tmp_path):
    linked(tmp_path / "root" / below)
    assert solve("hidden", **{variable: tmp_path / "root"})[0][0] == "pardiso"


@needs_mkl
def test_an_mkl_that_would_end_the_process_is_passed_over(tmp_path):
    (tmp_path / "lib").mkdir()
    runtime = Path(mkl._from_pip()[0])
    (tmp_path / "lib" / runtime.name).write_bytes(runtime.read_bytes())  # without its other parts
    answer, messages = solve("hidden", MKLROOT=tmp_path, MKL_THREADING_LAYER="TBB")
    if answer[0] == "pardiso":
        pytest.skip("this machine has an MKL of its own")
    assert "SuperLU is used" in messages and "Cannot load" in messages and "unset MKL_THREADING_LAYER=TBB" in messages


def test_a_broken_mkl_is_explained(monkeypatch, tmp_path):
    (tmp_path / "libmkl_rt.so").write_text("no library")
    monkeypatch.setattr(mkl, "_runtimes", lambda: [(str(tmp_path / "libmkl_rt.so"), False)])
    found = mkl.find.__wrapped__()
    monkeypatch.setattr(mkl, "find", lambda: found)
    with pytest.warns(GyrofemWarning, match=r"libmkl_rt\.so does not work"):
        assert backend_name() == "superlu"
    with pytest.raises(InputError, match=r'solver\.backend: the MKL at .* does not work .*, or choose "auto"'):
        backend_name("pardiso")


def test_the_names_and_places_of_windows(monkeypatch, tmp_path):
    names = ["python/Library/bin/mkl_rt.2.dll", "conda/Library/bin/mkl_rt.dll", "oneapi/bin/mkl_rt.3.dll"]
    names += ["oneapi/redist/intel64/mkl_rt.1.dll", "tools/mkl_rt.2.dll"]
    for name in [*names, "oneapi/lib/mkl_rt.lib"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    for variable, name in {"CONDA_PREFIX": "conda", "MKLROOT": "oneapi", "PATH": "tools"}.items():
        monkeypatch.setenv(variable, str(tmp_path / name))
    with monkeypatch.context() as windows:
        windows.setattr(sys, "platform", "win32")
        windows.setattr(sys, "prefix", str(tmp_path / "python"))
        found = list(mkl._elsewhere())
    assert found == [str((tmp_path / name).resolve()) for name in names]


@pytest.mark.parametrize(
    ("number", "words"),
    [(-4, "zero pivot.*some loss"), (-8, "32-bit.*coarser mesh"), (-1, "inconsistent.*superlu"), (-99, "superlu")],
)
def test_an_error_number_comes_with_words_and_a_cure(number, words, monkeypatch):
    monkeypatch.setattr(mkl, "find", lambda: mkl.Found(library=Mock(MKL_Get_Max_Threads=lambda: 1)))
    monkeypatch.setattr(pardiso, "_call", lambda *_, **__: number)
    with pytest.raises(ComputationError, match=words) as caught:
        Factorizer(sparse.eye_array(3)).solve(np.ones(3))
    assert f"(error {number})" in str(caught.value)
