"""Peak memory does not grow with the signal, wherever docs/automation.md promises so."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import soundfile

from tests.driver import ROOT

SHORT = 400_000
LONG = 10 * SHORT
# One copy of the added samples takes 8 bytes for each, and 4 in single precision.
ALLOWED_GROWTH = 3 * (LONG - SHORT)
LATTICE = "-a 128 -M 256"

# A new command that streams adds a line here. {name} is an input, from `_write_inputs` or from MADE.
FLAT = [
    f"dgt {{x.wav}} {LATTICE} -o {{out.h5}}",
    f"dgt {{x.npy}} {LATTICE} -w hann --boundary zero --precision single -o {{out.npy}}",
    f"dgt {{x.flac}} {LATTICE} -w hann -o -",
    f"dgt {{x.wav}} {LATTICE} -w {{tails.npy}} -o {{out.h5}}",  # which would be quicker to factorise
    f"dgt {{uneven.h5}} --interpolate 48k {LATTICE} -w hann -o {{out.h5}}",
    "idgt {dgt.h5} -o {out.wav}",
    "idgt {dgt.h5} -o {out.flac}",
    f"dgt {{x.wav}} {LATTICE} --stagger 1/3 --precision single -o {{out.h5}}",
    "idgt {staggered.h5} -o {out.wav}",
    "wilson {x.wav} -M 128 -o {out.h5}",
    "wilson --inverse {wilson.h5} -o {out.npy}",
    "mdct {x.wav} -M 128 -o {out.h5}",
    "mdct {x.wav} -M 128 --convention codec -o {out.h5}",
    "mdct --inverse {mdct.h5} -o {out.h5}",
    "cqt {x.wav} --frequency :2000 --precision single -o {out.h5}",
    "cqt {x.wav} -a 441 --values db -o {out.npy}",
    "cqt --inverse {cqt.h5} -o {out.wav}",
    "threshold {cqt.h5} --level 0.01 -o {out.h5}",
    "whframe analyze {x.wav} --frame {frame.h5} -o {out.h5}",
    "whframe synthesize {whframe.h5} -o {out.wav}",
    "threshold {dgt.h5} --level 0.1 --mode soft -o {out.h5}",
    "threshold {two-sided.h5} --auto -o {out.h5}",  # whose sample of 2²⁰ magnitudes is nearly full at SHORT
    "threshold {dgt.h5} --keep 0.1 -o {out.h5}",
    f"multiply {{x.wav}} {LATTICE} -w hann --frequency 1000:2000 -o {{out.wav}}",
    "multiply {mdct.h5} --mask {mdct.npy} -o {out.h5}",
    f"peaks {{x.wav}} {LATTICE} -w hann -o {{out.h5}}",
    "peaks {dgt.h5} -n 1 -o {out.csv}",
    f"plot {{x.wav}} {LATTICE} -w hann --width 400 -o {{out.png}}",
    "plot {mdct.h5} --width 400 -o {out.png}",
    "spectrum {x.wav} --json -o {out.h5}",
    "spectrum {x.wav} --against {x.npy} --rate 48k --json -o {out.h5}",
    "bands {x.wav} --spacing mel -a 128 -M 512 -n 64 -o {out.h5}",
    "bands {x.wav} -a 60s -o {out.csv}",
    "bands {x.wav} --spacing octave",
    "denoise {x.wav} -o {out.wav}",
    f"dgt {{x.wav}} {LATTICE} -w hann --values db -o {{out.h5}}",
    f"reassign {{x.wav}} {LATTICE} -w hann -o {{out.h5}}",
    f"plot {{x.wav}} {LATTICE} -w hann --reassign --width 400 -o {{out.png}}",
    "compare {x.wav} {x.npy}",
    "compare {dgt.h5} {dgt.h5}",
]
# Inputs that a command makes, when they are first needed.
MADE = {
    "dgt.h5": f"dgt {{x.wav}} {LATTICE} -w hann",
    "two-sided.h5": f"dgt {{x.wav}} {LATTICE} -w hann --two-sided --precision single",
    "staggered.h5": f"dgt {{x.wav}} {LATTICE} --stagger 1/2 --precision single",
    "wilson.h5": "wilson {x.wav} -M 128",
    "mdct.h5": "mdct {x.wav} -M 128",
    "mdct.npy": "mdct {x.wav} -M 128",
    "cqt.h5": "cqt {x.wav} --frequency :2000 --precision single",
    "frame.h5": "whframe real gauss -M 64 --shifts 16 -P 2",
    "whframe.h5": "whframe analyze {x.wav} --frame {frame.h5}",
}


def _write_inputs(folder, length):
    samples = np.random.default_rng(0).integers(-3000, 3000, length, np.int16)
    soundfile.write(folder / "x.wav", samples, 48000)
    soundfile.write(folder / "x.flac", samples, 48000)
    np.save(folder / "x.npy", samples / np.float32(32768))
    with h5py.File(folder / "uneven.h5", "w") as file:
        file["x"], file["time"] = samples, (np.arange(length) + samples / 8000) / 48000
        file["time"].make_scale()
        file["x"].dims[0].attach_scale(file["time"])
    times = np.arange(-12_000, 12_000)
    np.save(folder / "tails.npy", np.exp(-np.pi * (times / 181) ** 2) + 1e-9)  # long, yet a well-conditioned frame


class Meter:
    """Runs command lines on a short and a long signal, in real processes."""

    def __init__(self, server, root):
        self._server = server
        self._folders = {length: root / str(length) for length in (SHORT, LONG)}
        for length, folder in self._folders.items():
            folder.mkdir()
            _write_inputs(folder, length)

    def _peak(self, line, folder):
        for name, command in MADE.items():
            if f"{{{name}}}" in line and not (folder / name).exists():
                self._peak(f"{command} -o '{folder / name}'", folder)
        with_paths = line.replace("{", f"'{folder}/").replace("}", "'")
        print(f"{with_paths} -q --threads 1", file=self._server.stdin, flush=True)
        status, peak = map(int, self._server.stdout.readline().split())
        assert status == 0
        for output in folder.glob("out.*"):
            output.unlink()
        return peak

    def growth(self, line):
        """In bytes."""
        return self._peak(line, self._folders[LONG]) - self._peak(line, self._folders[SHORT])


@pytest.fixture(scope="module")
def meter(tmp_path_factory):
    root = tmp_path_factory.mktemp("memory")
    command = [sys.executable, Path(__file__).with_name("peak_memory.py")]
    environment = os.environ | {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment) as server:
        yield Meter(server, root)
    shutil.rmtree(root)


@pytest.mark.parametrize("line", FLAT)
def test_memory_is_flat_at_ten_times_the_length(meter, line):
    assert meter.growth(line) < ALLOWED_GROWTH


def test_the_meter_sees_a_job_that_holds_the_signal(meter):
    assert meter.growth("zak {x.wav} --precision single -o {out.h5}") > 2 * ALLOWED_GROWTH
