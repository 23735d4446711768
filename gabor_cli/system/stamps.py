"""A note on a file, in an extended attribute, that holds only until the file is changed."""

import errno
import os
from contextlib import suppress

_NAME = "user.gabor.recipe"


def _value(file: str | int, note: str) -> bytes:
    status = os.stat(file)
    return f"{note} {status.st_size} {status.st_mtime_ns}".encode()


def are_kept_in(folder: str) -> bool:
    """Whether the system and the folder's file system have extended attributes."""
    if not hasattr(os, "getxattr"):
        return False
    try:
        os.getxattr(folder, _NAME)
    except OSError as error:
        return error.errno != errno.ENOTSUP
    return True


def put(descriptor: int, note: str) -> None:
    """On a finished file, where that is possible."""
    if hasattr(os, "setxattr"):
        with suppress(OSError):
            os.setxattr(descriptor, _NAME, _value(descriptor, note))


def holds(path: str, note: str) -> bool:
    try:
        return os.getxattr(path, _NAME) == _value(path, note)
    except OSError:
        return False
