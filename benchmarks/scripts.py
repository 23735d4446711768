"""What a user would write instead of gabor: python scripts.py NAME INPUT OUTPUT [BYTES]

Each of the `PEERS` takes a WAV file to HDF5 with a Hann window, a = 512 and M = 2048, in double precision.
The floor computes nothing: it reads its input and writes BYTES.
"""

import sys

import h5py
import numpy as np
import soundfile

HOP, BINS = 512, 2048
HANN = np.sin(np.pi * np.arange(BINS) / BINS) ** 2


def with_numpy(x):
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(x, BINS // 2), BINS)[::HOP]
    return np.fft.rfft(frames * HANN)


def with_ltfatpy(x):
    import ltfatpy

    return ltfatpy.dgtreal(x, np.fft.ifftshift(HANN), HOP, BINS)[0].T


def with_scipy(x):
    from scipy.signal import ShortTimeFFT

    return ShortTimeFFT(HANN.copy(), HOP, 1).stft(x, 0).T


def with_librosa(x):
    import librosa

    return librosa.stft(x, n_fft=BINS, hop_length=HOP, window=HANN).T


def with_torch(x):
    import torch

    window = torch.from_numpy(HANN.astype(x.dtype))
    return torch.stft(torch.from_numpy(x), BINS, HOP, window=window, pad_mode="constant", return_complex=True).numpy().T


PEERS = {
    "numpy": with_numpy,
    "ltfatpy": with_ltfatpy,
    "scipy": with_scipy,
    "librosa": with_librosa,
    "torch": with_torch,
}
PHASES = {"numpy": "frame", "ltfatpy": "freqinv", "scipy": "timeinv", "librosa": "frame", "torch": "frame"}


def floor(source, target, size):
    block = np.ones(1 << 19, np.int16)
    if source.endswith(".wav"):
        for _ in soundfile.blocks(source, 1 << 17):
            pass
        with h5py.File(target, "w") as file:
            dataset = file.create_dataset("coefficients", (size // 2,), block.dtype)
            for start in range(0, len(dataset), len(block)):
                dataset[start : start + len(block)] = block[: len(dataset) - start]
        return
    with h5py.File(source) as file:
        dataset = file["coefficients"]
        rows = (1 << 20) * dataset.shape[1] // dataset.nbytes
        for start in range(0, dataset.shape[1], rows):
            dataset[0, start : start + rows]
    with soundfile.SoundFile(target, "w", 48_000, 1, "PCM_16") as sound:
        for start in range(0, size // 2, len(block)):
            sound.write(block[: size // 2 - start])


def welch(source, target):
    from scipy.signal import welch

    samples, rate = soundfile.read(source)
    np.save(target, welch(samples, rate, nperseg=1024, detrend=False)[1])


def peaks(source, target):
    """The bins of the five highest local maxima in each frame, on gabor's default lattice. Nothing is interpolated."""
    frames = np.lib.stride_tricks.sliding_window_view(soundfile.read(source)[0], 1024)[::256]
    sizes = np.abs(np.fft.rfft(frames * HANN[::2]))
    middle = sizes[:, 1:-1]
    heights = np.where((middle > sizes[:, :-2]) & (middle >= sizes[:, 2:]), middle, -middle)
    np.save(target, 1 + np.argpartition(heights, -5)[:, -5:])


OTHER_JOBS = {
    "peaks": peaks,
    "welch": welch,
    "h5py": lambda source, _: h5py.File(source)["x"][:],
    "loadtxt": lambda source, _: np.loadtxt(source, delimiter=",", skiprows=1),
}


def main(name, source, target, size=None):
    if name in OTHER_JOBS:
        OTHER_JOBS[name](source, target)
        return
    if name == "floor":
        floor(source, target, int(size))
        return
    coefficients = PEERS[name](soundfile.read(source)[0])
    with h5py.File(target, "w") as file:
        file["coefficients"] = coefficients[None]


if __name__ == "__main__":
    main(*sys.argv[1:])
