"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING

from gyrofem import windows
from gyrofem.errors import InputError, warn

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
LARGEST_FILE, LARGEST_TEXT = 10**9, 250 * 10**6
"""In bytes."""
_MOST_LINES, _LONGEST_LINE = 5_000_000, 1_000_000
_HEAD = 4096
"""So many bytes show whether a file is text."""


def located(name: str | Path, folder: str | Path) -> Path:
    """The file that a document in `folder` names. A tilde means a home folder only if it is a folder's name."""
    path = Path(name)
    if len(path.parts) > 1:
        with suppress(RuntimeError, ValueError):  # there is no such user
            path = path.expanduser()
    return (folder / path).absolute()


@contextmanager
def opened(path: str | Path, largest: int = LARGEST_FILE) -> Iterator[IO[bytes]]:
    """Yield a file for reading, unless it is larger than so many bytes."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} cannot name a file; check the path")
    try:
        with Path(path).open("rb") as file:
            _require_size(path, os.fstat(file.fileno()).st_size, largest)
            yield file
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None


def _require_size(path: str | Path, size: int, largest: int) -> None:
    if size > largest:
        raise InputError(
            f"{path} is larger than the limit of {largest / 1e6:g} MB for such a file; check that it is the right one,"
            " or export less"
        )


def _rest(path: str | Path, file: IO[bytes], head: bytes, largest: int) -> bytes:
    """A pipe has no size to ask for, so the bytes are also counted as they come."""
    pieces, size = [head], len(head)
    while piece := file.read(2**22):
        pieces.append(piece)
        _require_size(path, size := size + len(piece), largest)
    return b"".join(pieces)


def read_bytes(path: str | Path, largest: int = LARGEST_FILE) -> bytes:
    """The bytes of a file of at most so many."""
    with opened(path, largest) as file:
        return _rest(path, file, b"", largest)


def read_text(path: str | Path, largest: int = LARGEST_TEXT) -> str:
    """The text of a file of at most so many bytes, with plain line ends and plain spaces."""
    with opened(path, largest) as file:
        head = file.read(_HEAD)
        _require_text(path, head.decode(_wide_encoding(head) or "ascii", errors="replace"))
        text = decoded(_rest(path, file, head, largest), path)
    _require_text(path, text)
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ").rstrip("\x1a")


def _require_text(path: str | Path, text: str) -> None:
    if "\0" in text:
        raise InputError(f"{path} is not a text file, or is damaged; export it again as plain text")


def _wide_encoding(raw: bytes) -> str | None:
    """The encoding that a byte-order mark states, or that the zeros of UTF-16 suggest."""
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    return marked or {0: "utf-16-be", 1: "utf-16-le"}.get(raw.find(b"\0", 0, 2))


def decoded(raw: bytes, where: str | Path) -> str:
    """Text in UTF-8, or with a byte-order mark. Other text is taken as UTF-16 or Windows-1252, with a warning."""
    encoding = _wide_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(f"{where} is not valid {encoding}, and may be cut short; save it again") from None
        text, line = raw.decode("cp1252", errors="replace"), raw.count(b"\n", 0, error.start) + 1
        words = text[max(error.start - 20, raw.rfind(b"\n", 0, error.start) + 1) : error.start + 20].splitlines()[0]
        warn(
            f"{where} is not UTF-8, so its encoding is a guess: as Windows-1252, line {line} has {words.strip()!r};"
            " if that is wrong, save the file as UTF-8"
        )
    if encoding in ("utf-16-be", "utf-16-le"):
        warn(f"{where} has no byte-order mark, so its encoding, UTF-16, is a guess; save the file as UTF-8")
    return text


def lines_of(text: str, where: str | Path) -> list[str]:
    """The lines of a table or a network's file, within the limits of their number and length."""
    if text.count("\n") > _MOST_LINES:
        raise InputError(f"{where} has more than the limit of {_MOST_LINES:,} lines; export fewer points")
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        raise InputError(
            f"{where}, line {lines.index(longest) + 1} is longer than the limit of {_LONGEST_LINE:,} characters;"
            " check that it is the right file"
        )
    return lines


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of `path` if the block ends well."""
    path = Path(path)
    windows.require_name(path)
    scratch = path.with_name(f".{uuid.uuid4().hex[:8]}.{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            windows.patiently(scratch.replace, path)
        finally:
            with suppress(OSError):  # it would hide the first error
                scratch.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}; {cure_of(error)}") from None


def cure_of(error: OSError) -> str:
    """What to do about a file that cannot be written."""
    return windows.cure_of(error) or "free some space or choose another folder"


@contextmanager
def scratch_folder(parent: Path) -> Iterator[Path]:
    """Yield a hidden folder in `parent`, for the length of the block.

    On Windows, `tempfile` would try names without end where it may not write, and files moved out of its folder would
    stay closed to all other users.
    """
    folder = parent / f".gyrofem-{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8 text. An interruption leaves the earlier file as it was."""
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="\n")


def write_figure(path: str | Path, figure: "Figure", dpi: int = 130) -> None:
    """Write a Matplotlib figure, in the format of the path's suffix."""
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=dpi)
