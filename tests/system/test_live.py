"""Pipes that are worked on while they are open."""

import os
import select
import struct
import subprocess
import threading
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import soundfile

from gabor_cli.engine.numerics import fft
from gabor_cli.files.access import pipe
from tests.driver import noise
from tests.files.formats.audio.recordings import APE_FOOTER_ONLY, ID3V1, ape_tag, chunk, wav_of_chunks

RATE = 48000
NOTCH = "multiply {} --frequency 1k:2k"


def wav(subtype="PCM_16", channels=1, samples=20011, size=None):
    soundfile.write("in.wav", 0.1 * noise(samples, channels), RATE, subtype)
    data = Path("in.wav").read_bytes()
    if size is not None:
        at = data.index(b"data") + 4
        data = data[:at] + struct.pack("<I", size) + data[at + 4 :]
    return data


@pytest.fixture
def piped(gabor, monkeypatch):
    """Runs a command in this process between two pipes, with the input arriving in pieces of the given size."""

    def run(line, data, piece=4093, status=0):
        monkeypatch.setattr(pipe, "_PIECE_BYTES", piece)
        monkeypatch.setattr(pipe.Pipe, "has_more_now", lambda self: False)
        for name in ("into", "out"):
            Path(name).unlink(missing_ok=True)
            os.mkfifo(name)
        arrived = []
        threading.Thread(target=Path("into").write_bytes, args=[data], daemon=True).start()
        reader = threading.Thread(target=lambda: arrived.append(Path("out").read_bytes()), daemon=True)
        reader.start()
        gabor(f"{line.format('into')} -o out", status)
        reader.join()
        return arrived[0]

    return run


@pytest.mark.parametrize(
    ("line", "subtype", "channels", "extension"),
    [
        (NOTCH, "PCM_16", 1, "wav"),
        (NOTCH, "PCM_U8", 1, "wav"),
        (NOTCH, "ALAW", 2, "wav"),
        ("multiply {} --time 0.1:0.2 --time 0.3: -w hann -a 100 -M 441", "PCM_24", 3, "wav"),
        ("multiply {} --frequency :3k -w hann -a 441 -M 1024", "DOUBLE", 1, "wav"),
        ("denoise {}", "DOUBLE", 2, "wav"),
        ("peaks {} --boundary zero --format csv", "FLOAT", 2, "csv"),
        ("peaks {} --format csv", "FLOAT", 2, "csv"),
        ("peaks {} -a 100 -M 256 --format csv", "FLOAT", 1, "csv"),
    ],
)
def test_a_pipe_gives_what_a_file_gives(gabor, piped, monkeypatch, line, subtype, channels, extension):
    monkeypatch.setattr(fft, "_ducc", lambda: None)  # whose last bit depends on a frame's place in its block
    data = wav(subtype, channels)
    notes = gabor(f"{line.format('in.wav')} -o file.{extension}").err
    assert piped(line, data) == Path(f"file.{extension}").read_bytes()
    assert gabor.err == (notes if "denoise" in line else "")


@pytest.mark.parametrize("size", [0xFFFFFFFF, 0x7FFFF000])
def test_a_length_that_is_not_known_is_passed_on_in_the_same_words(gabor, piped, size):
    found = piped(NOTCH, wav(size=size) + b"LIST\x04\0\0\0INFO")
    gabor(f"{NOTCH.format('in.wav')} -o file.wav")
    assert found[44:] == Path("file.wav").read_bytes()[44:]
    assert found[36:44] == b"data" + struct.pack("<I", size)


@pytest.mark.parametrize(
    "flags", ["--spacing mel -n 4 -a 300", "--frequency 4k:", "--frequency 2k:4k -a 4001", "-M 64 -a 7"]
)
def test_bands_in_a_pipe_are_those_of_a_file(gabor, piped, flags):
    data = wav("FLOAT", 2, 311 if "-a 7" in flags else 20011)
    gabor(f"bands in.wav {flags} -o file.csv")
    tables = piped(f"bands {{}} {flags}", data), Path("file.csv").read_bytes()
    assert "waiting" not in gabor.err
    np.testing.assert_allclose(*(np.loadtxt(text.splitlines()[1:], delimiter=",") for text in tables), atol=1e-9)


def test_raw_samples(gabor, piped):
    data = np.random.default_rng(1).integers(100, 156, 2 * 9001, np.uint8).tobytes()
    Path("in.bin").write_bytes(data)
    line = "multiply {} --raw cu8 --rate 2.4M --frequency 0:300k -w hann"
    gabor(f"{line.format('in.bin')} -o file.raw")
    assert piped(line, data) == Path("file.raw").read_bytes()


def test_a_pipe_that_is_cut_short_or_goes_on_says_so(gabor, piped):
    data = wav()
    assert len(piped(NOTCH, data[:-1000])) == len(data) - 1000
    assert "500 of its 20011 samples (0.0104 s) are missing" in gabor.err
    assert len(piped(NOTCH, data + data)) == 2 * len(data) - 44
    assert "states 20011 samples, as the input's did, and 40022 follow" in gabor.err


@pytest.mark.parametrize(
    ("line", "flag"),
    [
        (f"{NOTCH} --boundary periodic --format wav", "--boundary zero"),
        ("peaks {} --boundary periodic --format csv", "leave --boundary out"),
        (f"{NOTCH} --format flac", "--format wav"),
    ],
)
def test_a_job_that_waits_names_the_flag_that_would_stream(gabor, piped, line, flag):
    found = piped(line, wav())
    assert flag in gabor.err
    gabor(f"{line.format('in.wav')} -o file")
    assert found == Path("file").read_bytes()


@pytest.mark.parametrize("line", [NOTCH, "denoise {}"])
def test_the_delay_is_under_half_a_second_and_a_lost_reader_ends_the_job(gabor, line):
    data = wav(samples=30000, size=0xFFFFFFFF)
    command = ["gabor", *line.format("-").split(), "-o", "-"]
    streams = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, bufsize=0, **streams) as job:
        job.stdin.write(data)
        missing = len(data) - RATE
        while missing > 0 and select.select([job.stdout], [], [], 60)[0]:
            missing -= len(job.stdout.read(1 << 16)) or pytest.fail(job.stderr.read().decode())
        assert missing <= 0
        job.stdout.close()
        assert (job.wait(60), job.stderr.read()) == (141, b"")


def test_a_header_in_the_pipe_wins_over_raw(gabor, piped):
    gabor("multiply radio.npy --rate 1M --frequency 0:1M -o in.sigmf")
    line = "multiply {} --raw cu8 --frequency 0:300k --format cf32"
    gabor(f"{line.format('in.sigmf')} -o file.cf32")
    assert piped(line, Path("in.sigmf").read_bytes()) == Path("file.cf32").read_bytes()
    assert "--raw is ignored" in gabor.err


LIST = b"LIST" + struct.pack("<I", 700) + b"INFO".ljust(700, b"x")
LONG_APE = ape_tag(4000)


def both_readings(gabor, piped, data):
    """The bytes of audio from a file and from a live pipe, each with its messages."""
    line = "multiply {} --time 0: --gain 1 -M 64 --format raw"
    Path("in.wav").write_bytes(data)
    messages = gabor(f"{line.format('in.wav')} -o file").err
    return (Path("file").read_bytes(), messages), (piped(line, data, piece=1021), gabor.err)


@pytest.mark.parametrize("size", [None, 0xFFFFFFFF], ids=["stated", "unstated"])
@pytest.mark.parametrize(
    "tail",
    [LONG_APE, ID3V1, LIST + LONG_APE + ID3V1],
    ids=["ape", "id3v1", "all"],
)
def test_tags_and_chunks_are_no_audio_in_a_file_or_a_pipe(gabor, piped, size, tail):
    first = wav(samples=1500, size=size)
    second = wav(samples=700)
    for audio, messages in both_readings(gabor, piped, first + tail + second + tail + APE_FOOTER_ONLY):
        assert audio == first[44:] + second[44:]
        assert "warning" not in messages


def test_samples_beyond_the_stated_size_are_read_from_a_file_or_a_pipe(gabor, piped):
    data = wav(samples=1500)
    for audio, messages in both_readings(gabor, piped, data + data[44:] + LONG_APE):
        assert audio == 2 * data[44:]
        assert "than its header states" in messages


@pytest.mark.parametrize(
    "between", [chunk(b"kiwi", bytes(10)), chunk(b"note", b"odd"), b""], ids=["kiwi", "odd", "bare"]
)
def test_every_data_chunk_is_read_from_a_file_or_a_pipe(gabor, piped, between):
    audio = np.random.default_rng(0).bytes(12_000)
    first = 2048 if b"note" in between else 0
    edges = [0, first, 4096, 4096, 4101, 9000, 12_000]  # some are empty, and one ends within a sample
    data = wav_of_chunks(*(between + chunk(b"data", audio[start:stop]) for start, stop in pairwise(edges)))
    for found, messages in both_readings(gabor, piped, 2 * data):
        assert found == 2 * audio
        assert "warning" not in messages
    for cut, left in ((1000, 11_000), (3004, 9000)):
        for found, messages in both_readings(gabor, piped, data[:-cut]):
            assert found == audio[:left]
            assert messages.count("cut short") == 1
    Path("out.wav").write_bytes(piped(NOTCH, data))
    assert soundfile.info("out.wav").frames == 3000


@pytest.mark.parametrize("rest", [chunk(b"dat2", b"\1" * 6000), b"\1" * 6008], ids=["chunk", "stray"])
def test_a_large_part_that_is_not_used_is_warned_of(gabor, piped, rest):
    audio = np.random.default_rng(0).bytes(4000)
    for found, messages in both_readings(gabor, piped, wav_of_chunks(chunk(b"data", audio), rest)):
        assert found == audio
        assert "6.01 kB after its samples that are not used, 60% of it" in messages


def test_audio_of_size_zero_is_not_searched_for_chunks(gabor, piped):
    audio = b"bext" + struct.pack("<I", 400) + b"\1" * 4000
    data = b"RIFF\xff\xff\xff\xff" + wav_of_chunks(chunk(b"data", b""))[8:] + audio
    assert piped("multiply {} --time 0: --gain 1 -M 64", data)[44:] == audio
