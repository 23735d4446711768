"""Square QAM constellations."""

from math import erfc, isqrt, sqrt

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.records import record


@record
class Qam:
    """A square constellation of unit mean power, Gray-coded along each axis."""

    points: int

    @property
    def side(self) -> int:
        return isqrt(self.points)

    @property
    def bits(self) -> int:
        return self.points.bit_length() - 1

    @property
    def _step(self) -> float:
        return sqrt(6 / (self.points - 1))

    def symbols(self, levels: Array) -> Array:
        """The symbols for levels 0..side−1, with the two axes first. One axis alone gives real symbols of power ½."""
        amplitudes = (levels - (self.side - 1) / 2) * self._step
        return np.asarray(amplitudes[0] + 1j * amplitudes[1] if len(levels) == 2 else amplitudes[0])

    def bit_errors(self, levels: Array, estimates: Array) -> int:
        """How many bits differ between the levels sent and those nearest to the complex estimates."""
        parts = np.stack([estimates.real, estimates.imag]) if len(levels) == 2 else estimates.real[None]
        nearest = np.rint(parts / self._step + (self.side - 1) / 2)
        wrong = levels ^ nearest.clip(0, self.side - 1).astype(int)
        return int(np.bitwise_count(wrong ^ (wrong >> 1)).sum())

    def ideal_error_rate(self, snr_db: float) -> float:
        """The exact bit error rate under white noise alone, summed over every pair of levels along one axis."""
        levels = np.arange(self.side)
        scale = self._step * 10 ** (snr_db / 20)
        beyond = np.array([erfc((distance + 0.5) * scale) / 2 for distance in range(self.side)])
        sent, decided = np.triu_indices(self.side, 1)
        overshoots = np.where(decided < self.side - 1, beyond[decided - sent], 0)
        chances = beyond[decided - sent - 1] - overshoots
        gray = levels ^ (levels >> 1)
        return float(4 * chances @ np.bitwise_count(gray[sent] ^ gray[decided]) / (self.side * self.bits))
