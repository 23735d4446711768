"""What this process may use, so that a job too large is refused before it starts."""

import os
import resource
from functools import cache
from math import ceil

from gabor_cli.errors import GaborError
from gabor_cli.system import control_groups


@cache
def usable_cores() -> int:
    """The number of cores that the process may run on, or as many as its CPU quota keeps busy."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(min([cores, *map(ceil, control_groups.cpu_quotas())]), 1)


def requested_kernels() -> str | None:
    """The kernel path that the environment asks for, if any."""
    return os.environ.get("GABOR_KERNELS")


@cache
def usable_memory() -> int:
    """The least of physical memory, the limits of the control groups, `ulimit -v` and `ulimit -d`, in bytes."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *control_groups.memory_limits()]
    soft_limits = (resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA))
    return min([*limits, *(limit for limit in soft_limits if limit != resource.RLIM_INFINITY)])


def largest_file() -> int | None:
    """The largest file that `ulimit -f` allows, in bytes; None without a limit."""
    limit = resource.getrlimit(resource.RLIMIT_FSIZE)[0]
    return None if limit == resource.RLIM_INFINITY else limit


def format_size(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"


def require_memory(size: float, what: str, remedy: str) -> None:
    if size > usable_memory():
        raise GaborError(
            f"{what} needs about {format_size(size)} of memory, and {format_size(usable_memory())} is usable; {remedy}"
        )
