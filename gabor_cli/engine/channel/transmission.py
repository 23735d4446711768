"""Send QAM symbols through a channel matrix, and count the errors: Søndergaard 6.7.4."""

from collections.abc import Sequence
from math import erfc, isqrt, sqrt
from typing import Any

import numpy as np

from gabor_cli.engine.channel.equalizers import Mmse, one_tap
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.errors import GaborError
from gabor_cli.records import record
from gabor_cli.system import feedback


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
        """From levels 0..side−1, with the two axes first."""
        amplitudes = (levels - (self.side - 1) / 2) * self._step
        return np.asarray(amplitudes[0] + 1j * amplitudes[1])

    def bit_errors(self, levels: Array, estimates: Array) -> int:
        """How many bits differ between the levels sent and those nearest to the complex estimates."""
        nearest = np.rint(np.stack([estimates.real, estimates.imag]) / self._step + (self.side - 1) / 2)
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


def simulate(
    matrix: Any, carriers: int, qam: Qam, snrs_db: Sequence[float], equalizers: Sequence[str], blocks: int, seed: int
) -> tuple[Array, Array]:
    """The bit error rate and the RMS error vector, each of shape (equalisers, SNRs).

    The SNR is the mean power of the diagonal over that of the white noise on each received symbol.
    Every SNR and equaliser meets the same symbols and the same noise, scaled.
    """
    size = matrix.shape[0]
    power = float(squared_magnitude(matrix.diagonal()).mean())
    if power == 0:
        raise GaborError("the matrix has no diagonal, so no symbol arrives in its place; check the delays and Dopplers")
    mmse = Mmse(matrix, carriers) if "mmse" in equalizers else None
    errors = np.zeros((len(equalizers), len(snrs_db)))
    squares = np.zeros_like(errors)
    batch = max((1 << 18) // size, 1)
    with feedback.progress("sending", len(snrs_db)) as advance:
        for column, snr in enumerate(snrs_db):
            noise = power * 10 ** (-snr / 10)
            generator = np.random.default_rng(seed)
            receivers = [mmse.at(noise) if mmse and name == "mmse" else one_tap(matrix) for name in equalizers]
            for first in range(0, blocks, batch):
                shape = (2, size, min(batch, blocks - first))
                levels = generator.integers(qam.side, size=shape)
                disturbance = generator.standard_normal(shape)
                sent = qam.symbols(levels)
                received = matrix @ sent + sqrt(noise / 2) * (disturbance[0] + 1j * disturbance[1])
                for row, equalize in enumerate(receivers):
                    estimates = equalize(received)
                    errors[row, column] += qam.bit_errors(levels, estimates)
                    squares[row, column] += squared_magnitude(estimates - sent).sum()
            advance(1)
    return errors / (blocks * size * qam.bits), np.sqrt(squares / (blocks * size))
