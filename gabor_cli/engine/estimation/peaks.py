"""The strongest spectral peaks of each frame: Søndergaard 6.7.3."""

import numpy as np

from gabor_cli.engine.estimation.statistics import magnitudes
from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.dgt.transform import GaborTransform

COLUMNS = ("frequency", "magnitude", "amplitude")
_DEEPEST_NEIGHBOUR = 1e-6  # of the peak, so that rounding cannot bend the parabola


def find_peaks(
    coefficients: Stream, transform: GaborTransform, real: bool, count: int, floor: float, sampling: Sampling
) -> Stream:
    """Shape (lanes, frames, count, 3), in order of frequency, with NaN where a frame has fewer peaks.

    A peak is a local maximum of at least `floor` times the frame's largest. A parabola through the
    logarithms of three bins places it, which is exact for a Gaussian window. Its amplitude is that
    of the steady sinusoid that would give it.
    """
    bins = transform.grid.bins
    frequencies = transform.signed_frequencies()
    own = np.flatnonzero(frequencies >= 0) if real else np.arange(bins)
    half_bin = round(2 * bins * transform.frequencies()[0])
    beside = np.r_[own[0] - 1, own, own[-1] + 1] % bins
    beside = np.where(beside < coefficients.shape[2], beside, (bins - half_bin - beside) % bins)
    centres = frequencies[own]
    sides = np.where(real & (centres % 0.5 != 0), 2, 1)
    gains = np.resize([abs(window.samples.sum()) or np.nan for window in transform.windows], coefficients.lanes)
    count = min(count, len(own))

    def step(block: Array, start: int) -> Array:
        sizes = magnitudes(block)[..., beside]
        middle = sizes[..., 1:-1]
        is_peak = (middle > sizes[..., :-2]) & (middle >= sizes[..., 2:])
        if real and half_bin:  # where the first bin equals its mirror image
            is_peak[..., 0] = middle[..., 0] > sizes[..., 2]
        heights = middle * (is_peak & (middle >= floor * middle.max(axis=-1, keepdims=True)))
        chosen = np.argpartition(heights, -count, axis=-1)[..., -count:]
        top = np.take_along_axis(heights, chosen, axis=-1)
        top[top == 0] = np.nan
        below, above = (
            np.log(np.maximum(np.take_along_axis(sizes, chosen + shift, axis=-1) / top, _DEEPEST_NEIGHBOUR))
            for shift in (0, 2)
        )
        offset = (below - above) / np.minimum(2 * (below + above), -1e-300)
        magnitude = top * np.exp((above - below) * offset / 4)
        frequency = sampling.frequency(centres[chosen] + offset / bins)
        amplitude = magnitude * sides[chosen] / gains[:, None, None]
        found = np.stack([frequency, magnitude, amplitude], -1)
        return np.take_along_axis(found, np.argsort(found[..., :1], axis=-2), axis=-2)

    return coefficients.map(step, np.float64, (*coefficients.shape[:2], count, len(COLUMNS)))
