"""Windows from their formulas, and their spreads from the definitions."""

import numpy as np

from tests.reference.gabor import times_of


def gaussian(width, length):
    """Periodised, of unit energy, with time zero first."""
    times = np.arange(length) + length * np.arange(-8, 9)[:, None]
    samples = np.exp(-np.pi * (times / width) ** 2).sum(axis=0)
    return samples / np.linalg.norm(samples)


def hann(length):
    """Of unit energy, with time zero first."""
    samples = np.cos(np.pi * times_of(range(length)) / length) ** 2
    return samples / np.linalg.norm(samples)


def fourier(window, frequencies):
    """At frequencies in cycles per sample."""
    return np.exp(-2j * np.pi * np.outer(frequencies, times_of(window))) @ window


def deviation(positions, weights):
    mean = np.sum(positions * weights) / np.sum(weights)
    return float(np.sqrt(np.sum(positions**2 * weights) / np.sum(weights) - mean**2))


def spreads(window, points):
    """The standard deviations of the energy in samples and, over so many frequencies, in cycles per sample."""
    frequencies = times_of(range(points)) / points
    return {
        "time_spread": deviation(times_of(window), np.abs(window) ** 2),
        "frequency_spread": deviation(frequencies, np.abs(fourier(window, frequencies)) ** 2),
    }
