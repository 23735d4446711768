"""One small channel with interference of both kinds, and its figures entry by entry."""

import itertools

import numpy as np

from tests.reference.channels import integrated_matrix

# delay, Doppler, real gain, imaginary gain
PATHS = np.array([[0.0, 0.05, 0.9, 0.0], [0.2, -0.15, 0.1, 0.4], [-0.1, 0.3, -0.2, 0.1]])
CARRIERS = 5
SYMBOLS = 3
FLAGS = "--paths paths.npy --symbol-period 1 --carrier-spacing 1.25 --first-carrier 3 --carriers 5 --symbols 3"


def matrix():
    def pulse(t):
        return 2.5**0.25 * np.exp(-1.25 * np.pi * t**2)

    return integrated_matrix(PATHS, pulse, pulse, 1, 1.25, 3, CARRIERS, SYMBOLS, np.arange(-250, 400) / 50)


def _entries(values):
    """The receiving carrier, the offsets in symbols and carriers, and the magnitude."""
    for row, column in itertools.product(range(len(values)), repeat=2):
        symbol, carrier = divmod(row, CARRIERS)
        sent_symbol, sent_carrier = divmod(column, CARRIERS)
        yield carrier, sent_symbol - symbol, sent_carrier - carrier, abs(values[row, column])


def powers(values):
    """The signal, ICI and ISI on each carrier."""
    totals = {name: np.zeros(CARRIERS) for name in ("signal", "ici", "isi")}
    for carrier, lag, gap, size in _entries(values):
        name = "isi" if lag else "ici" if gap else "signal"
        totals[name][carrier] += size**2 / SYMBOLS
    return totals["signal"], totals["ici"], totals["isi"]


def decay(values):
    """Rows of the lattice distance, and the mean and the largest magnitude there, relative to the largest of all."""
    rings = {}
    for _, lag, gap, size in _entries(values / np.abs(values).max()):
        rings.setdefault(lag**2 + gap**2, []).append(size)
    return np.array([(np.sqrt(square), np.mean(sizes), max(sizes)) for square, sizes in sorted(rings.items())])
