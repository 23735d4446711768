"""Low bands run at a lower rate, so that their long atoms fit into short blocks. Each level has 1/16 of the rate."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, DType
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.streams.tiles import Tiles, tiled
from gabor_cli.engine.transforms.constant_q.scale import DEVIATIONS, Band, GaussianBands

FACTOR = 16
LONG_BLOCK = 1 << 16  # samples of an FFT that still suits the cache
_PASSED = 0.4  # cycles per sample of the lower rate that a change of level keeps exactly
_LOWPASS = Band(0.0, (0.5 - _PASSED) / 2 / FACTOR / DEVIATIONS, (0.5 + _PASSED) / 2 / FACTOR)
# The block of a change of level, in samples of the lower rate.
_SIZE = 2048
_MARGIN = -(-_LOWPASS.radius // FACTOR)
_STEP = _SIZE - 2 * _MARGIN
BYTES_PER_LANE = 5 * 8 * FACTOR * _SIZE  # that a change of level holds


def spacing_of(level: int) -> int:
    """How many samples of the full rate lie between two of a level."""
    return int(FACTOR**level)


def by_level(groups: Sequence[GaussianBands], radius: Callable[[GaussianBands], int]) -> list[list[int]]:
    """The indices of the groups that run at each level, from the full rate down. A level may have none.

    A group sinks as far as its frequencies allow, but no level is added once all that is left fits into a block.
    """
    levels: list[list[int]] = []
    left = list(range(len(groups)))
    while left:
        spacing = spacing_of(len(levels))
        lower = [i for i in left if (groups[i][-1].centre + groups[i][-1].reach) * spacing * FACTOR <= _PASSED]
        if len(lower) < len(left) and all(5 * radius(groups[i]) <= LONG_BLOCK * spacing for i in lower):
            lower = []
        levels.append([i for i in left if i not in lower])
        left = lower
    return levels


def block_size(radius: int, extent: int, level: int) -> int:
    """The samples of a level in one FFT, for atoms of this radius, and times that span `extent` at the full rate."""
    margin = radius // spacing_of(level) + 2
    efficient = max(4 * margin, min(8 * margin, LONG_BLOCK), LONG_BLOCK // 2 if level == 0 else 0)
    return 1 << (min(efficient, 2 * margin + extent // spacing_of(level) + 1) - 1).bit_length()


@cache
def _lowpass(dtype: DType) -> Array:
    return _LOWPASS.response(np.arange(_SIZE // 2 + 1) / (FACTOR * _SIZE)).astype(dtype)


def _one_level_down(signal: Stream, first: int, stop: int) -> Stream:
    """Every 16th sample of the low frequencies of a signal that is zero outside its rows from `first` to `stop`."""
    response = _lowpass(signal.dtype) / (FACTOR * _SIZE)

    def open_tiles() -> Tiles:
        read = signal.open()

        def tile(index: int) -> Array:
            start = FACTOR * (index * _STEP - _MARGIN)
            if not first - FACTOR * _SIZE < start < stop:
                return np.zeros((signal.lanes, _STEP), signal.dtype)
            spectrum = fft.rfft(read(start, start + FACTOR * _SIZE))
            return fft.irfft(spectrum[:, : len(response)] * response, _SIZE)[:, _MARGIN:-_MARGIN]

        return tile

    return tiled(open_tiles, _STEP, (signal.lanes, signal.rows // FACTOR), signal.dtype)


def at_level(signal: Stream, level: int) -> Stream:
    """A real signal (lanes, samples) at the rate of a level. It can be read at any integer row."""
    lowered = signal.extended(None)
    first, stop = 0, signal.rows
    for _ in range(level):
        lowered = _one_level_down(lowered, first, stop)
        first, stop = first // FACTOR - _MARGIN, stop // FACTOR + _MARGIN + 1
    scratch = signal.scratch + level * signal.lanes * BYTES_PER_LANE
    return replace(lowered, scratch=scratch, resident=signal.resident, has_state=signal.has_state)


def one_level_up(signal: Stream) -> Stream:
    """A real signal of a level, which can be read at any integer row, interpolated to 16 times its rate."""
    response = _lowpass(signal.dtype) / _SIZE

    def open_tiles() -> Tiles:
        read = signal.open()
        spectrum = np.zeros((signal.lanes, FACTOR * _SIZE // 2 + 1), np.result_type(signal.dtype, np.complex64))

        def tile(index: int) -> Array:
            start = index * _STEP - _MARGIN
            spectrum[:, : len(response)] = fft.rfft(read(start, start + _SIZE)) * response
            return fft.irfft(spectrum, FACTOR * _SIZE)[:, FACTOR * _MARGIN : -FACTOR * _MARGIN]

        return tile

    raised = tiled(open_tiles, FACTOR * _STEP, (signal.lanes, signal.rows * FACTOR), signal.dtype)
    return replace(raised, scratch=signal.scratch + signal.lanes * BYTES_PER_LANE)
