"""Measuring and cleaning ten minutes of sound, and reading each family of files, beside the fastest peers."""

import shutil
import subprocess

import h5py
import numpy as np
import soundfile

from benchmarks.commands import SCRIPT
from benchmarks.measure import RATE, installed, race, require_same, spawn, table, write_noise

FFMPEG = "ffmpeg -v error -nostdin -y"
RADIO_RATE = 2_400_000
RADIO_SECONDS = 10
HEADINGS = ("", "peer", "peer, s", "gabor, s", "speed-up", "peer, MB", "gabor, MB")


def _row(name, line, peer_name, peer, folder, repeats):
    costs = race({"own": line, "peer": peer}, folder, repeats)
    seconds = costs["peer"].seconds, costs["own"].seconds
    memory = round(costs["peer"].megabytes), round(costs["own"].megabytes)
    return name, peer_name, *seconds, seconds[0] / seconds[1], *memory


def _jobs(folder, has_ffmpeg):
    spectrum = "gabor spectrum in.wav -M 1024 -o out.npy"
    welch = f"{SCRIPT} welch in.wav out.npy"
    results = []
    for line in (spectrum, welch):
        spawn(line, folder)
        results.append(np.load(folder / "out.npy").ravel())
    require_same("SciPy", *results)
    yield "`spectrum`", spectrum, "`scipy.signal.welch`", welch
    if has_ffmpeg:
        yield (
            "`denoise`",
            "gabor denoise -q in.wav -o out.wav",
            "FFmpeg's `afftdn`",
            f"{FFMPEG} -i in.wav -af afftdn out.wav",
        )


def _readers(folder, has_ffmpeg):
    """The peer only reads. gabor also takes a spectrum, so that every sample passes through it."""
    samples = soundfile.read(folder / "in.wav", dtype="float32")[0]
    with h5py.File(folder / "in.h5", "w") as file:
        file.create_dataset("x", data=samples, chunks=(1 << 22,), compression="gzip", compression_opts=1)
    yield "HDF5 in gzip chunks", "gabor spectrum in.h5 -o out.npy", "h5py", f"{SCRIPT} h5py in.h5 -"
    rows = np.column_stack([np.arange(30 * RATE) / RATE, samples[: 60 * RATE].reshape(-1, 2)])
    np.savetxt(folder / "in.csv", rows, "%.9g", ",", header="time,x,y", comments="")
    yield (
        "CSV, 1.44 million rows",
        "gabor spectrum -q in.csv -o out.npy",
        "`numpy.loadtxt`",
        f"{SCRIPT} loadtxt in.csv -",
    )
    for extension in ["flac", "mp3", "ogg", *(["m4a"] if installed("av") else [])] if has_ffmpeg else []:
        subprocess.run(f"{FFMPEG} -i in.wav -t 120 in.{extension}".split(), cwd=folder, check=True)
        name = f"{extension.upper()}, 2 minutes"
        yield name, f"gabor spectrum in.{extension} -o out.npy", "FFmpeg", f"{FFMPEG} -i in.{extension} -f null -"


def _live(folder, repeats):
    np.random.default_rng(0).integers(0, 256, 2 * RADIO_RATE * RADIO_SECONDS, np.uint8).tofile(folder / "in.cu8")
    jobs = [
        "peaks --boundary zero --format csv",
        "multiply --frequency 0:100k",
        "propagate --profile EVA --doppler 100",
    ]
    lines = {
        f"`{job}`": f"sh -c 'cat in.cu8 | gabor {job} - --raw cu8 --rate {RADIO_RATE} -q -o - | cat'" for job in jobs
    }
    costs = race(lines, folder, min(repeats, 1))
    rows = [
        (name, RADIO_RATE * RADIO_SECONDS / cost.seconds / 1e6, round(cost.megabytes)) for name, cost in costs.items()
    ]
    table("Complex samples from a pipe to a pipe", ("", "million samples a second", "peak MB"), rows)


def run(folder, repeats):
    has_ffmpeg = bool(shutil.which("ffmpeg"))
    if not has_ffmpeg:
        print("(left out, as not installed: ffmpeg)")
    write_noise(folder / "in.wav", 600)
    table("10 minutes", HEADINGS, (_row(*case, folder, repeats) for case in _jobs(folder, has_ffmpeg)))
    table("Readers", HEADINGS, (_row(*case, folder, min(repeats, 3)) for case in _readers(folder, has_ffmpeg)))
    _live(folder, repeats)
