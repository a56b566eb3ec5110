"""Control groups, on folder trees laid out as the kernel's."""

import math

import pytest

from gyrofem.simulation.memory import available as available_memory
from gyrofem.simulation.memory.available import cgroup_room

GB, NO_LIMIT = 10**9, 9223372036854771712
V2 = "30 23 0:26 / /sys/fs/cgroup rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "33 32 0:30 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n"
    "36 32 0:33 {top} /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"
    "42 32 0:39 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
)


@pytest.fixture
def room(tmp_path):
    def room(groups, mounts, files, own=0):
        files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in {"proc/self/cgroup": groups, "proc/self/mountinfo": mounts, **files}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return cgroup_room(own, tmp_path)

    return room


def test_slurm_with_version_2_limits_the_job_above_the_task(room):
    job = "system.slice/slurmstepd.scope/job_7"
    files = {f"{job}/step_0/user/task_0/memory.max": "max", f"{job}/step_0/memory.max": 16 * GB}
    files |= {f"{job}/memory.max": 8 * GB, "system.slice/memory.max": 64 * GB, "user.slice/memory.max": GB}
    assert room(f"0::/{job}/step_0/user/task_0", V2, files) == 8 * GB
    assert room(f"0::/{job}/step_0/user/task_0", V2, {f"{job}/step_0/memory.high": 6 * GB}) == 6 * GB


def test_slurm_with_version_1_beside_an_empty_version_2(room):
    job = "memory/slurm/uid_1000/job_7"
    files = {f"{job}/step_0/memory.limit_in_bytes": NO_LIMIT, f"{job}/memory.limit_in_bytes": 4 * GB}
    groups = "5:cpu:/elsewhere\n4:memory:/slurm/uid_1000/job_7/step_0\n0::/"
    assert room(groups, V1.format(top="/"), files | {"memory/elsewhere/memory.limit_in_bytes": GB}) == 4 * GB


@pytest.mark.parametrize(
    ("groups", "mounts", "files"),
    [
        ("0::/", V2, {"memory.max": 2 * GB}),
        ("0::/../../other", V2, {"memory.max": 2 * GB}),
        ("4:memory:/docker/ab/in", V1.format(top="/docker/ab"), {"memory/in/memory.limit_in_bytes": 2 * GB}),
        (
            "4:memory:/docker/ab",
            V1.format(top="/docker/ab"),
            {"memory/memory.stat": f"hierarchical_memory_limit {2 * GB}"},
        ),
        ("0::/a b", V2.replace("cgroup rw", r"cgroup/my\040groups rw"), {"my groups/a b/memory.max": 2 * GB}),
    ],
)
def test_a_container_sees_only_a_part_of_the_tree(room, groups, mounts, files):
    assert room(groups, mounts, files) == 2 * GB


def test_other_processes_of_the_job_count_and_its_file_cache_does_not(room):
    files = {"job/memory.max": 8 * GB, "job/memory.stat": f"anon {3 * GB}\nfile {5 * GB}\nanon_thp {GB}"}
    assert room("0::/job/task", V2, files, own=GB) == 6 * GB


def test_no_groups_are_no_limit(room, tmp_path):
    assert cgroup_room(0, tmp_path) == math.inf
    assert room("0::/job", V2, {"job/memory.max": "max"}) == math.inf


def test_the_lesser_of_the_machine_and_the_groups_counts(monkeypatch):
    monkeypatch.setattr(available_memory, "cgroup_room", lambda _: math.inf)
    assert 1e7 < available_memory.available_memory() < 1e15
    monkeypatch.setattr(available_memory, "cgroup_room", lambda _: 1e6)
    assert available_memory.available_memory() == 1e6
