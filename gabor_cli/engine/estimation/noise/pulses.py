"""Find trains of pulses, such as heartbeats, clicks or the knocks of a bearing.

With a pulse or more in every frame, their power is as steady and as smooth as that of noise. Only the phases
differ: taken back to time, a band of noise fills its frame, and a band of pulses gathers at a few moments.
"""

import numpy as np

from gabor_cli.engine.estimation.noise.running import Recent, above_zero
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array

_BAND_BINS = 32  # which resolve up to about ten pulses in a frame
_STRETCH_STEPS = 8
_MOST_KURTOSIS = 4.6  # over a stretch, Gaussian noise under a Hann window has 3.7 ± 0.2


def band_kurtosis(steps: Array, powers: Array) -> Array:
    """mean(|z|⁴)/mean(|z|²)² over each step, where z is the inverse DFT of a band. It is 0 in silence.

    The coefficients (lanes, steps, frames, bins) have the mean `powers` (lanes, steps, bins). They are first divided
    by the fourth root of those, so that neither a tone nor the empty bins rule a band.
    The result is (lanes, steps, bands).
    """
    lanes, count, frames, bins = steps.shape
    bands = bins // _BAND_BINS
    used = bands * _BAND_BINS
    amplitudes = np.sqrt(above_zero(powers[..., :used])).reshape(lanes, count, bands, _BAND_BINS)
    scales = 1 / np.sqrt(amplitudes * amplitudes.sum(axis=-1, keepdims=True))  # which make mean(|z|²) = 1
    in_bands = np.empty((lanes * count * frames * bands, _BAND_BINS), np.complex64)
    factors = scales.reshape(lanes, count, 1, used).astype(steps.dtype)  # NumPy mixes real and complex slowly
    np.multiply(steps[..., :used], factors, out=in_bands.reshape(lanes, count, frames, used))
    squares = np.abs(fft.ifft(in_bands, out=in_bands)) ** 2
    fourths = np.einsum("bt,bt->b", squares, squares).reshape(lanes, count, frames, bands)
    return np.asarray(fourths.mean(axis=2) / _BAND_BINS)


class PulseDetector:
    """Marks the bins whose band has had a high kurtosis over the last stretch."""

    def __init__(self, bins: int) -> None:
        self._sizes = np.diff(_BAND_BINS * np.arange(bins // _BAND_BINS), append=bins)
        self._excess = Recent(np.add, _STRETCH_STEPS, 0)

    def follow(self, kurtosis: Array) -> Array:
        """Whether each bin holds pulses, from the figures of `band_kurtosis`. The shape is (lanes, steps, bins)."""
        return np.repeat(self._excess(kurtosis - _MOST_KURTOSIS) > 0, self._sizes, axis=-1)
