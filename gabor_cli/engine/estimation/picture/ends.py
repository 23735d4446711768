"""Keep an offset or a drift out of a picture, where it would set the scale and paint bars at the ends."""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Reader, Stream

_MOST_STRETCHES = 32
_LONGEST_STRETCH = 4096
_SHORTEST_STRETCH = 8


def steady_offsets(signal: Stream) -> Array:
    """The offset of each lane of a real signal (lanes, samples), or 0 where it is small or not steady.

    It is the median of the means of stretches from all over the signal, and counts only if they agree. The mean of
    the whole would not do: that of a click, or of a few periods, is no offset, and removing it would draw a line.
    """
    count = min(signal.rows // _SHORTEST_STRETCH, _MOST_STRETCHES)
    if count < 3:
        return np.zeros(signal.lanes)
    length = min(signal.rows // count, _LONGEST_STRETCH)
    weights = np.hanning(length + 2)[1:-1]
    read = signal.open()
    starts = np.linspace(0, signal.rows - length, count).astype(int).tolist()
    stretches = np.array([read(start, start + length).astype(float) for start in starts])
    means = stretches @ (weights / weights.sum())
    offsets = np.where(np.ptp(stretches, axis=(0, 2)), _median(means), stretches[0, :, 0])  # a constant leaves nothing
    least = np.maximum(4 * _median(np.abs(means - offsets)), 0.1 * stretches.std(axis=(0, 2)))
    return np.where(np.abs(offsets) > least, offsets, 0)


def _median(values: Array) -> Array:
    """The median along the first axis. `np.median` would import `numpy.ma`, which takes longer than a short plot."""
    ordered = np.sort(values, axis=0)
    return np.asarray((ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2)


def continued(signal: Stream, stretch: float) -> Stream:
    """A signal (lanes, samples) that can be read at any integer row.

    Beyond each end, a real one stays at the median of the `stretch` samples there, and a complex one is zero.
    """
    extended = signal.extended(None)
    if signal.is_complex:
        return extended
    length = int(min(max(stretch, 3), _LONGEST_STRETCH, signal.rows))

    def open_reader() -> Reader:
        read = extended.open()
        read_end = signal.open()

        def read_continued(start: int, stop: int) -> Array:
            block = read(start, stop)  # which is a buffer of its own wherever it passes an end
            if start < 0:
                block[:, :-start] = _median(read_end(0, length).T)[:, None]
            if stop > signal.rows:
                block[:, max(signal.rows - start, 0) :] = _median(read_end(signal.rows - length, signal.rows).T)[
                    :, None
                ]
            return block

        return read_continued

    return replace(extended, open=open_reader)
