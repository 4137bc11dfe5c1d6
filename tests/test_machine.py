"""The limits of containers and batch jobs, on made-up control groups."""

import pytest

from fracrd_lib import _machine

MB = 2**20


@pytest.fixture
def groups(tmp_path, monkeypatch):
    monkeypatch.setattr(_machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(_machine, "_GROUPS", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)

    def lay_out(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    return lay_out


def test_a_slurm_job_under_version_2_is_limited_from_above(groups):
    groups(
        {
            "own": "0::/slurm/job_7/step_0",
            "slurm/job_7/step_0/memory.max": "max",
            "slurm/job_7/step_0/cpu.max": "max 100000",
            "slurm/job_7/memory.max": 100 * MB,
            "slurm/job_7/memory.current": 50 * MB,
            "slurm/job_7/memory.stat": f"anon 1\ninactive_file {20 * MB}",
            "slurm/cpu.max": "250000 100000",
        }
    )
    assert (_machine.available_memory(), _machine.usable_cores()) == (70 * MB, 3)


def test_a_container_under_version_1(groups):
    groups(
        {
            "own": "5:memory:/docker/abc\n3:cpu,cpuacct:/docker/abc\n1:name=systemd:/",
            "memory/memory.limit_in_bytes": 100 * MB,
            "memory/memory.usage_in_bytes": 10 * MB,
            "cpu,cpuacct/docker/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/docker/cpu.cfs_period_us": 100000,
            "cpu,cpuacct/docker/abc/cpu.cfs_quota_us": 400000,
            "cpu,cpuacct/docker/abc/cpu.cfs_period_us": 100000,
        }
    )
    assert (_machine.available_memory(), _machine.usable_cores()) == (90 * MB, 4)


def test_with_no_groups_slurm_may_still_set_limits(groups, monkeypatch):
    assert _machine.usable_cores() == 64
    monkeypatch.setenv("SLURM_CPUS_ON_NODE", "5")
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "1")
    assert (_machine.available_memory(), _machine.usable_cores()) == (0, 5)
