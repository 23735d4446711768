"""The start and the end of the process, and the signals between."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import NoReturn

from gabor_cli.system.staging import abandon_all
from gabor_cli.system.standard_streams import hold_closed_descriptors

BROKEN_PIPE_STATUS = 128 + signal.SIGPIPE
_M_ARENA_MAX = -8  # of glibc's mallopt


def _die(number: int, frame: object) -> None:
    """End by the signal itself, as shells and make expect, leaving no unfinished file."""
    abandon_all()
    if os.isatty(2):
        os.write(2, b"\x1b[?25h\n")  # a progress bar hides the cursor
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)


def prepare() -> None:
    """Set up the process's descriptors, threads, garbage collector and signals. Call it before NumPy is imported."""
    hold_closed_descriptors()
    # The threads are ours: BLAS's own would compete with them and make results depend on the machine.
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    gc.set_threshold(200_000)  # imports make many objects and no garbage
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _die)


def share_one_heap() -> None:
    """Let later steps reuse the memory that new threads free. glibc would keep up to 32 MB for each thread."""
    import ctypes

    with suppress(AttributeError, OSError):  # another C library
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


@contextmanager
def importing(*modules: str) -> Iterator[None]:
    """Import modules on another thread while the body runs. A failure is left for their next import to report."""

    def load() -> None:
        with suppress(Exception):
            for module in modules:
                import_module(module)

    usual = sys.getswitchinterval()
    sys.setswitchinterval(2e-5)  # or else the body would wait 5 ms for the interpreter after each NumPy call
    thread = threading.Thread(target=load)
    thread.start()
    try:
        yield
    finally:
        thread.join()
        sys.setswitchinterval(usual)


def arguments() -> list[str]:
    return sys.argv[1:]


def has_variable(name: str) -> bool:
    return name in os.environ


def end(status: int) -> NoReturn:
    os._exit(status)  # every file is closed, and unloading NumPy would take a tenth of a short run
