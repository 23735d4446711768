"""gabor propagate between open pipes, and on inputs that can only be read forward."""

import select
import subprocess
from pathlib import Path

import numpy as np
import pytest
import soundfile

from gabor_cli.engine.channel.paths import Paths
from gabor_cli.engine.channel.propagation.stream import propagate
from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stateful import produced
from tests.driver import error, noise
from tests.system.test_live import piped, wav  # noqa: F401

ECHOES = "propagate {} --path -1.01ms,0,0.5 --path 0.25,0,0.3"


@pytest.mark.parametrize("flags", ["", "--path 30ms,7,0.2j --passband --noise-level -40"])
def test_a_pipe_gives_what_a_file_gives(gabor, piped, flags):  # noqa: F811
    Path("live.wav").write_bytes(piped(f"{ECHOES} {flags}", wav("DOUBLE", 2)))
    assert gabor.err == ""
    gabor(f"{ECHOES.format('in.wav')} {flags} -o file.wav")
    assert error(soundfile.read("live.wav")[0], soundfile.read("file.wav")[0]) < 1e-12


@pytest.mark.parametrize(
    ("flags", "remedy"), [("--snr 10", "--noise-level"), ("--reference-frequency 10k", "--narrowband")]
)
def test_a_job_that_waits_names_the_flag_that_would_stream(gabor, piped, flags, remedy):  # noqa: F811
    found = piped(f"{ECHOES} {flags}", wav())
    assert remedy in gabor.err
    gabor(f"{ECHOES.format('in.wav')} {flags} -o file.wav")
    assert found == Path("file.wav").read_bytes()


def test_a_real_signal_that_becomes_complex_needs_a_complex_format(gabor, piped):  # noqa: F811
    line = "propagate {} --path 0,0,0.5j"
    found = np.frombuffer(piped(f"{line} --format cf32", wav()), np.complex64)
    assert error(found, 0.5j * soundfile.read("in.wav")[0]) < 1e-7
    gabor.fails(f"{line.format('in.wav')} -o /dev/null", "--passband", "--format cf32", status=2)


def test_the_delay_is_under_half_a_second_at_a_low_rate_and_a_lost_reader_ends_the_job(gabor):
    line = "gabor propagate - --raw ri16_le --rate 8k --path 0,2,0.5 --path 0.3,0,0.3 --passband -o -"
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(line.split(), bufsize=0, **streams) as job:
        job.stdin.write(bytes(2 * 12000))
        missing = 2 * 8000
        while missing > 0 and select.select([job.stdout], [], [], 60)[0]:
            missing -= len(job.stdout.read(1 << 16)) or pytest.fail(job.stderr.read().decode())
        assert missing <= 0
        job.stdout.close()
        assert (job.wait(60), job.stderr.read()) == (141, b"")


def test_a_decoder_is_not_started_again_for_each_cell():
    samples = noise(60000)
    starts = []

    def decode():
        starts.append(True)
        return iter(np.split(samples[None], 60, axis=1))

    echoes = Paths(np.array([0.0, 9000.0]), np.zeros(2), np.array([1, 0.5], complex))
    received = collect(propagate(produced(decode, (1, 60000), float, 1000), echoes, Sampling(1.0)))
    assert error(received[0], samples + 0.5 * np.r_[np.zeros(9000), samples[:-9000]]) < 1e-14
    assert len(starts) == 2
