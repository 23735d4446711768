"""What to put beyond the ends of a signal (channels, samples), since zeros leave a step that shows in every band."""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Reader, Stream

_ORDER = 32  # of the predictor, which can follow half as many tones
_PHASES = 16  # the most interleaved series that it is fitted to


def known_length(signal: Stream) -> int:
    """The number of samples, which for a live signal is endless until a read has met its end."""
    return (signal.live and signal.live.length) or signal.rows


def _offset(samples: Array) -> Array:
    """The mean (channels, 1) under a Hann window, which keeps tones out of it."""
    weights = np.hanning(samples.shape[1] + 2)[1:-1]
    return np.asarray(np.average(samples, axis=1, weights=weights, keepdims=True), samples.dtype)


def padded_with_offsets(signal: Stream, frame: int) -> Stream:
    """The signal, readable at any sample. Beyond each end it has the mean of the half `frame` at that end.

    A reader of a live signal may go back by two frames.
    """
    half = max(frame // 2, 1)

    def open_reader() -> Reader:
        read = signal.open()
        first = 0

        def read_padded(start: int, stop: int) -> Array:
            nonlocal first
            needed = max(min(start, known_length(signal) - half), 0)
            first = max(first, needed - 2 * frame) if signal.live else needed
            block = read(first, min(max(stop, half), signal.rows))
            block = block[:, : known_length(signal) - first]
            if start >= 0 and stop <= first + block.shape[1]:
                return block[:, start - first : stop - first]
            places = np.arange(start, stop) - first
            beyond = np.where(places < 0, _offset(block[:, :half]), _offset(block[:, -half:]))
            return np.where((places >= 0) & (places < block.shape[1]), block.take(places, axis=1, mode="clip"), beyond)

        return read_padded

    return replace(signal, open=open_reader)


def held(samples: Array, count: int) -> Array:
    """`count` further samples that stay where these leave off: at the median of three, since one may be a click."""
    return np.repeat(np.median(samples[:, -3:], axis=1, keepdims=True), count, axis=1)


def predicted(samples: Array, count: int) -> Array:
    """`count` further samples in which the steady tones of these go on, by least-squares linear prediction.

    Each comes from earlier ones that are a stride apart, so that a few weights span the period of a low tone.
    """
    stride = max(samples.shape[1] // (4 * _ORDER), 1)
    known = samples[:, samples.shape[1] % stride :].reshape(len(samples), -1, stride)
    rows = known.shape[1]
    order = min(_ORDER, rows // 2)
    whole = np.pad(known, ((0, 0), (0, -(-count // stride)), (0, 0)))
    for series in whole:
        fitted = series[:rows, :: -(-stride // _PHASES)]
        runs = np.lib.stride_tricks.sliding_window_view(fitted, order + 1, axis=0).reshape(-1, order + 1)
        weights = np.linalg.lstsq(runs[:, :-1], runs[:, -1])[0]
        most = 2 * np.abs(series).max()  # in case the predictor is unstable
        for row in range(rows, len(series)):
            series[row] = (weights @ series[row - order : row]).clip(-most, most)
    return whole[:, rows:].reshape(len(samples), -1)[:, :count]
