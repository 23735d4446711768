"""The message for a failure, which names a limit of the system if one was the true cause."""

import errno
import os

from gabor_cli.errors import GaborError
from gabor_cli.system.limits import largest_file

# By a phrase of the error. Python's threads, the loader of libraries and HDF5 give no error number to go by.
_SHORTAGES = {
    os.strerror(errno.ENFILE): "the system has too many open files; stop other programs, or give fewer --jobs",
    os.strerror(errno.EMFILE): "too many files are open; raise ulimit -n, or give fewer --jobs",
    os.strerror(errno.ENOMEM): "the system gives no more memory; raise ulimit -v, or give --threads 1",
    "can't start new thread": "a thread cannot be started; raise ulimit -v or ulimit -u, or give --threads 1",
    "failed to map segment": "a library cannot be loaded into memory; raise ulimit -v, or check for a noexec mount",
}


def _shortage(error: BaseException | None) -> str | None:
    """The limit behind an error or behind any that led to it. A reader that met one has blamed its file."""
    while error is not None:
        if isinstance(error, OSError | ImportError | RuntimeError):
            for phrase, message in _SHORTAGES.items():
                if phrase in str(error):
                    return message
        error = error.__context__
    return None


def explain(error: Exception) -> str | None:
    """The one-line message for a failure; None for a fault of gabor's own, which deserves its traceback."""
    if shortage := _shortage(error):
        return shortage
    if isinstance(error, MemoryError):
        return "out of memory; use a shorter window or signal, or a coarser lattice"
    if isinstance(error, OSError):
        cause = error.strerror or str(error)
        return (
            f"{error.filename}: {cause}" if error.filename else f"{cause}; check the output, and the room on its disk"
        )
    return str(error) if isinstance(error, GaborError) else None


def write_remedy(error: OSError, usual: str) -> str:
    """The remedy for a failed write: the usual one, unless the limit on the size of files stopped it."""
    return "raise the file size limit (ulimit -f)" if error.errno == errno.EFBIG and largest_file() else usual
