"""Levels in dBFS, which is that of a sine: an amplitude of 1 is 0 dBFS, for a real sine and a complex one alike."""

from dataclasses import replace
from math import fsum, sqrt

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.engine.transforms.wilson.transform import CosineBasis
from gabor_cli.engine.windows.window import Window

_STEPS_IN_STRETCH = 32


def amplitude_dbfs(amplitude: Array) -> Array:
    with np.errstate(divide="ignore"):
        levels = np.asarray(np.log10(amplitude))
    levels *= 20  # in place, since a picture's are many
    return levels


def power_dbfs(mean_square: Array, is_complex: bool) -> Array:
    """The level of the sine that has this mean square."""
    return amplitude_dbfs(np.sqrt(mean_square if is_complex else 2 * mean_square))


def mean_squares(signal: Stream) -> Array:
    """The mean square of each lane of (lanes, samples)."""
    sums = list(scan(signal, lambda block, _: np.vecdot(block, block).real, "measuring"))
    return np.array([fsum(lane) / signal.rows for lane in np.transpose(sums)])


def means(signal: Stream) -> Array:
    """The mean of each lane of (lanes, samples), in double precision and with the shape (lanes, 1)."""
    sums = scan(signal, lambda block, _: block.sum(axis=1, keepdims=True), "measuring")
    return sum(sums, np.zeros(1)) / signal.rows


def loudest_stretch(signal: Stream, length: int) -> range:
    """The samples that a search should read if it can afford only `length` of a signal (lanes, samples).

    An offset does not count as sound. The middle of a stretch counts most, so that a brief sound lies there.
    """
    if signal.rows <= length:
        return range(signal.rows)
    step = length // _STEPS_IN_STRETCH

    def energies(block: Array, start: int) -> Array:
        starts = np.arange(0, block.shape[1], step)
        with np.errstate(over="ignore", invalid="ignore"):
            block = block - block[:, :1]  # or else a large offset would drown the difference below in rounding
            sums, squares = (np.add.reduceat(values, starts, axis=1) for values in (block, squared_magnitude(block)))
            return np.asarray((squares - squared_magnitude(sums) / np.diff(starts, append=block.shape[1])).sum(axis=0))

    in_whole_steps = replace(signal, block=max(signal.block // step, 1) * step)
    powers = np.concatenate(list(scan(in_whole_steps, energies, "measuring")))
    middle = int(np.convolve(powers, np.hanning(_STEPS_IN_STRETCH + 1), "same").argmax()) * step
    start = min(max(middle - length // 2, 0), signal.rows - length)
    return range(start, start + length)


def sample_statistics(signal: Stream, limits: tuple[float, float]) -> dict[str, Array]:
    """Each lane's peak magnitude, RMS, mean, and count of samples that reach one of the `limits` in either part."""

    def measure(block: Array, start: int) -> tuple[Array, Array, Array, Array]:
        parts = (block.real, block.imag) if signal.is_complex else (block,)
        is_clipped = np.any([(part <= limits[0]) | (part >= limits[1]) for part in parts], axis=0)
        sizes = np.abs(block)
        return sizes.max(axis=1), np.einsum("cn,cn->c", sizes, sizes), block.sum(axis=1), is_clipped.sum(axis=1)

    peaks, squares, sums, clipped = map(np.array, zip(*scan(signal, measure, "measuring"), strict=True))
    return {
        "peak": peaks.max(axis=0),
        "rms": np.sqrt(squares.sum(axis=0) / signal.rows),
        "offset": sums.sum(axis=0) / signal.rows,
        "clipped": clipped.sum(axis=0),
    }


def tone_gain(window: Window) -> float:
    """|Σ g|, the coefficient of a complex tone of amplitude 1 on a bin; NaN for a window that does not pass it."""
    gain = float(abs(window.samples.sum()))
    return gain if gain > 1e-3 * np.abs(window.samples).sum() else np.nan


def noise_bandwidth(window: Window) -> float:
    """The window's equivalent noise bandwidth Σ|g|²/|Σ g|², in cycles per sample."""
    return float(squared_magnitude(window.samples).sum()) / tone_gain(window) ** 2


def amplitude_factors(transform: BlockTransform, cycles_per_sample: Array, real: bool) -> Array:
    """What turns a magnitude into the amplitude of a steady sine, shape (windows, columns) for these frequencies.

    A `real` sine is shared between two frequencies, except at 0 and at half the rate.
    """
    between = sqrt(2) if isinstance(transform, CosineBasis) else 2 if real else 1
    sides = np.where(cycles_per_sample % 0.5 == 0, 1, between)
    return np.array([sides / tone_gain(window) for window in transform.windows])


def with_mirror_images(transform: BlockTransform, coefficients: Stream) -> Stream:
    """A real signal's staggered coefficients, doubled for the half of a sine that lies at its negative frequency.

    Those less than a bin from 0 or from half the rate hold both halves, and stay. They differ from frame to frame.
    """
    frequencies = np.abs(transform.row_frequencies())
    bins_from_edge = np.minimum(frequencies, 0.5 - frequencies) * transform.grid.bins
    sides = np.where(bins_from_edge < 1 - 1e-6, 1, 2).astype(np.int8)
    return coefficients.map(lambda block, start: block * sides[(start + np.arange(block.shape[1])) % len(sides)])
