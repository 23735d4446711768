"""Large windows, designs, channel matrices and batches."""

import shutil
import time

import h5py
import numpy as np

from benchmarks.measure import race, require_same, spawn, table, write_noise
from tests.reference.channels import LiteralChannel

LONG = "long.npy --window-origin first -a 768 -M 1024 -L 3001344"
GRID = "channel-matrix --profile TDL-C --carrier-spacing 30e3 --symbols 14 --receiver dual"
PAPER = "channel-matrix --preset ofdm"
LINES = {
    "`dual`, a random complex window of 3 million samples": f"dual {LONG}",
    "`tight`, the same": f"tight {LONG}",
    "`framebounds`, the same": f"framebounds {LONG}",
    "`whframe real`, N = 2²⁰": "whframe real gauss -M 1024 --shifts 1024 -P 2 -q",
    "`whframe fir -a 8 -M 16 --taps 64 --symmetric`": "whframe fir -a 8 -M 16 --taps 64 --symmetric",
    "`whframe fir -a 128 -M 256 --taps 1024`": "whframe fir -a 128 -M 256 --taps 1024",
    "`channel-matrix --preset ofdm`, 128 × 16": PAPER,
    "`channel-matrix`, TDL-C with the dual receiver, 3300 × 14": f"{GRID} --carriers 3300",
    "the same, 33000 × 14": f"{GRID} --carriers 33000",
    "`pulse`, TDL-C at density 1.25 and 15 kHz": "pulse --profile TDL-C --density 1.25 --carrier-spacing 15e3",
}


def _against_literal_formulas(folder, seconds):
    """The slow side is timed on a sample of entries, and scaled to all of them and to those within reach."""
    spawn(f"gabor {PAPER} --dense -o h.h5", folder)
    with h5py.File(folder / "h.h5") as file:
        settings = [file.attrs[key] for key in ("symbol_period", "carrier_spacing", "epsilon")]
        channel = LiteralChannel(*(file[name][()] for name in ("spreading", "doppler", "delay")), *settings)
        first, matrix = file.attrs["first_carrier"], file["matrix"][()]
    kept = np.argwhere(np.abs(matrix) > 1e-6 * np.abs(matrix).max())
    sample = kept[np.random.default_rng(0).choice(len(kept), 200)]
    began = time.perf_counter()
    entries = [channel.entry(first + i % 128, i // 128, first + j % 128, j // 128) for i, j in sample]
    each = (time.perf_counter() - began) / len(sample)
    require_same("the literal formula", np.array(entries), matrix[*sample.T], 1e-5)
    counts = {"every entry": matrix.size, "only the entries above ε": len(kept)}
    rows = [(name, count, round(each * count), round(each * count / seconds)) for name, count in counts.items()]
    table("The 2048 × 2048 matrix by the paper's formulas", ("", "entries", "seconds", "× the whole command"), rows)


def _batch(folder, repeats):
    write_noise(folder / "0.wav", 5)
    names = " ".join(shutil.copy(folder / "0.wav", folder / f"{index}.wav").name for index in range(1, 201))
    line = "gabor dgt -q -a 512 -M 2048 -w hann"
    lines = {
        "one batch": f"{line} {names} -o 'out.{{stem}}.h5'",
        "200 commands": f"sh -c 'for name in {names}; do {line} $name -o out.$name.h5; done'",
    }
    costs = race(lines, folder, repeats)
    rows = [(name, cost.seconds, cost.seconds / costs["one batch"].seconds) for name, cost in costs.items()]
    table("200 clips of 5 seconds", ("", "seconds", "× the batch"), rows)


def run(folder, repeats):
    np.save(folder / "long.npy", np.random.default_rng(0).standard_normal(2 * 3_001_344).view(complex))
    costs = race({name: f"gabor {line} -o out.h5" for name, line in LINES.items()}, folder, min(repeats, 3))
    table(
        "Large jobs",
        ("", "seconds", "peak MB"),
        [(name, cost.seconds, round(cost.megabytes)) for name, cost in costs.items()],
    )
    _against_literal_formulas(folder, next(costs[name].seconds for name, line in LINES.items() if line == PAPER))
    _batch(folder, 1)
