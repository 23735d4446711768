"""Whole commands, from the start of the process to its end, against scripts and the floor."""

import shlex
import sys

import h5py

from benchmarks import scripts
from benchmarks.measure import installed, race, require_same, spawn, table, write_noise

SCRIPT = shlex.join([sys.executable, scripts.__file__])
LATTICE = "-a 512 -M 2048"
HANN = f"gabor dgt in.wav {LATTICE} -w hann,norm=peak"
INNER_FRAMES = slice(8, 400)  # the peers differ at the boundary


def _frames(path):
    with h5py.File(path) as file:
        return file["coefficients"][0, INNER_FRAMES]


def _against_scripts(folder, repeats):
    expected = {}
    for phase in ("frame", "timeinv", "freqinv"):
        spawn(f"{HANN} --phase {phase} -o c.h5", folder)
        expected[phase] = _frames(folder / "c.h5")
    lines = {"gabor": f"{HANN} -o out.h5"}
    lines |= {name: f"{SCRIPT} {name} in.wav out.h5" for name in installed(*scripts.PEERS)}

    def check(name):
        require_same(name, _frames(folder / "out.h5"), expected[scripts.PHASES.get(name, "freqinv")])

    return race(lines, folder, repeats, check)


def _against_floor(name, line, source, target, like, folder, repeats):
    """One row, for a command whose output is as large as the file `like`."""
    lines = dict.fromkeys(("gabor", "fast"), f"gabor {line} {source} -o {target}")
    lines["floor"] = f"{SCRIPT} floor {source} {target} {(folder / like).stat().st_size}"
    own, fast, floor = race(lines, folder, repeats).values()
    return name, floor.seconds, own.seconds / floor.seconds, fast.seconds / floor.seconds, round(own.megabytes)


def _against_floors(folder, repeats):
    transforms = {"`dgt`, Hann": f"dgt {LATTICE} -w hann", "`dgt`, Gaussian": f"dgt {LATTICE}"}
    for name, forward in (transforms | {"`wilson`": "wilson", "`mdct`": "mdct"}).items():
        spawn(f"gabor {forward} in.wav -o c.h5", folder)
        back = "idgt" if "dgt" in name else f"{forward} --inverse"
        yield _against_floor(name, forward, "in.wav", "out.h5", "c.h5", folder, repeats)
        yield _against_floor("its inverse", back, "c.h5", "out.wav", "in.wav", folder, repeats)


def _against_plain_forms(folder, repeats):
    """The MDCT of codecs should cost what the default does, and a stagger at most 1.5 times a two-sided DGT."""
    pairs = [("mdct", "--convention codec")]
    for window in ("hann", "gauss"):
        pairs += [(f"dgt {LATTICE} -w {window} --two-sided", f"--stagger {stagger}") for stagger in ("1/2", "1/3")]
    rows = []
    for plain, flag in pairs:
        inverse = "mdct --inverse" if plain == "mdct" else "idgt"
        lines = {}
        for name, forward in (("plain", plain), ("other", f"{plain} {flag}")):
            spawn(f"gabor {forward} in.wav -o {name}.h5", folder)
            lines[name] = f"gabor {forward} in.wav -o out.h5"
            lines[f"{name} inverse"] = f"gabor {inverse} {name}.h5 -o out.wav"
        seconds = {name: cost.seconds for name, cost in race(lines, folder, repeats).items()}
        ratios = (seconds["other"] / seconds["plain"], seconds["other inverse"] / seconds["plain inverse"])
        rows.append((f"`{plain}`", f"`{flag}`", seconds["other"], *ratios))
    table("10 minutes, with a flag and without", ("", "flag", "seconds", "× without", "inverse, × without"), rows)


def run(folder, repeats):
    write_noise(folder / "in.wav", 5)
    clip = _against_scripts(folder, repeats)
    line = f"dgt {LATTICE} -w hann"
    clip_floor = _against_floor("`dgt`, Hann, 5 seconds", line, "in.wav", "out.h5", "c.h5", folder, 3 * repeats)
    write_noise(folder / "in.wav", 600)
    rows = [
        (name, clip[name].seconds, cost.seconds, round(cost.megabytes))
        for name, cost in _against_scripts(folder, repeats).items()
    ]
    table("Against scripts", ("", "5 seconds, s", "10 minutes, s", "10 minutes, MB"), rows)
    headings = ("", "floor, s", "× floor", "with `fast`", "MB")
    table("Against the floor", headings, [clip_floor, *_against_floors(folder, repeats)])
    _against_plain_forms(folder, repeats)
