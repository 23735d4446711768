"""Questions about names in the file system."""

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import IO

from gabor_cli.system import standard_streams

absolute = os.path.abspath
resolved = os.path.realpath
decoded = os.fsdecode
is_file = os.path.isfile
is_folder = os.path.isdir
is_taken = os.path.lexists  # by anything, a dangling link included
join = os.path.join
split = os.path.split
split_extension = os.path.splitext


def is_stream(path: str) -> bool:
    """Whether the path is a standard stream, a device or a pipe, which must not be replaced."""
    return path == "-" or (os.path.exists(path) and not os.path.isfile(path))


def identity(path: str) -> tuple[int, int] | None:
    """What two names of one file share; None if there is no such file. - is standard input."""
    try:
        status = os.fstat(standard_streams.binary_input().fileno()) if path == "-" else os.stat(path)
    except (OSError, ValueError):
        return None
    return status.st_dev, status.st_ino


def modified(path: str) -> int:
    """When the file was last written, in nanoseconds."""
    return os.stat(path).st_mtime_ns


def make_folders_for(path: str) -> None:
    os.makedirs(os.path.dirname(path) or ".", exist_ok=True)


def entries(folder: str) -> Iterator[str]:
    """The path of everything in a folder; nothing if it cannot be listed."""
    with suppress(OSError):
        for name in os.listdir(folder):
            yield os.path.join(folder, name)


def open_for_reading(path: str) -> IO[bytes]:
    return open(path, "rb")


def extended_attribute(path: str, name: str) -> str | None:
    """None on a system without extended attributes. Raises OSError if the file lacks this one."""
    return os.getxattr(path, name).decode() if hasattr(os, "getxattr") else None
