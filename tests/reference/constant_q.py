"""The constant-Q transform as its defining sums. Frequencies are in cycles per sample, and times in samples."""

import numpy as np


def centres(low, count, per_octave, offset=0.0):
    return (low + offset) * 2 ** (np.arange(count) / per_octave) - offset


def spacing(centre, per_octave, offset=0.0):
    return (centre + offset) * np.log(2) / per_octave


def atoms(length, times, centre, sigma):
    """g(l − t), shape (times, length)."""
    t = np.arange(length) - np.asarray(times, float)[:, None]
    exponent = -2 * (np.pi * sigma * t) ** 2
    near = exponent > -100  # the rest is below 1e-43, and most of the work
    values = np.zeros(t.shape, complex)
    values[near] = np.exp(exponent[near] + 2j * np.pi * centre * t[near])
    return 2 * np.sqrt(2 * np.pi) * sigma * values


def residual_atoms(length, times, half_width, sigma, is_upper):
    t = np.arange(length) - np.asarray(times, float)[:, None]
    lower = 2 * half_width * np.sinc(2 * half_width * t) * np.exp(-2 * (np.pi * sigma * t) ** 2)
    return lower * (1 - 2 * (t % 2)) if is_upper else lower


def sums(x, times, centres, per_octave=12, bandwidth=0.7, offset=0.0):
    """c(k,t) of one channel, shape (times, bands)."""
    sigmas = bandwidth * spacing(np.asarray(centres), per_octave, offset)
    return np.transpose([atoms(len(x), times, *band).conj() @ x for band in zip(centres, sigmas, strict=True)])
