"""Digests of files' content, which are remembered so that an unchanged file is read only once."""

import os
import time
from functools import lru_cache
from hashlib import file_digest

_BYTES_PER_SECOND = 1e9  # about how fast a file is digested


def fingerprint(path: str) -> str:
    """A text that changes whenever the file is written or replaced.

    It includes the time of the last change of status, which `touch` and `cp -p` cannot set back.
    """
    status = os.stat(path)
    return f"{os.path.basename(path)} {status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"


def _has_settled(path: str) -> bool:
    """Whether a further write would change the fingerprint, which it may not in the clock tick of the last one.

    For a large file this waits for the tick to end, since that is quicker than reading the file again later.
    """
    status = os.stat(path)
    tick = 0.02 if status.st_ctime_ns % 10**9 else 2.0  # seconds; some file systems keep no fractions
    wait = status.st_ctime + tick - time.time()
    if wait > status.st_size / _BYTES_PER_SECOND:
        return False
    if wait > 0:
        time.sleep(wait)
    return True


def _read_digest(path: str) -> str:
    with open(path, "rb") as file:
        return file_digest(file, "sha256").hexdigest()


@lru_cache
def _shared_digest(path: str, fingerprint: str) -> str:
    """The digest of a file in one state. A mask that a whole batch uses is thus read once."""
    return _read_digest(path)


class Digests:
    """The SHA-256 of files. `earlier` and `seen` map fingerprints to digests, for the last run and for the next."""

    def __init__(self, earlier: dict[str, str]) -> None:
        self.earlier = earlier
        self.seen: dict[str, str] = {}

    def of(self, path: str) -> str:
        state = fingerprint(path)
        if state in self.earlier:
            digest = self.earlier[state]
        elif _has_settled(path):
            digest = _shared_digest(os.path.realpath(path), state)
        else:
            return _read_digest(path)
        self.seen[state] = digest
        return digest
