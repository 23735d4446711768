"""Take steady noise out of a signal, by a Wiener gain on its DGT."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat

import numpy as np

from gabor_cli.engine.estimation.noise import STEP_FRAMES, NoiseTracker
from gabor_cli.engine.estimation.spectrum import welch
from gabor_cli.engine.frames.canonical import dual_windows
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.streams.pipeline import in_order
from gabor_cli.engine.streams.stateful import produced
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows import shapes
from gabor_cli.engine.windows.window import Window, sample_times

FEWEST_BINS = 256
_MOST_BINS = 16384
_FRAME_SECONDS = 0.064
_HOPS = 4  # in a window
_PARTIAL_FRAMES = 3  # at the start, before the first that lies wholly in the signal
_LOOKAHEAD = 4 * STEP_FRAMES  # frames: half of the stretch that it takes to recognise noise
_CARRIED = 0.9  # the weight of the last frame in the decision-directed estimate
_LEAST_NOISE = 1e-200

Pieces = Iterator[tuple[Array, Array]]  # coefficients (lanes, frames, bins), each with the power of its noise


def frame_size(rate: float | None) -> int:
    """The window's length in samples: about 64 ms, and a size that suits the FFT."""
    if rate is None:
        return 1024
    return min(max(16 * fft.smooth_size(max(round(rate * _FRAME_SECONDS / 16), 1)), FEWEST_BINS), _MOST_BINS)


def _hann(bins: int) -> Window:
    return Window(shapes.hann(sample_times(bins) / bins))


def noise_profile(noise: Stream, bins: int) -> Array:
    """The mean power (channels, kept bins) of a recording of the noise alone, at least `bins` samples long."""
    return welch(noise, _hann(bins), bins // _HOPS, bins).squares


class WienerGain:
    """The decision-directed estimate of each bin's SNR (Ephraim and Malah), and the gain that follows from it.

    That estimate is a frame late. So the gain is averaged with the one for the SNR which it leaves in
    the frame itself, as in the two-step method of Plapous, Marro and Scalart.
    """

    def __init__(self, least: float) -> None:
        self._least = least
        self._cleaned: Array | float = 0.0  # the last frame's power after its gain, over its noise

    def __call__(self, powers: Array, noise: Array) -> Array:
        """The gains for the next frames, shape (lanes, frames, bins)."""
        with np.errstate(over="ignore"):
            ratios = np.minimum(powers / (noise + _LEAST_NOISE), 1e30)
        gains = (1 - _CARRIED) * np.maximum(ratios - 1, 0)
        for frame in range(powers.shape[1]):
            gain = gains[:, frame]
            gain += _CARRIED * self._cleaned
            gain /= gain + 1
            ratios[:, frame] *= gain * gain
            self._cleaned = ratios[:, frame]
        gains += ratios / (ratios + 1)
        gains /= 2
        return np.asarray(np.maximum(gains, self._least, out=gains))


def _with_tracked_noise(blocks: Iterator[Array], tracker: NoiseTracker) -> Pieces:
    """Each frame with the greater of the estimates at its own time and `_LOOKAHEAD` later, which it waits for."""
    first = next(blocks)
    empty = first[:, :0]
    waiting = empty
    untracked = squared_magnitude(empty)
    estimates = np.zeros((len(first), _PARTIAL_FRAMES, first.shape[2]))
    skip = _PARTIAL_FRAMES
    silence = np.zeros((len(first), _PARTIAL_FRAMES + _LOOKAHEAD + STEP_FRAMES, first.shape[2]), first.dtype)
    for block in chain([first], blocks, [silence]):
        waiting = np.concatenate([waiting, block], axis=1)
        untracked = np.concatenate([untracked, squared_magnitude(block[:, skip:])], axis=1)
        skip = max(skip - block.shape[1], 0)
        if steps := untracked.shape[1] // STEP_FRAMES:
            groups = untracked[:, : steps * STEP_FRAMES].reshape(len(block), steps, STEP_FRAMES, -1)
            noise = np.repeat(tracker.follow(groups.mean(axis=2)), STEP_FRAMES, axis=1)
            estimates = np.concatenate([estimates, noise], axis=1)
            untracked = untracked[:, steps * STEP_FRAMES :]
        if (ready := min(estimates.shape[1] - _LOOKAHEAD, waiting.shape[1])) > 0:
            yield waiting[:, :ready], np.maximum(estimates[:, :ready], estimates[:, _LOOKAHEAD:][:, :ready])
            waiting = waiting[:, ready:]
            estimates = estimates[:, ready:]


def denoise(signal: Stream, rate: float | None, bins: int, least_gain: float, profile: Array | None = None) -> Stream:
    """From (channels, samples) to the same. No coefficient is multiplied by less than `least_gain`.

    `bins` is a multiple of 4. The noise is the `profile` of `noise_profile`, or is followed as it changes.
    """
    window = _hann(bins)
    grid = Grid.touching(bins // _HOPS, bins, signal.rows, window.start, bins)
    transform = GaborTransform(grid, (window,), "frame", onesided=not signal.is_complex)
    coefficients = transform.analyze(signal, "filterbank")

    def produce() -> Iterator[Array]:
        blocks = (block for block, _ in in_order(coefficients))
        if profile is None:
            tracker = NoiseTracker(signal.lanes, transform.signed_frequencies(), rate, transform.onesided)
            pieces = _with_tracked_noise(blocks, tracker)
        else:
            pieces = ((block, profile[:, None]) for block in blocks)
        gain = WienerGain(least_gain)
        for block, noise in pieces:
            yield block * gain(squared_magnitude(block), noise)
        yield from repeat(
            np.zeros((signal.lanes, _HOPS, coefficients.shape[2]), coefficients.dtype)
        )  # after a live signal

    cleaned = produced(produce, coefficients.shape, coefficients.dtype, coefficients.block)
    cleaned = replace(cleaned, scratch=coefficients.scratch + 8 * cleaned.scratch, live=signal.live)
    return transform.synthesize(cleaned, dual_windows([window], transform.system, None), "filterbank")
