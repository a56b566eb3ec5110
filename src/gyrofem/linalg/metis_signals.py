"""METIS reports its own errors by SIGTERM and SIGABRT, so it takes over both while it runs."""

import ctypes
import signal
import sys
import threading
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")
_ACTION_BYTES = 256
"""More than a `struct sigaction` has on any system."""
_ONE_AT_A_TIME = threading.Lock()
"""The handlers are the whole process's."""


def keeping_signals(metis: Callable[[], T]) -> T:
    """Call METIS, put the two handlers back with their flags, and pass on a SIGTERM that it took for its own."""
    if sys.platform == "win32":
        return metis()
    with _ONE_AT_A_TIME:
        return _restoring_handlers(metis)


def _restoring_handlers(metis: Callable[[], T]) -> T:
    sigaction = ctypes.CDLL(None).sigaction
    actions = {int(number): ctypes.create_string_buffer(_ACTION_BYTES) for number in (signal.SIGTERM, signal.SIGABRT)}
    for number, action in actions.items():
        sigaction(number, None, action)
    blocked, interrupted = signal.pthread_sigmask(signal.SIG_BLOCK, []), False
    try:
        try:
            return metis()
        except RuntimeError:
            answer = metis()  # its own errors come again, so one that does not was a signal from outside
            interrupted = True
            return answer
    finally:
        for number, action in actions.items():
            sigaction(number, action, None)
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
        if interrupted:
            signal.raise_signal(signal.SIGTERM)
