"""A failure that the system causes is blamed on the system, and not on the file in hand."""

import errno
import os
import resource
import tempfile
import threading

import numpy as np
import pytest

from gabor_cli.cli import run
from tests.driver import noise


@pytest.mark.parametrize("line", ["dgt sound.wav -o c.h5", "dgt sensor.h5 -o c.h5", "dgt x.csv -o c.h5 --update"])
def test_too_many_open_files_at_each_step_of_a_job(gabor, capsys, line):
    np.savetxt("x.csv", noise(2000))
    gabor(line.removesuffix(" --update"))  # so that all is imported
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    for most in range(limits[0]):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, limits[1]))
        try:
            status = run(line.split())
        finally:
            resource.setrlimit(resource.RLIMIT_NOFILE, limits)
        if status == 0:
            break
        assert "error: too many files are open; raise ulimit -n" in capsys.readouterr().err
    assert status == 0 < most


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="it needs /dev/full")
@pytest.mark.parametrize("line", ["dgt x.csv -o c.h5", "dgt x.flac -o c.h5", "dgt sound.wav --compress -o /dev/null"])
def test_a_full_temporary_folder(gabor, monkeypatch, line):
    np.savetxt("x.csv", noise(200))
    gabor("multiply sound.wav --frequency 0:1k -o x.flac")
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda: open("/dev/full", "w+b"))  # noqa: SIM115
    gabor.fails(line, "cannot keep a temporary copy", "TMPDIR")


def test_no_temporary_folder(gabor, monkeypatch):
    np.savetxt("x.csv", noise(200))
    monkeypatch.setattr(tempfile, "tempdir", "missing")
    gabor.fails("dgt x.csv -o c.h5", os.strerror(errno.ENOENT), "TMPDIR")


@pytest.mark.parametrize("inputs", ["sound.wav", "sound.wav stereo.wav"])
def test_a_thread_that_cannot_start(gabor, monkeypatch, inputs):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr("gabor_cli.engine.streams.stream._BLOCK_BYTES", 1 << 12)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    gabor.fails(f"dgt {inputs} --threads 2 -o '{{stem}}.h5'", "a thread cannot be started", "--threads 1")
    gabor(f"dgt {inputs} --threads 1 -o '{{stem}}.h5'")


def test_a_fault_of_our_own_keeps_its_traceback(gabor, monkeypatch):
    monkeypatch.setattr("gabor_cli.jobs.batch.execute", lambda *arguments: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        gabor("dgt sound.wav -o c.h5")
