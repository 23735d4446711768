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


def motor(rate=500):
    """Columns of time and acceleration: gravity, a shaft at 24.7 Hz, and a whine at 87.3 Hz from 3 s on."""
    t = np.arange(6 * rate) / rate
    shaft = 2 * np.sin(2 * np.pi * 24.7 * t) + 0.5 * np.sin(2 * np.pi * 49.4 * t)
    whine = 0.2 * np.sin(2 * np.pi * 87.3 * t) * fade(t, 3, np.inf, 0.3)
    return np.column_stack([t, 9.81 + shaft + whine + 0.05 * np.random.default_rng(3).standard_normal(len(t))])


def remote(rate=250_000):
    """Bytes of I and Q: a burst of frequency-shift keying about +50 kHz, and a steady carrier at -70 kHz, in noise."""
    random = np.random.default_rng(4)
    shifts = np.repeat(random.choice([35e3, 65e3], 40), rate // 500)
    t = np.arange(len(shifts)) / rate
    x = 0.4 * np.exp(2j * np.pi * np.cumsum(shifts) / rate) * fade(t, 0.012, 0.068, 0.0005)
    x += 0.1 * np.exp(2j * np.pi * -70e3 * t)
    return np.rint(128 + 128 * np.column_stack([x.real, x.imag]) + random.normal(0, 2, (len(t), 2))).astype(np.uint8)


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
    np.savetxt(folder / "motor.csv", motor(), fmt="%.3f", delimiter=",", header="time,acceleration", comments="")
    remote().tofile(folder / "remote.cu8")
    with h5py.File(folder / "sensor.h5", "w") as file:
        samples, rate = sensor()
        file.create_dataset("run/vibration", data=samples, track_times=False).attrs["sample_rate"] = rate


if __name__ == "__main__":
    main(Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent)
