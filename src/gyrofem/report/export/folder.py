"""A set of files that replaces an earlier set whole, or not at all."""

import os
import signal
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gyrofem import windows
from gyrofem.errors import InputError
from gyrofem.files import cure_of, scratch_folder

_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {error.strerror}; {cure_of(error)}") from None


def require_writable(folder: Path, names: Iterable[str] = ()) -> None:
    """Refuse a folder that cannot take files of these names. The check leaves nothing behind."""
    windows.require_name(folder)
    with _explained(folder):
        existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
        if not existing.is_dir():
            raise InputError(f"cannot write to {folder}: {existing} is no folder; choose another")
        with scratch_folder(existing):
            pass
        for name in names:
            windows.require_name(folder / name)
            if (folder / name).is_dir():
                raise InputError(f"cannot write {folder / name}: it is a folder; move it, or choose another folder")
            windows.require_replaceable(folder / name)


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Yield a scratch folder. If the block ends well its files move into `folder`, and a signal to stop waits."""
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with scratch_folder(folder) as scratch:
            yield scratch
            files = sorted(scratch.iterdir())
            for file in files:
                with file.open("rb+") as written:
                    os.fsync(written.fileno())
                windows.require_replaceable(folder / file.name)
            with _uninterrupted():
                for file in files:
                    windows.patiently(file.replace, folder / file.name)
                windows.patiently(scratch.rmdir)


@contextmanager
def _uninterrupted() -> Iterator[None]:
    received: list[int] = []
    # Only the main thread may set handlers, and one that Python did not set cannot be put back.
    stops = _STOPS if threading.current_thread() is threading.main_thread() else []
    handlers = {stop: handler for stop in stops if (handler := signal.getsignal(stop)) is not None}
    for stop in handlers:
        signal.signal(stop, lambda number, _: received.append(number))
    try:
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
        for number in received:
            signal.raise_signal(number)
