"""Reads command lines from standard input, runs each in a process of its own, and prints its status and peak bytes.

A process starts with its parent's peak, so the parent must be this small program and not pytest.
The libraries and gabor's modules are loaded once, here, which takes the start-up out of every run.
"""

import os
import pkgutil
import shlex
import sys
from contextlib import suppress
from importlib import import_module

LIBRARIES = ("numpy", "h5py", "soundfile", "ducc0", "matplotlib.figure", "matplotlib.backends.backend_agg")
BYTES_PER_UNIT = 1 if sys.platform == "darwin" else 1024


def serve():
    import gabor_cli
    from gabor_cli.cli import main

    ours = [module.name for module in pkgutil.walk_packages(gabor_cli.__path__, "gabor_cli.")]
    for name in (*LIBRARIES, *ours):
        if not name.endswith("__main__"):
            with suppress(ImportError):  # an extra that is not installed
                import_module(name)
    for line in sys.stdin:
        child = os.fork()
        if child == 0:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            sys.argv = ["gabor", *shlex.split(line)]
            main()
        _, status, usage = os.wait4(child, 0)
        print(os.waitstatus_to_exitcode(status), usage.ru_maxrss * BYTES_PER_UNIT, flush=True)


if __name__ == "__main__":
    serve()
