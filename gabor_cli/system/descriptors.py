"""Open files, read and written by position so that threads need no lock."""

import errno
import os
import stat
from contextlib import suppress
from typing import Any

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def is_lack_of_room(error: OSError) -> bool:
    return error.errno in _NO_ROOM


def is_regular(descriptor: int) -> bool:
    return stat.S_ISREG(os.fstat(descriptor).st_mode)


def size(descriptor: int) -> int:
    return os.fstat(descriptor).st_size


def free_space(descriptor: int) -> int | None:
    """The bytes left on the file's disk; None where the file system does not tell."""
    disk = os.fstatvfs(descriptor)
    return disk.f_bavail * disk.f_frsize if disk.f_blocks else None


def read_at(descriptor: int, offset: int, count: int) -> bytes:
    return os.pread(descriptor, count, offset)


def read_into(descriptor: int, buffer: Any, offset: int) -> int:
    """Fill a writable buffer, unless the file ends first. Returns the bytes read."""
    rest = memoryview(buffer).cast("B")
    done = 0
    while rest and (count := os.preadv(descriptor, [rest], offset + done)):
        rest = rest[count:]
        done += count
    return done


def write_at(descriptor: int, data: bytes | memoryview, offset: int) -> None:
    while data:
        count = os.pwrite(descriptor, data, offset)
        data = data[count:]
        offset += count


def truncate(descriptor: int, length: int) -> None:
    os.ftruncate(descriptor, length)


def allocate(descriptor: int, length: int) -> None:
    """Claim the disk space now: a full disk shows at once, and the writes go faster."""
    if hasattr(os, "posix_fallocate"):
        try:
            os.posix_fallocate(descriptor, 0, length)
        except OSError as error:
            if is_lack_of_room(error):
                raise


def rewound_copy(descriptor: int) -> int:
    """A second descriptor at the file's start, for a library that will close it."""
    copy = os.dup(descriptor)
    os.lseek(copy, 0, os.SEEK_SET)
    return copy


def set_extended_attribute(descriptor: int, name: str, value: str) -> None:
    """Where the system and the file system allow it."""
    if hasattr(os, "setxattr"):
        with suppress(OSError):
            os.setxattr(descriptor, name, value.encode())
