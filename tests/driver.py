"""Run gabor as its users do, and read what it writes with plain h5py."""

import json
import os
import shlex
import socket
import subprocess
import sys
import tempfile
from contextlib import redirect_stderr
from pathlib import Path

import h5py
import numpy as np

from gabor_cli.cli import run

ROOT = Path(__file__).parent.parent
# A command with a pipe or a variable of its own is a real process. Any other is sent as one line, which also tells
# whether its messages go where its output goes. The answer is its messages, its output and its status.
_HANDING_OVER = r"""
gabor() {
    if [[ " $* " == *" - "* || -n "${!GABOR_*}${!_GABOR_*}" ]]; then command gabor "$@"; return; fi
    local streams=apart messages output status
    if [[ /dev/fd/1 -ef /dev/fd/2 ]]; then streams=together; fi
    { printf '%s\0' $streams "$@"; echo; } >&SOCKET
    { IFS= read -r -d '' messages; IFS= read -r -d '' output; read -r status; } <&SOCKET
    printf %s "$messages" >&2
    (printf %s "$output") || true  # head may close the pipe early
    return "$status"
}
"""


class Driver:
    """Commands in this process, which is quick. `out` and `err` are the last one's."""

    def __init__(self, capsys):
        self._capsys = capsys

    def __call__(self, line, status=0):
        found = run(shlex.split(line))
        self.out, self.err = self._capsys.readouterr()
        assert found == status, self.err
        return self

    def script(self, code, succeeds=True):
        """Bash runs the script, and hands its gabor commands to this process, which saves starting one for each.

        The result is all that the script printed, with the messages in their places.
        """
        ours, theirs = socket.socketpair()
        command = ["bash", "-eo", "pipefail", "-c", _HANDING_OVER.replace("SOCKET", str(theirs.fileno())) + code]
        with tempfile.TemporaryFile("a+", errors="replace") as screen:
            with theirs:
                bash = subprocess.Popen(
                    command, stdin=subprocess.DEVNULL, stdout=screen, stderr=screen, pass_fds=[theirs.fileno()]
                )
            with bash, ours, ours.makefile() as requests:
                for request in requests:
                    streams, *arguments = request.split("\0")[:-1]
                    with redirect_stderr(sys.stdout if streams == "together" else sys.stderr):
                        status = run(arguments)
                    output, messages = self._capsys.readouterr()
                    ours.sendall(f"{messages}\0{output}\0{status}\n".encode())
            screen.seek(0)
            printed = screen.read()
        assert (bash.returncode == 0) == succeeds, printed
        return printed

    def json(self, line, status=0):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self(f"{line} --json", status).out, parse_constant=refuse)

    def fails(self, line, *phrases, status=1):
        """One line of error with these phrases, and no file made or changed."""
        before = _snapshot()
        errors = [line for line in self(line, status).err.splitlines() if line.startswith("gabor: error: ")]
        assert len(errors) == 1, self.err
        assert all(phrase in errors[0] for phrase in phrases), errors[0]
        assert _snapshot() == before


def _snapshot():
    return {path: path.stat().st_mtime_ns for path in Path().rglob("*") if path.is_file()}


def shell(script, status=0, **settings):
    """A script for real processes."""
    done = subprocess.run(["bash", "-eo", "pipefail", "-c", script], capture_output=True, timeout=300, **settings)
    assert done.returncode == status, os.fsdecode(done.stderr)
    return done


def read(path, name="coefficients"):
    with h5py.File(path) as file:
        return file[name][()]


def attrs(path, name="/"):
    with h5py.File(path) as file:
        return dict(file[name].attrs)


def read_csr(path, name):
    from scipy.sparse import csr_array

    parts = tuple(read(path, f"{name}/{part}") for part in ("data", "indices", "indptr"))
    return csr_array(parts, shape=tuple(attrs(path, name)["shape"]))


def error(found, expected):
    """The largest difference, relative to the largest expected value."""
    assert np.shape(found) == np.shape(expected)
    return np.abs(found - expected).max() / np.abs(expected).max()


def noise(*shape, seed=0, complex=False):
    values = np.random.default_rng(seed).standard_normal((2, *shape))
    return values[0] + 1j * values[1] if complex else values[0]
