"""Mel spectrograms of one long file and of many clips, against a script that loops over them with librosa."""

import shlex
import shutil
import sys

import numpy as np

from benchmarks import mel_script
from benchmarks.measure import installed, race, require_same, spawn, table, write_noise

SCRIPT = shlex.join([sys.executable, mel_script.__file__])


def _against_librosa(folder, names, repeats, title):
    """librosa computes in single precision, and is checked against gabor's double."""
    spawn(f"gabor bands {names[0]} --spacing mel -o expected.npy", folder)
    expected = np.load(folder / "expected.npy")
    line = f"gabor bands -q {' '.join(names)} --spacing mel -o 'out.{{stem}}.npy'"
    lines = {"gabor": line, "gabor, single precision": f"{line} --precision single"}
    if installed("ducc0"):
        lines |= {f"{name}, with fast": own for name, own in lines.items()}
    lines |= dict.fromkeys(installed("librosa"), f"{SCRIPT} {' '.join(names)}")

    def check(name):
        found = np.load(folder / f"out.{names[0].removesuffix('.wav')}.npy")
        require_same(name, found.T[None] if name == "librosa" else found, expected, 1e-6)

    costs = race(lines, folder, repeats, check)
    peer = costs.get("librosa", costs["gabor"]).seconds
    rows = [(name, cost.seconds, peer / cost.seconds, round(cost.megabytes)) for name, cost in costs.items()]
    table(title, ("", "seconds", "times as fast", "peak MB"), rows)


def run(folder, repeats):
    write_noise(folder / "long.wav", 600)
    _against_librosa(folder, ["long.wav"], repeats, "A mel spectrogram of 10 minutes")
    write_noise(folder / "clip.wav", 5)
    names = [shutil.copy(folder / "clip.wav", folder / f"{index}.wav").name for index in range(1000)]
    _against_librosa(folder, names, min(repeats, 3), "Mel spectrograms of 1000 clips of 5 seconds")
