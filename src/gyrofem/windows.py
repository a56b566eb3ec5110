"""What Windows alone forbids: some names of files, and replacing a file that is open. Elsewhere this does nothing."""

import re
import sys
import time
from collections.abc import Callable
from pathlib import Path, PureWindowsPath

from gyrofem.errors import InputError

_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?", re.IGNORECASE)
_FORBIDDEN = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$')
_LONGEST_PATH = 259
_PAUSES = (0.01, 0.05, 0.2, 0.5, 1.0)
"""In seconds. Virus scanners, the search index and cloud drives open a new file for a moment."""
_CLOSE_IT = "close it in the program that has it open, check that it is not read-only, or choose another folder"
_CRASHES = {
    0xC0000005: "an access violation",
    0xC0000017: "a lack of memory",
    0xC000001D: "an instruction that this processor lacks",
    0xC00000FD: "a stack overflow",
    0xC0000135: "a missing DLL",
    0xC000013A: "Ctrl+C or a closed console",
    0xC0000374: "a corrupt heap",
    0xC0000409: "an abort in a library",
}


def _is_here() -> bool:
    return sys.platform == "win32"


def require_name(path: Path) -> None:
    """Refuse a path that would lose what is written: "nul.s3p" is a device, and "a:b" a hidden part of the file "a"."""
    if not _is_here():
        return
    whole = PureWindowsPath(path)
    for part in whole.parts[bool(whole.anchor) :]:
        if device := _DEVICE.fullmatch(part):
            raise InputError(f"cannot write {path}: Windows keeps {device[1]!r} for a device; choose another name")
        if part != ".." and (odd := _FORBIDDEN.search(part)):
            raise InputError(f"cannot write {path}: Windows allows no {odd[0]!r} there; choose another name")


def patiently(action: Callable[..., object], *arguments: Path) -> None:
    """Move or remove a file, and wait a little if another program has it open."""
    for pause in _PAUSES if _is_here() else ():
        try:
            action(*arguments)
            return
        except PermissionError:
            time.sleep(pause)
    action(*arguments)


def require_replaceable(path: Path) -> None:
    """Refuse a file that another program holds, as a spreadsheet does. Such a file cannot even take its own name."""
    if _is_here() and path.is_file():
        try:
            patiently(path.rename, path)
            path.open("rb+").close()
        except PermissionError:
            raise InputError(f"cannot replace {path}; {_CLOSE_IT}") from None


def cure_of(error: OSError) -> str | None:
    """For a file that cannot be written, if the likely cause is one of Windows' own."""
    if not _is_here():
        return None
    if isinstance(error, PermissionError):
        return _CLOSE_IT
    if isinstance(error, FileNotFoundError) and len(str(Path(error.filename or "").absolute())) > _LONGEST_PATH - 12:
        return f"choose a shorter path, since Windows allows {_LONGEST_PATH} characters unless long paths are enabled"
    return None


def crash_of(status: int) -> str | None:
    """What ended a process, if its exit status is one by which Windows tells of a crash."""
    return f"was ended by {_CRASHES[status]} (status 0x{status:X})" if status in _CRASHES else None
