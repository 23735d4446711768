"""The limits of Linux's control groups, versions 1 and 2. Those of a group's parents bind it too."""

import os
import re
from collections.abc import Iterator

_PROCESS = "/proc/self"


def _text(*parts: str) -> str:
    try:
        with open(os.path.join(*parts), errors="replace") as file:
            return file.read()
    except OSError:
        return ""


def _unescaped(field: str) -> str:
    """Undo the octal escapes of mountinfo, where a blank is \\040."""
    return re.sub(r"\\([0-7]{3})", lambda code: chr(int(code[1], 8)), field)


def _memberships() -> dict[str, str]:
    """The process's group under each controller. That of version 2 has no controller's name."""
    lines = (line.split(":", 2) for line in _text(_PROCESS, "cgroup").splitlines())
    return {name: fields[2] for fields in lines if len(fields) == 3 for name in fields[1].split(",")}


def _folders(controller: str) -> Iterator[str]:
    """The folder of the process's group and those of its parents, in each hierarchy that may have the controller."""
    groups = _memberships()
    for line in _text(_PROCESS, "mountinfo").splitlines():
        mount, _, system = (part.split() for part in line.partition(" - "))
        if len(mount) < 5 or len(system) < 3:
            continue
        if system[0] == "cgroup2":
            group = groups.get("")
        elif system[0] == "cgroup" and controller in system[2].split(","):
            group = groups.get(controller)
        else:
            continue
        root, top = map(_unescaped, mount[3:5])
        steps = os.path.relpath(group or root, root).split("/")
        if ".." in steps:  # a container that sees only its own group
            steps = []
        yield from (os.path.join(top, *steps[:depth]) for depth in range(len(steps) + 1))


def _numbers(*texts: str) -> list[int]:
    """The numbers in the texts, without "max" and −1, which stand for no limit."""
    return [int(word) for text in texts for word in text.split() if word.isdigit()]


def memory_limits() -> list[int]:
    """The memory limits of this process's control groups, in bytes."""
    names = ("memory.max", "memory.limit_in_bytes")
    return _numbers(*(_text(folder, name) for folder in _folders("memory") for name in names))


def cpu_quotas() -> list[float]:
    """The CPU quotas of this process's control groups, in cores."""
    quotas = []
    for folder in _folders("cpu"):
        found = _numbers(
            _text(folder, "cpu.max"), _text(folder, "cpu.cfs_quota_us"), _text(folder, "cpu.cfs_period_us")
        )
        if len(found) == 2 and found[1]:
            quotas.append(found[0] / found[1])
    return quotas
