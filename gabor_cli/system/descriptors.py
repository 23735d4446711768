"""Open files, read and written by position so that threads need no lock."""

import errno
import fcntl
import os
import select
import stat
from typing import Any

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def is_lack_of_room(error: OSError) -> bool:
    return error.errno in _NO_ROOM


def is_regular(descriptor: int) -> bool:
    return stat.S_ISREG(os.fstat(descriptor).st_mode)


def duplicate(descriptor: int) -> int:
    return os.dup(descriptor)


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


def wait_for_input(descriptor: int, output: int | None = None, patient: bool = True) -> bool:
    """Whether a read would return at once. Raises BrokenPipeError if the reader of `output` goes away meanwhile."""
    watch = select.poll()
    watch.register(descriptor, select.POLLIN)
    if output is not None:
        watch.register(output, 0)  # errors are always reported
    ready = dict(watch.poll(None if patient else 0))
    if output in ready:
        raise BrokenPipeError
    return descriptor in ready


def read_next(descriptor: int, most: int) -> bytes:
    """What a pipe has next, or nothing at its end. It may have been made non-blocking by whoever shares it."""
    while True:
        try:
            return os.read(descriptor, most)
        except BlockingIOError:
            wait_for_input(descriptor)


def write_next(descriptor: int, data: bytes | memoryview) -> None:
    """All of the data, at the descriptor's own position, however long its reader takes."""
    rest = memoryview(data)
    while rest:
        try:
            rest = rest[os.write(descriptor, rest) :]
        except BlockingIOError:
            select.select([], [descriptor], [])


def rewritable_position(descriptor: int) -> int | None:
    """Where the next write goes, if `write_at` could change it later: in a regular file that is not appended to."""
    if not is_regular(descriptor) or fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_APPEND:
        return None
    return os.lseek(descriptor, 0, os.SEEK_CUR)
