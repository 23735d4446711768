"""rephase and reassign against librosa, with a Hann window, a = 512 and M = 2048.

Each side runs in this process, so librosa's long import does not count. gabor reads and writes its files,
while librosa works from memory to memory.
"""

import shlex
from contextlib import chdir, nullcontext, redirect_stdout
from io import BytesIO, TextIOWrapper
from unittest import mock

import h5py
import numpy as np
import soundfile

from benchmarks.measure import RATE, installed, race_calls, require_same, spawn, table
from benchmarks.scripts import BINS, HOP
from gabor_cli.cli import run as run_gabor
from gabor_cli.engine.numerics import fft

LATTICE = f"-a {HOP} -M {BINS} -w hann,norm=peak"
SECONDS = 60
SIDES = {"gabor, one thread": "--threads 1", "gabor": "", "gabor with fast": ""}


def _write_music(path):
    """Overlapping notes with decaying harmonics and vibrato, over faint noise."""
    generator = np.random.default_rng(0)
    signal = 1e-3 * generator.standard_normal(SECONDS * RATE)
    times = np.arange(RATE) / RATE
    for start in range(0, len(signal) - RATE, RATE // 4):
        cycles = 110 * 2 ** (generator.integers(36) / 12) * (times + 2e-4 * np.sin(2 * np.pi * 5 * times))
        partials = sum(np.sin(2 * np.pi * k * cycles) * np.exp(-k * times) / k for k in range(1, 12))
        signal[start : start + RATE] += 0.1 * partials * np.minimum(50 * times, 1) * (1 - times)
    soundfile.write(path, signal, RATE, "FLOAT")
    return soundfile.read(path)[0]


def _gabor(line, fast=False):
    def call():
        with nullcontext() if fast else mock.patch.object(fft, "_ducc", type(None)):
            if run_gabor(shlex.split(line)):
                raise RuntimeError(f"gabor {line} failed")

    return call


def _race(line, peer_name, peer, folder, repeats):
    """Rows of a name, seconds, how many times as fast as the peer, and the peak memory of a process."""
    lines = {name: f"{line} {flags}" for name, flags in SIDES.items() if "fast" not in name or fft.backend() != "numpy"}
    calls = {name: _gabor(own, "fast" in name) for name, own in lines.items()}
    with redirect_stdout(TextIOWrapper(BytesIO())):  # the reports
        seconds = race_calls(calls | {peer_name: peer}, repeats)
    memory = {name: round(spawn(f"gabor {own}", folder, "fast" in name).megabytes) for name, own in lines.items()}
    return [(name, own, seconds[peer_name] / own, memory.get(name, "")) for name, own in seconds.items()]


def _rephase(librosa, signal, folder, repeats):
    def magnitudes(samples):
        return np.abs(librosa.stft(samples, n_fft=BINS, hop_length=HOP))

    wanted = magnitudes(signal.astype(np.float32))  # as librosa.load gives it, which is griffinlim's faster case

    def convergence(samples):
        return float(20 * np.log10(np.linalg.norm(magnitudes(samples) - wanted) / np.linalg.norm(wanted)))

    def peer():
        return librosa.griffinlim(wanted, length=len(signal))

    peer_db = convergence(peer())
    for boundary in ("zero", "periodic"):
        _gabor(f"dgt in.wav {LATTICE} --boundary {boundary} --values magnitude -o m.h5")()
        rows = _race("rephase m.h5 -o out.wav", "librosa.griffinlim", peer, folder, repeats)
        own_db = convergence(soundfile.read("out.wav")[0])
        table(
            f"rephase, {SECONDS} s of music, boundary {boundary}",
            ("", "seconds", "× librosa's speed", "peak MB", "convergence, dB"),
            [(*row, own_db if row[0] in SIDES else peer_db) for row in rows],
        )


def _reassign(librosa, signal, folder, repeats):
    def peer():
        return librosa.reassigned_spectrogram(signal, sr=RATE, n_fft=BINS, hop_length=HOP)

    hertz, _, sizes = (plane.T for plane in peer())
    for flags in ("", "--coordinates"):
        line = f"reassign in.wav {LATTICE} {flags} -o out.h5"
        rows = _race(line, "librosa.reassigned_spectrogram", peer, folder, repeats)
        table(f"reassign {flags}".strip(), ("", "seconds", "× librosa's speed", "peak MB"), rows)
    with h5py.File("out.h5") as file:
        found = file["frequency"][:] + file["frequency_shift"][0, -file.attrs["first_frame"] :][: len(hertz)]
    is_loud = sizes > 0.01 * sizes.max()
    require_same("librosa", hertz[is_loud], np.maximum(found[is_loud], 0), 1e-4)


def run(folder, repeats):
    if not installed("librosa"):
        return
    import librosa

    with chdir(folder):
        signal = _write_music("in.wav")
        _rephase(librosa, signal, folder, repeats)
        _reassign(librosa, signal, folder, repeats)
