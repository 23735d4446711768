"""Keep what C libraries print off the terminal and out of pipes.

Descriptors 1 and 2 are left alone, because other threads are writing results and messages to them. Python
does not use C's `stdout` and `stderr`, so those two variables are pointed at /dev/null instead.
"""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache


def _stream_variables(library: ctypes.CDLL) -> tuple[str, ...]:
    """The names of the C library's variables for its two output streams. Where they are constants (musl), none."""
    if hasattr(library, "gnu_get_libc_version"):
        return ("stdout", "stderr")
    if sys.platform.startswith(("darwin", "freebsd")):
        return ("__stdoutp", "__stderrp")
    return ()


class _Streams:
    """C's two streams, which are silent while any thread asks for that."""

    def __init__(self) -> None:
        library = ctypes.CDLL(None)
        library.fopen.restype = ctypes.c_void_p
        self._nowhere = library.fopen(os.fsencode(os.devnull), b"w")
        names = _stream_variables(library) if self._nowhere else ()
        self._variables = [ctypes.c_void_p.in_dll(library, name) for name in names]
        self._originals = [variable.value for variable in self._variables]
        self._requests = 0

    def count_requests(self, change: int) -> None:
        self._requests += change
        for variable, original in zip(self._variables, self._originals, strict=True):
            variable.value = self._nowhere if self._requests else original


_streams = cache(_Streams)
_changing = threading.Lock()


@contextmanager
def silenced() -> Iterator[None]:
    """A context in which what C libraries print is dropped. Threads may enter it together."""
    with _changing:
        _streams().count_requests(1)
    try:
        yield
    finally:
        with _changing:
            _streams().count_requests(-1)
