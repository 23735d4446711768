"""Limits from control groups, in trees laid out as the kernel's documentation describes them."""

import os

import pytest

from gabor_cli.system import control_groups, limits


@pytest.fixture
def machine(tmp_path, monkeypatch):
    def lay_out(cgroup, mounts, files):
        lines = [
            f"30 25 0:26 {root} {tmp_path}/{top} rw - {kind} cgroup rw,{names}" for root, top, kind, names in mounts
        ]
        for name, text in (files | {"self/cgroup": cgroup, "self/mountinfo": "\n".join(lines)}).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")

    monkeypatch.setattr(control_groups, "_PROCESS", str(tmp_path / "self"))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    return lay_out


def found():
    return limits.usable_memory.__wrapped__(), limits.usable_cores.__wrapped__()


def test_version_2_heeds_a_parent_and_not_a_sibling(machine):
    files = {
        "two/a/memory.max": 300_000_000,
        "two/a/cpu.max": "max 100000",
        "two/a/b/memory.max": "max",
        "two/a/b/cpu.max": "250000 100000",
        "two/a/c/memory.max": 1000,
    }
    machine("0::/a/b", [("/", "two", "cgroup2", "nsdelegate")], files)
    assert found() == (300_000_000, 3)


def test_version_1_has_a_group_for_each_controller(machine):
    files = {
        "mem/memory.limit_in_bytes": 2**63 - 4096,
        "mem/job/memory.limit_in_bytes": 200_000_000,
        "cpu/slice/cpu.cfs_quota_us": 50000,
        "cpu/slice/cpu.cfs_period_us": 100000,
        "cpu/slice/job/cpu.cfs_quota_us": -1,
        "cpu/slice/job/cpu.cfs_period_us": 100000,
    }
    mounts = [("/", "mem", "cgroup", "memory"), ("/", "cpu", "cgroup", "cpu,cpuacct")]
    machine("4:memory:/job\n3:cpu,cpuacct:/slice/job", mounts, files)
    assert found() == (200_000_000, 1)


def test_a_container_whose_mount_begins_at_its_own_group(machine):
    machine("4:memory:/docker/1f", [("/docker/1f", "mem", "cgroup", "memory")], {"mem/memory.limit_in_bytes": 10**8})
    assert found() == (10**8, 64)
