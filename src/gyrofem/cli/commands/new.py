"""Print a commented case to start from.

Save it with, for example: gyrofem new waveguide_circulator > mine.toml
"""

import argparse
from pathlib import Path

from gyrofem.errors import InputError
from gyrofem.schema import suggestion

_SAME_AS = {"microstrip_circulator": "microstrip_magnet", "waveguide_cell": "resonance_isolator"}


def templates() -> dict[str, str]:
    """Each device's type, and each example's name, with its text."""
    cli = Path(__file__).resolve().parents[1]
    # A wheel has the examples here, by pyproject.toml. A checkout has them beside src/.
    examples = cli / "examples" if (cli / "examples").is_dir() else cli.parents[2] / "examples"
    paths = [*examples.glob("*.toml"), cli / "templates" / "custom.toml"]
    texts = {path.stem: path.read_text(encoding="utf-8") for path in paths}
    return dict(sorted((texts | {kind: texts[name] for kind, name in _SAME_AS.items()}).items()))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("type", metavar="TYPE", help=f"a device or an example: {', '.join(templates())}")


def run(arguments: argparse.Namespace) -> None:
    texts = templates()
    if arguments.type not in texts:
        raise InputError(f"there is no template {arguments.type!r}; {suggestion(arguments.type, texts)}")
    print(texts[arguments.type], end="")
