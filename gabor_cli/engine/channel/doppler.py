"""A few Doppler shifts that stand for many, over a short time."""

from itertools import count
from math import lgamma, log

import numpy as np

from gabor_cli.engine.numerics.arrays import Array


class DopplerNodes:
    """Chebyshev interpolation over the Doppler shifts, or the shifts themselves when they are fewer.

    It holds exp(2πiνt) to rounding for |t| up to `duration` seconds.
    """

    def __init__(self, shifts: Array, duration: float) -> None:
        self._centre = (shifts.max() + shifts.min()) / 2
        self._radius = float(np.ptp(shifts)) / 2
        self.nodes = np.unique(shifts)
        phase = np.pi * self._radius * duration
        # With n nodes the error is about phaseⁿ/n!, and exp(−36) is rounding level.
        enough = next(n for n in count(2) if n >= len(self.nodes) or n * log(phase) - lgamma(n + 1) < -36)
        self._exact = enough >= len(self.nodes)
        if not self._exact:
            self._angles = np.pi * (np.arange(enough) + 0.5) / enough
            self.nodes = self._centre + self._radius * np.cos(self._angles)

    def weights(self, shifts: Array) -> Array:
        """The share of each node in each shift, shape (shifts, nodes)."""
        if self._exact:
            return np.where(shifts[:, None] == self.nodes, 1.0, 0.0)
        orders = np.arange(len(self.nodes))
        distinct, places = np.unique(shifts, return_inverse=True)  # most channels repeat them at every delay
        terms = np.cos(np.outer(np.arccos(((distinct - self._centre) / self._radius).clip(-1, 1)), orders))
        shares = (terms * np.where(orders, 2, 1) / len(orders)) @ np.cos(np.outer(orders, self._angles))
        return np.asarray(shares[places])
