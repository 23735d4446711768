"""Questions about names in the file system."""

import os
import stat
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

_MOST_LINKS = 40

resolved = os.path.realpath
decoded = os.fsdecode
encoded = os.fsencode
working_folder = os.getcwd
is_file = os.path.isfile
is_folder = os.path.isdir
is_taken = os.path.lexists  # by anything, a dangling link included
join = os.path.join
split = os.path.split
split_extension = os.path.splitext


def absolute(path: str) -> str:
    """The absolute path, with every .. left in place: after a symbolic link, that does not undo the name before it."""
    return os.path.join(os.getcwd(), path)


def shortest(path: str) -> str:
    """The path without needless parts such as ./, and from the working folder if it lies in that."""
    return os.path.normpath(path).removeprefix(os.path.join(os.getcwd(), ""))


def named_descriptor(path: str) -> int | None:
    """The open descriptor that an output such as -, /dev/stderr or /dev/fd/3 stands for, through any links."""
    if path == "-":
        return 1
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        if name.isdecimal() and os.path.realpath(folder) in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
            return int(name)
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def is_stream(path: str) -> bool:
    """Whether an output is an open descriptor, a device or a pipe, which must not be replaced."""
    return named_descriptor(path) is not None or (os.path.exists(path) and not os.path.isfile(path))


def is_pipe(path: str) -> bool:
    """Whether it is a pipe, named or as in /dev/fd/63."""
    try:
        return stat.S_ISFIFO(os.stat(path).st_mode)
    except (OSError, ValueError):
        return False


def identity(file: str | int) -> tuple[int, int] | None:
    """What the names and descriptors of one regular file share; None for anything else."""
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def make_folders_for(path: str) -> None:
    os.makedirs(os.path.dirname(path) or ".", exist_ok=True)


def entries(folder: str) -> Iterator[str]:
    """The path of everything in a folder; nothing if it cannot be listed."""
    with suppress(OSError):
        for name in os.listdir(folder):
            yield os.path.join(folder, name)


def open_for_reading(path: str) -> IO[bytes]:
    return open(path, "rb")
