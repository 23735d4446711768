"""Drawing, measuring and cleaning ten minutes of sound, beside what a user would pick instead."""

import shutil
import subprocess
from itertools import chain

import h5py
import numpy as np
import soundfile

from benchmarks.commands import SCRIPT
from benchmarks.measure import RATE, installed, race, require_same, spawn, table, write_noise

FFMPEG = "ffmpeg -v error -nostdin -y"
RADIO_RATE = 2_400_000
RADIO_SECONDS = 10
HEADINGS = ("job", "peer", "peer, s", "× peer", "CPU, × peer", "peer, MB", "gabor, MB")


def _row(name, line, peer_name, peer_line, folder, repeats):
    own, peer = race({"own": f"gabor {line} -q", "peer": peer_line}, folder, repeats).values()
    ratios = own.seconds / peer.seconds, own.cpu_seconds / peer.cpu_seconds
    return name, peer_name, peer.seconds, *ratios, round(peer.megabytes), round(own.megabytes)


def _against_sox():
    picture = "sox in.wav -n spectrogram -r -x 1200 -y 513 -o out.png"
    yield "`plot --bare`", "plot in.wav --bare --width 1200 --height 513 -o out.png", "SoX `spectrogram`", picture
    for low, high in ((1000, 2000), (300, 3400)):  # the second has an edge that needs a long Hann window
        line = f"multiply in.wav --frequency {low}:{high} --invert -o out.wav"
        yield f"`multiply`, {low} to {high} Hz", line, "SoX `sinc`", f"sox in.wav out.wav sinc {low}-{high}"


def _against_ffmpeg(folder):
    picture = f"{FFMPEG} -i in.wav -lavfi showspectrumpic=s=1200x512 out.png"
    yield "`plot`", "plot in.wav -o out.png", "FFmpeg `showspectrumpic`", picture
    yield "`denoise`", "denoise in.wav -o out.wav", "FFmpeg `afftdn`", f"{FFMPEG} -i in.wav -af afftdn out.wav"
    for extension in ["flac", "mp3", "ogg", *(["m4a"] if installed("av") else [])]:
        subprocess.run(f"{FFMPEG} -i in.wav in.{extension}".split(), cwd=folder, check=True)
        line = f"spectrum in.{extension} -o out.npy"
        yield f"`spectrum -o` of {extension.upper()}", line, "FFmpeg, decoding", f"{FFMPEG} -i in.{extension} -f null -"


def _against_scripts(folder):
    spectrum = "spectrum in.wav -M 1024 -o out.npy"
    welch = f"{SCRIPT} welch in.wav out.npy"
    results = []
    for line in (f"gabor {spectrum}", welch):
        spawn(line, folder)
        results.append(np.load(folder / "out.npy").ravel())
    require_same("SciPy", *results)
    yield "`spectrum -o`", spectrum, "SciPy `welch`", welch
    yield "`spectrum`, with its lines", "spectrum in.wav", "SciPy `welch`", welch
    yield "`peaks -o`", "peaks in.wav -o out.h5", "NumPy script", f"{SCRIPT} peaks in.wav out.npy"
    samples = soundfile.read(folder / "in.wav", dtype="float32")[0]
    with h5py.File(folder / "in.h5", "w") as file:
        file.create_dataset("x", data=samples, chunks=(1 << 22,), compression="gzip", compression_opts=1)
    yield "`spectrum -o` of gzipped HDF5", "spectrum in.h5 -o out.npy", "h5py, reading", f"{SCRIPT} h5py in.h5 -"
    rows = np.column_stack([np.arange(30 * RATE) / RATE, samples[: 60 * RATE].reshape(-1, 2)])
    np.savetxt(folder / "in.csv", rows, "%.9g", ",", header="time,x,y", comments="")
    yield "`spectrum -o` of CSV", "spectrum in.csv -o out.npy", "NumPy `loadtxt`", f"{SCRIPT} loadtxt in.csv -"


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
    peers = {"sox": _against_sox(), "ffmpeg": _against_ffmpeg(folder)}
    if missing := [name for name in peers if not shutil.which(name)]:
        print(f"(left out, as not installed: {', '.join(missing)})")
    write_noise(folder / "in.wav", 600)
    cases = chain(*(own for name, own in peers.items() if name not in missing), _against_scripts(folder))
    table("10 minutes", HEADINGS, (_row(*case, folder, repeats) for case in cases))
    _live(folder, repeats)
