"""gabor cqt beside a librosa script, and the full transform and its inverse against real time.

librosa's bands have another shape, so only the sizes of the two results are compared.
"""

import shlex
import sys

import numpy as np

from benchmarks.measure import installed, race, require_same, spawn, table, write_noise
from gabor_cli.engine.numerics import fft

_LIBROSA = """
import librosa, numpy, soundfile
samples, rate = soundfile.read("in.wav")
numpy.save("out.npy", librosa.cqt(samples, sr=rate, hop_length=512, n_bins=84).T[None])
"""


def _sides(line):
    sides = {"gabor, one thread": f"{line} --threads 1", "gabor": line}
    return sides | ({"gabor with fast": line} if fft.backend() != "numpy" else {})


def _seven_octaves(folder, repeats):
    write_noise(folder / "in.wav", 60)
    lines = _sides("gabor cqt in.wav --frequency :4000 -a 512 -o out.npy")
    lines["librosa"] = shlex.join([sys.executable, "-c", _LIBROSA])

    def check(name):
        require_same(name, np.array(np.load(folder / "out.npy").shape), np.array([1, 5626, 84]))

    costs = race(lines, folder, repeats, check)
    table(
        "cqt, seven octaves at a hop of 512, one minute",
        ("", "seconds", "× librosa's speed", "peak MB"),
        [
            (name, own.seconds, costs["librosa"].seconds / own.seconds, round(own.megabytes))
            for name, own in costs.items()
        ],
    )


def _full_transform(folder, repeats, seconds):
    write_noise(folder / "in.wav", seconds)
    for line in ("cqt in.wav -o q.h5", "cqt --inverse q.h5 -o back.wav", "compare in.wav back.wav --tolerance 0"):
        spawn(f"gabor {line}", folder)
    for title, line in (
        ("cqt", "gabor cqt in.wav -o out.h5"),
        ("cqt --inverse", "gabor cqt --inverse q.h5 -o out.wav"),
    ):
        costs = race(_sides(line), folder, repeats)
        table(
            f"{title}, all bands at their own hops, {seconds} s",
            ("", "seconds", "× real time", "peak MB"),
            [(name, own.seconds, seconds / own.seconds, round(own.megabytes)) for name, own in costs.items()],
        )


def run(folder, repeats):
    if installed("librosa"):
        _seven_octaves(folder, repeats)
    for seconds in (60, 300):
        _full_transform(folder, repeats, seconds)
