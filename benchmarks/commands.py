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


def _against_peers(folder, repeats, title):
    expected = {}
    for phase in ("frame", "timeinv", "freqinv"):
        spawn(f"{HANN} --phase {phase} -o c.h5", folder)
        expected[phase] = _frames(folder / "c.h5")
    lines = {"floor": f"{SCRIPT} floor in.wav out.h5 {(folder / 'c.h5').stat().st_size}", "gabor": f"{HANN} -o out.h5"}
    if installed("ducc0"):
        lines["gabor with fast"] = lines["gabor"]
    lines |= {name: f"{SCRIPT} {name} in.wav out.h5" for name in installed(*scripts.PEERS)}

    def check(name):
        if name != "floor":
            require_same(name, _frames(folder / "out.h5"), expected[scripts.PHASES.get(name, "freqinv")])

    costs = race(lines, folder, repeats, check)
    rows = [
        (
            name,
            cost.seconds,
            cost.seconds / costs["floor"].seconds,
            cost.seconds / costs["gabor"].seconds,
            round(cost.megabytes),
        )
        for name, cost in costs.items()
    ]
    table(title, ("", "seconds", "× floor", "× gabor", "peak MB"), rows)


def _against_floors(folder, repeats):
    rows, transforms = [], {"dgt, Hann": f"dgt {LATTICE} -w hann", "dgt, Gaussian": f"dgt {LATTICE}"}
    for name, forward in (transforms | {"wilson": "wilson", "mdct": "mdct"}).items():
        spawn(f"gabor {forward} in.wav -o c.h5", folder)
        back = "idgt" if "dgt" in name else f"{name} --inverse"
        for label, line, source, target, like in (
            (name, forward, "in.wav", "out.h5", "c.h5"),
            (f"{name}, inverse", back, "c.h5", "out.wav", "in.wav"),
        ):
            lines = dict.fromkeys(("gabor", "fast"), f"gabor {line} {source} -o {target}")
            costs = race(
                lines | {"floor": f"{SCRIPT} floor {source} {target} {(folder / like).stat().st_size}"}, folder, repeats
            )
            floor, own, fast = costs["floor"].seconds, costs["gabor"], costs["fast"]
            rows.append(
                (
                    label,
                    floor,
                    own.seconds,
                    own.seconds / floor,
                    fast.seconds / floor,
                    round(max(own.megabytes, fast.megabytes)),
                )
            )
    table(
        "10 minutes, each command against its floor",
        ("", "floor, s", "gabor, s", "× floor", "× floor with fast", "peak MB"),
        rows,
    )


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
    for title, seconds, own_repeats in (("A 5 second clip", 5, 2 * repeats), ("10 minutes", 600, repeats)):
        write_noise(folder / "in.wav", seconds)
        _against_peers(folder, own_repeats, title)
    _against_floors(folder, repeats)
    _against_plain_forms(folder, repeats)
