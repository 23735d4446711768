"""Take noise out of a signal, by a Wiener gain on its DGT."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat

import numpy as np

from gabor_cli.engine.estimation.noise.pulses import band_kurtosis
from gabor_cli.engine.estimation.noise.running import above_zero
from gabor_cli.engine.estimation.noise.tracker import STEP_FRAMES, Content, NoiseTracker, Verdicts
from gabor_cli.engine.estimation.spectrum import hann, welch
from gabor_cli.engine.frames.canonical import dual_windows
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, DType, real_type, squared_magnitude, summed_squares
from gabor_cli.engine.numerics.kernels import calls
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stateful import produced
from gabor_cli.engine.streams.stream import Reader, Stream, combine, read_into
from gabor_cli.engine.transforms.dgt.transform import GaborTransform

FEWEST_BINS = 256
_MOST_BINS = 16384
_FRAME_SECONDS = 0.064
_HOPS = 4  # in a window
_LOOKAHEAD = 4  # steps: half of the stretch that it takes to recognise noise
_BATCH_BYTES = 1 << 19  # of the powers that the tracker takes at once, unless the signal is live
_MOST_THREADED_VALUES = 20_000  # in a frame of all channels; with more, the spans that wait take too much memory
_CARRIED = 0.9  # the weight of the last frame in the decision-directed estimate
_MOST_RATIO = 1e30

# Coefficients (lanes, steps, frames in a step, bins), with their mean power (lanes, steps, bins) and `band_kurtosis`.
MeasuredFrames = Iterator[tuple[Array, Array, Array]]
FramesWithNoise = Iterator[tuple[Array, Array]]  # the coefficients, and the power of the noise in each step


def frame_size(rate: float | None) -> int:
    """The window's length in samples: about 64 ms, and a size that suits the FFT."""
    if rate is None:
        return 1024
    return min(max(16 * fft.smooth_size(max(round(rate * _FRAME_SECONDS / 16), 1)), FEWEST_BINS), _MOST_BINS)


def noise_profile(noise: Stream, bins: int) -> Array:
    """The mean power (channels, kept bins) of a recording of the noise alone, at least `bins` samples long."""
    return welch(noise, hann(bins), bins // _HOPS, bins).squares


class WienerGain:
    """The decision-directed estimate of each bin's SNR (Ephraim and Malah), and the gain that follows from it.

    That estimate is a frame late. So the gain is averaged with the one for the SNR which it leaves in
    the frame itself, as in the two-step method of Plapous, Marro and Scalart.
    """

    def __init__(self, least: float, lanes: int, bins: int, dtype: DType) -> None:
        self._least = least
        # The last frame's power after its gain, over its noise.
        self._cleaned = np.zeros((lanes, bins), real_type(dtype))

    def apply(self, steps: Array, noise: Array) -> None:
        """Multiply the next (lanes, steps, frames, bins) in place, under noise of the power (lanes, steps, bins)."""
        noise = above_zero(noise.astype(self._cleaned.dtype, copy=False))
        if calls.are_built():
            calls.wiener(noise, steps, self._cleaned, _CARRIED, self._least, _MOST_RATIO)
            return
        with np.errstate(over="ignore"):
            ratios = np.minimum(squared_magnitude(steps) / noise[:, :, None], _MOST_RATIO)
        gains = (1 - _CARRIED) * np.maximum(ratios - 1, 0)
        for step, frame in np.ndindex(steps.shape[1:3]):
            gain = gains[:, step, frame]
            gain += _CARRIED * self._cleaned
            gain /= gain + 1
            ratios[:, step, frame] *= gain * gain
            self._cleaned = ratios[:, step, frame]
        gains += ratios / (ratios + 1)
        gains /= 2
        steps *= np.maximum(gains, self._least, out=gains)


def _in_steps(coefficients: Stream) -> Stream:
    """The frames in groups, as (lanes, steps, frames in a step, bins). Each block is a new array."""
    lanes, frames, bins = coefficients.shape

    def open_reader() -> Reader:
        read = coefficients.open()

        def read_steps(start: int, stop: int) -> Array:
            steps = np.empty((lanes, (stop - start) * STEP_FRAMES, bins), coefficients.dtype)
            read_into(read, start * STEP_FRAMES, stop * STEP_FRAMES, steps)
            return steps.reshape(lanes, -1, STEP_FRAMES, bins)

        return read_steps

    shape = (lanes, frames // STEP_FRAMES, STEP_FRAMES, bins)
    block = max(coefficients.block // STEP_FRAMES // 2, 1)  # small, as whole spans of them wait for the tracker
    # This much scratch also keeps it to two threads; more would only wait.
    waiting = 4 * coefficients.span * coefficients.block_bytes
    grouped = replace(coefficients, shape=shape, open=open_reader, block=block, scratch=coefficients.scratch + waiting)
    return replace(grouped, has_state=True) if lanes * bins > _MOST_THREADED_VALUES else grouped


def _measured(steps: Array, start: int) -> tuple[Array, Array, Array]:
    power = summed_squares(steps) / STEP_FRAMES
    return steps, power, band_kurtosis(steps, power)


def _with_tracked_noise(pieces: MeasuredFrames, tracker: NoiseTracker, batch_bytes: int) -> FramesWithNoise:
    """Each step with the greater of the estimates at its own time and `_LOOKAHEAD` later, which it waits for."""
    first, power, kurtosis = next(pieces)
    waiting = deque([first])
    powers = [power[:, 1:]]  # the first step lies partly before the signal
    kurtoses = [kurtosis[:, 1:]]
    estimates = np.zeros_like(power[:, :1])
    silence = np.zeros((len(power), _LOOKAHEAD, power.shape[2]), power.dtype)
    ending = (first[:, :0], silence, band_kurtosis(silence[:, :, None], silence))
    for steps, power, kurtosis in chain(pieces, [ending]):
        waiting.append(steps)
        powers.append(power)
        kurtoses.append(kurtosis)
        if power is not silence and sum(part.nbytes for part in powers) < batch_bytes:
            continue
        noise = tracker.follow(np.concatenate(powers, axis=1), np.concatenate(kurtoses, axis=1))
        estimates = np.concatenate([estimates, noise], axis=1)
        powers, kurtoses = [], []
        while waiting and (ready := min(estimates.shape[1] - _LOOKAHEAD, waiting[0].shape[1])) > 0:
            oldest = waiting.popleft()
            if ready < oldest.shape[1]:
                waiting.appendleft(oldest[:, ready:])
            yield oldest[:, :ready], np.maximum(estimates[:, :ready], estimates[:, _LOOKAHEAD:][:, :ready])
            estimates = estimates[:, ready:]


def denoise(
    signal: Stream,
    rate: float | None,
    bins: int,
    least_gain: float,
    content: Content = "auto",
    profile: Array | None = None,
    verdicts: Verdicts | None = None,
) -> Stream:
    """A signal (channels, samples) with its noise lowered. No coefficient is multiplied by less than `least_gain`.

    `bins` is a multiple of 4. The noise is the `profile` of `noise_profile`, or is followed as it changes,
    in the way that suits the `content`. What `auto` decides is counted in `verdicts` as the result is read.
    """
    window = hann(bins)
    grid = Grid.touching(bins // _HOPS, bins, signal.rows, window.start, bins)
    # With one silent frame in front, the second step begins with the first frame that lies wholly in the signal.
    grid = replace(grid, first_frame=grid.first_frame - 1, frames=round_up(grid.frames + 1, STEP_FRAMES))
    transform = GaborTransform(grid, (window,), "frame", onesided=not signal.is_complex)
    coefficients = transform.analyze(signal, "filterbank")
    lanes, _, columns = coefficients.shape

    def produce() -> Iterator[Array]:
        grouped = _in_steps(coefficients)
        if profile is None:
            bin_hertz = rate / bins if rate and transform.onesided else None
            tracker = NoiseTracker(lanes, columns, bin_hertz, content, verdicts)
            pieces = _with_tracked_noise(scan(grouped, _measured), tracker, 0 if signal.live else _BATCH_BYTES)
        else:
            pieces = scan(grouped, lambda steps, _: (steps, np.zeros(steps[:, :, 0].shape) + profile[:, None]))
        gain = WienerGain(least_gain, lanes, columns, coefficients.dtype)
        for steps, noise in pieces:
            gain.apply(steps, noise)
            yield steps.reshape(lanes, -1, columns)
        yield from repeat(np.zeros((lanes, _HOPS, columns), coefficients.dtype))  # after a live signal

    cleaned = produced(produce, coefficients.shape, coefficients.dtype, coefficients.block)
    cleaned = replace(cleaned, scratch=coefficients.scratch + 8 * cleaned.scratch, live=signal.live)
    return transform.synthesize(cleaned, dual_windows([window], transform.system, None), "filterbank")


class RemovalMeter:
    """Measures how much of a signal is missing from its cleaned form, while that is being read in order."""

    def __init__(self, lanes: int) -> None:
        self._energies = np.zeros((2, lanes))  # of the signal, and of what was removed

    def _add(self, blocks: list[Array]) -> Array:
        before, after = blocks
        for energy, block in zip(self._energies, (before, before - after), strict=True):
            energy += np.vecdot(block, block).real
        return after

    def __call__(self, signal: Stream, cleaned: Stream) -> Stream:
        """The `cleaned` stream, unchanged."""
        return replace(combine([signal, cleaned], self._add, cleaned.shape), block=cleaned.block)

    def removed_db(self) -> Array:
        """20·log₁₀(‖signal − cleaned‖/‖signal‖) for each lane, which is −∞ if nothing was removed."""
        whole, removed = self._energies
        with np.errstate(divide="ignore"):
            return 10 * np.log10(removed / np.where(whole > 0, whole, 1))
