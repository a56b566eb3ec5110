"""The command line: arguments in, text and files out."""

import argparse
import gc
import importlib
import io
import logging
import os
import pkgutil
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version

from gyrofem.cli import commands
from gyrofem.cli.process import as_a_program, importing
from gyrofem.cli.progress_bar import showing_progress
from gyrofem.errors import GyrofemError, GyrofemWarning, InputError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gyrofem",
        description="Ferrite circulators and isolators: from the magnet to the S-parameters.",
        epilog="Exit status: 0 done, 2 bad input, 1 the computation failed.",
    )
    parser.add_argument("--version", action="version", version=f"gyrofem {version('gyrofem')}")
    choices = parser.add_subparsers(required=True, metavar="COMMAND")
    for entry in pkgutil.iter_modules(commands.__path__):
        module = importlib.import_module(f"{commands.__name__}.{entry.name}")
        text = module.__doc__ or ""
        command = choices.add_parser(entry.name, help=text.partition("\n")[0], description=text)
        module.add_arguments(command)
        command.add_argument("--quiet", action="store_true", help="show no progress")
        command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _prepare_streams() -> None:
    """A stream may have no "→" or "Δ". Windows gives a redirected one its local code page, but our files are UTF-8."""
    in_utf8 = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8" if in_utf8 else None, errors="replace")


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    _prepare_streams()
    with importing():
        arguments = _parser().parse_args(argv)
    log, progress = logging.getLogger("gyrofem"), logging.StreamHandler(sys.stderr)
    log.addHandler(progress)
    log.setLevel(logging.WARNING if arguments.quiet else logging.INFO)
    try:
        with warnings.catch_warnings(), showing_progress(not arguments.quiet):
            progress.setStream(sys.stderr)
            warnings.simplefilter("default", GyrofemWarning)
            warnings.showwarning = _show_warning
            return arguments.run(arguments) or 0
    except GyrofemError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        print("error: out of memory; `gyrofem check` forecasts what a case needs", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return 130
    finally:
        log.removeHandler(progress)
        gc.unfreeze()


def program() -> int:
    """`main`, in a process that does nothing else."""
    with as_a_program():
        return main()
