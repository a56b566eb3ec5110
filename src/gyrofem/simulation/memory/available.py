"""How much memory there is: what the machine has free, within every control group that this process is in."""

import math
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

_LIMITS = ("memory.max", "memory.high", "memory.limit_in_bytes")
"""Version 2 kills above the first and all but stops a process above the second. The third is version 1's."""
_NOT_RECLAIMED = ("anon", "shmem", "total_rss", "total_shmem")
"""In memory.stat, of version 2 and of version 1. The rest of a group's usage is mostly cache, which gives way."""


def available_memory() -> float:
    """What this process can grow to, in bytes."""
    own = psutil.Process().memory_info().rss
    return float(min(own + psutil.virtual_memory().available, cgroup_room(own)))


def cgroup_room(own: float, root: Path = Path("/")) -> float:
    """The least that any group leaves to a process that now holds `own` bytes, beside the group's other processes.

    SLURM and systemd set the limit on a group above the process's own.
    """
    room = math.inf
    for group in _groups(root):
        counts = dict(re.findall(r"(\w+) (\d+)", _text(group / "memory.stat")))
        limits = [_text(group / name).strip() for name in _LIMITS]
        limits.append(counts.get("hierarchical_memory_limit", ""))  # of version 1's groups above a container's view
        others = max(0.0, sum(int(counts.get(name, 0)) for name in _NOT_RECLAIMED) - own)
        room = min([room, *(max(0.0, int(limit) - others) for limit in limits if limit.isdecimal())])
    return room


def _groups(root: Path) -> Iterator[Path]:
    """The folders of this process's memory group and of those above it, as far as they are mounted."""
    paths = {}
    for controllers, path in re.findall(r"^\d+:([^:\n]*):(.*)$", _text(root / "proc/self/cgroup"), re.MULTILINE):
        if not controllers or "memory" in controllers.split(","):
            paths["cgroup" if controllers else "cgroup2"] = PurePosixPath(path)
    mounts = re.findall(
        r"^\S+ \S+ \S+ (\S+) (\S+) .* - (cgroup2?) \S+ (\S+)$", _text(root / "proc/self/mountinfo"), re.MULTILINE
    )
    for top, place, kind, options in mounts:
        if kind in paths and (kind == "cgroup2" or "memory" in options.split(",")):
            top, mount = _unescaped(top), root / _unescaped(place).lstrip("/")
            is_within = paths[kind].is_relative_to(top) and ".." not in paths[kind].parts
            below = paths[kind].relative_to(top) if is_within else PurePosixPath()
            yield from (mount / part for part in (below, *below.parents))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda match: chr(int(match[1], 8)), path)


def _text(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="surrogateescape")
    except OSError:
        return ""
