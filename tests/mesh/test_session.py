"""Gmsh leaves the process as it found it. Most of what it would change it changes once, so each test has its own."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads glibc's structures")

START = """
import ctypes, faulthandler, locale, os, resource, signal, sys, threading
from concurrent.futures import ThreadPoolExecutor
from gyrofem.mesh.session import gmsh_session

libc, caught = ctypes.CDLL(None), []
signal.signal(signal.SIGHUP, signal.SIG_IGN)
signal.signal(signal.SIGTERM, lambda *_: caught.append("TERM"))
faulthandler.enable()
hard = resource.getrlimit(resource.RLIMIT_STACK)[1]
resource.setrlimit(resource.RLIMIT_STACK, (2**22, hard))

def state():
    found = {}
    for number in signal.valid_signals():
        action = (ctypes.c_ulong * 19)()
        libc.sigaction(int(number), None, action)
        found[number] = action[0], action[1], action[17] & 0xFFFFFFFF  # handler, mask and flags
    entries, count = ctypes.POINTER(ctypes.c_char_p).in_dll(libc, "environ"), 0
    while entries[count]:
        count += 1
    found["environment"] = sorted(entries[:count])
    found["locale"] = locale.setlocale(locale.LC_ALL), locale.localeconv()["decimal_point"]
    found["limits"] = [resource.getrlimit(which) for which in range(16)]
    found["blocked"] = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    found["folder"] = os.getcwd()
    return found

def mesh(meanwhile=lambda gmsh: None):
    with gmsh_session() as gmsh:
        gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
        gmsh.model.occ.synchronize()
        field = gmsh.model.mesh.field.add("MathEval")
        gmsh.model.mesh.field.setString(field, "F", "0.15 + 0.2 * x")
        gmsh.model.mesh.field.setAsBackgroundMesh(field)
        meanwhile(gmsh)
        gmsh.model.mesh.generate(3)
        return len(gmsh.model.mesh.getNodes()[0])

def in_a_thread(function, *arguments):
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(function, *arguments).result()
"""


def run(script, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "KMP_BLOCKTIME"}
    environment |= {"PATH": "/usr/bin", **variables}  # Gmsh adds Python's folder only where that is missing
    done = subprocess.run([sys.executable, "-c", START + script], env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize("call", ["mesh(watch)", "in_a_thread(mesh, watch)"])
def test_nothing_changes_during_a_session_or_after_it(call):
    script = f"""
before, during = state(), []

def watch(gmsh):
    gmsh.model.mesh.setSizeCallback(lambda *point: (during or during.append(state()), point[-1])[1])

{call}
print([key for key in before for found in (*during, state()) if found[key] != before[key]], len(during))
"""
    assert run(script) == "[] 1\n"


def test_a_run_outlives_signals_that_come_at_any_moment():
    script = """
print(flush=True)
mesh()
ends = os.pipe()
os.close(ends[0])
try:
    os.write(ends[1], b"lost")
except BrokenPipeError:
    print(set(caught), flush=True)
os._exit(0)  # as it shuts down, Python itself gives up the handlers
"""
    with subprocess.Popen([sys.executable, "-c", START + script], stdout=subprocess.PIPE, text=True) as process:
        process.stdout.readline()
        while process.poll() is None:
            process.send_signal(signal.SIGHUP)
            process.send_signal(signal.SIGTERM)
            time.sleep(0.0005)
        assert (process.returncode, process.stdout.read()) == (0, "{'TERM'}\n")


def test_a_decimal_comma_is_kept_and_does_not_reach_gmsh(tmp_path):
    command = [shutil.which("localedef") or "false", "-i", "de_DE", "-f", "ISO-8859-1", tmp_path / "de_DE"]
    if subprocess.run(command, capture_output=True).returncode:
        pytest.skip("no German locale can be built")
    script = """
plain = mesh()
locale.setlocale(locale.LC_ALL, "de_DE")
before, elsewhere = state(), []
german = mesh(lambda _: elsewhere.append(in_a_thread(locale.format_string, "%.1f", 0.5)))
print(german == plain > 200, state() == before, elsewhere, locale.format_string("%.1f", 0.5))
"""
    assert run(script, LOCPATH=str(tmp_path)) == "True True ['0,5'] 0,5\n"


def test_openmp_keeps_its_threads():
    script = "import gmsh; mesh(); print(gmsh.lib.omp_get_max_threads())"
    assert run(script, OMP_NUM_THREADS="3") == "3\n"


def test_a_whole_simulation_changes_nothing(cases):
    script = f"""
import gyrofem as gf
before = state()
gf.simulate(gf.load({str(cases / "waveguide_circulator.toml")!r}, {{"mesh.fineness": 0.3, "sweep.points": 2}}))
print([set(value) ^ set(before[key]) for key, value in state().items() if value != before[key]])
"""
    assert run(script, PYTHONWARNINGS="ignore") == "[]\n"


def test_a_sigterm_reaches_its_handler_while_metis_holds_it():
    """The first call fails as METIS does when the signal cuts it short; nothing else can hit that moment each time."""
    script = """
from gyrofem.linalg.metis_signals import keeping_signals
answers = iter([RuntimeError, "order"])

def metis():
    if (answer := next(answers)) is RuntimeError:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
        raise answer
    return answer

before = state()
print(keeping_signals(metis), caught, state() == before)
"""
    assert run(script) == "order ['TERM'] True\n"
