"""Make the sample files, beside this script or in the folder named: python sample_data/make.py [FOLDER]"""

import sys
from pathlib import Path

import h5py
import numpy as np
import soundfile


def fade(t, start, stop, ramp=0.05):
    return np.sin(np.pi / 2 * np.clip(np.minimum(t - start, stop - t) / ramp, 0, 1)) ** 2


def sound(rate=16000):
    """Tones at 440 and 1250 Hz, a voice-like vibrato, two crossing chirps and three clicks."""
    t = np.arange(3 * rate) / rate
    x = 0.2 * np.sin(2 * np.pi * 440 * t) * fade(t, 0, 3) + 0.1 * np.sin(2 * np.pi * 1250 * t) * fade(t, 0.3, 1.6)
    x += 0.08 * np.sin(2 * np.pi * (1500 * t + 1000 * t**2)) * fade(t, 0.1, 2.9)
    x += 0.05 * np.sin(2 * np.pi * 7000 * -np.expm1(-0.45 * t) / 0.45) * fade(t, 0.1, 2.9)
    vibrato = 2 * np.pi * 900 * t + 12 * np.sin(2 * np.pi * 3 * t)
    x += sum(0.08 / k**2 * np.sin(k * vibrato) for k in (1, 2, 3)) * fade(t, 1.75, 2.85)
    x[[round(at * rate) for at in (0.5, 1.2, 2.4)]] += 0.45
    return x, rate


def stereo(rate=8000):
    """A plucked string on the left, and a rising chirp on the right."""
    t = np.arange(rate) / rate
    pluck = sum(0.3 / k * np.exp(-2 * k * t) * np.sin(2 * np.pi * 220 * k * t) for k in range(1, 13))
    return np.column_stack([pluck, 0.4 * np.sin(2 * np.pi * (200 * t + 1600 * t**2))]) * fade(t, 0, 1, 0.01)[
        :, None
    ], rate


def radio():
    """Complex samples that hop between frequencies of both signs."""
    hops = np.repeat(np.random.default_rng(1).choice([-0.35, -0.2, -0.05, 0.1, 0.25, 0.4], 16), 256)
    return np.exp(2j * np.pi * np.cumsum(hops)).astype(np.complex64)


def sensor(rate=1000):
    """A machine that runs up to speed, in noise."""
    t = np.arange(8 * rate) / rate
    turns = np.cumsum(60 * -np.expm1(-t / 2)) / rate
    noise = 0.05 * np.random.default_rng(2).standard_normal(len(t))
    return (sum(np.sin(2 * np.pi * k * turns) / k for k in (1, 2, 5)) + noise).astype(np.float32), rate


def image():
    """Grey levels: a slope, a disc and a patch of stripes."""
    y, x = np.mgrid[:128, :128] / 128
    disc, patch = np.hypot(x - 0.35, y - 0.4) < 0.22, np.exp(-40 * ((x - 0.72) ** 2 + (y - 0.7) ** 2))
    return np.rint(50 + 70 * x + 80 * disc + 45 * patch * np.sin(60 * x + 35 * y)).astype(np.uint8)


def main(folder):
    for name, (samples, rate) in {"sound.wav": sound(), "stereo.wav": stereo()}.items():
        soundfile.write(folder / name, np.rint(samples * 32768).astype(np.int16), rate)
    np.save(folder / "radio.npy", radio())
    np.save(folder / "image.npy", image())
    with h5py.File(folder / "sensor.h5", "w") as file:
        samples, rate = sensor()
        file.create_dataset("run/vibration", data=samples, track_times=False).attrs["sample_rate"] = rate


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
