"""Import a STEP text in another process first. OpenCASCADE crashes on some damage, and only prints a line of other."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from gyrofem.mesh.session import running_apart

_TRIAL = """
print("started", flush=True)
for entity in gmsh.model.occ.importShapes("trial.step", highestDimOnly=False):
    if entity[0] > 1:
        gmsh.model.occ.getMass(*entity)
gmsh.model.occ.synchronize()
"""
_VERDICTS = deque[tuple[str, bool]](maxlen=2)
"""The latest texts, and whether each is damaged."""


@contextmanager
def trying(text: str) -> Iterator[list[bool]]:
    """The trial runs during the block. After it, the list holds whether the text is damaged."""
    if verdict := [damaged for tried, damaged in [*_VERDICTS] if tried == text]:
        yield verdict
        return
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        Path(folder, "trial.step").write_text(text, encoding="utf-8")
        with running_apart(_TRIAL, folder) as trial:
            yield verdict
            printed = trial.communicate()[0]
    verdict.append(b"started" in printed and (trial.returncode != 0 or b"ERR Step" in printed))
    _VERDICTS.append((text, verdict[0]))


def is_damaged(text: str) -> bool:
    with trying(text) as verdict:
        pass
    return verdict[0]
