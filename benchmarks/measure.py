"""Interleaved timing, peak memory, inputs and tables."""

import json
import os
import shlex
import subprocess
import sys
import time
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import numpy as np
import soundfile

RATE = 48_000

# A child's peak memory starts from its parent's, so a small process stands between.
_LAUNCHER = """
import json, os, sys, time
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet), 0)
seconds = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
print(json.dumps([*seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6]))
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    megabytes: float


def installed(*packages):
    missing = [name for name in packages if find_spec(name) is None]
    if missing:
        print(f"(left out, as not installed: {', '.join(missing)})")
    return [name for name in packages if name not in missing]


def spawn(line, folder, fast=False):
    """One process. gabor runs without the extra `fast` unless asked, by hiding ducc0 behind a stub that fails."""
    stubs = folder / "without-fast"
    stubs.mkdir(exist_ok=True)
    (stubs / "ducc0.py").write_text("raise ImportError")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    environment["PYTHONPATH"] = "" if fast else str(stubs)
    command = [sys.executable, "-S", "-c", _LAUNCHER, *shlex.split(line)]
    return Cost(*json.loads(subprocess.check_output(command, cwd=folder, env=environment)))


def race(lines, folder, repeats, check=lambda name: None):
    """Each line's median time and largest memory. A line writes out.*, which `check` sees once, untimed."""
    costs = {name: [] for name in lines}
    for repeat in range(repeats + 1):
        for name, line in lines.items():
            cost = spawn(line, folder, fast="fast" in name)
            if repeat:
                costs[name].append(cost)
            else:
                check(name)
            for output in folder.glob("out.*"):
                output.unlink()
    return {
        name: Cost(median(c.seconds for c in own), median(c.cpu_seconds for c in own), max(c.megabytes for c in own))
        for name, own in costs.items()
    }


def race_calls(functions, repeats):
    """Each function's median time, after one call that is not counted."""
    times = {name: [] for name in functions}
    for _ in range(repeats + 1):
        for name, function in functions.items():
            began = time.perf_counter()
            function()
            times[name].append(time.perf_counter() - began)
    return {name: median(own[1:]) for name, own in times.items()}


def require_same(name, found, expected, tolerance=1e-10):
    if found.shape != expected.shape or not np.abs(found - expected).max() <= tolerance * np.abs(expected).max():
        sys.exit(f"{name} computes other numbers than gabor, so their times cannot be compared")


def write_noise(path, seconds):
    generator = np.random.default_rng(0)
    with soundfile.SoundFile(path, "w", RATE, 1, "PCM_16") as file:
        for _ in range(seconds):
            file.write(generator.integers(-8000, 8000, RATE, np.int16))


def _cell(value):
    """A measured figure has two digits, as the machine allows no more."""
    return f"{float(f'{value:.2g}'):g}" if isinstance(value, float) else str(value)


def table(title, headings, rows):
    print(f"\n### {title}\n\n| {' | '.join(headings)} |\n|{'---|' * len(headings)}")
    for row in rows:
        print(f"| {' | '.join(map(_cell, row))} |", flush=True)
