"""A narrow band of a signal at a lower rate, so that a long window needs only short frames."""

from dataclasses import replace
from math import ceil, floor, hypot, log, pi

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gabor_cli.engine.numerics.arrays import Array, complex_type, real_type
from gabor_cli.engine.streams.stream import Reader, Stream
from gabor_cli.records import record

_LEAST_FACTOR = 8  # a smaller one saves no time
_LARGEST_STAGE = 256
_CHUNK_SAMPLES = 1 << 17  # of all lanes, that a stage reads at once


def _decimated(signal: Stream, centre: float, factor: int, sigma: float, reach: float) -> Stream:
    """y(n) = Σ_t f(factor·n + t)·h(t)·exp(−2πi·centre·t), for the Gaussian h of area 1 and deviation `sigma`.

    The signal (lanes, samples) and the result can be read at any integer row. h is cut at `reach` deviations.
    """
    half = ceil(reach * sigma / factor)
    times = np.arange(-half * factor, half * factor)
    gaussian = np.exp(-0.5 * (times / sigma) ** 2)
    dtype = complex_type(signal.dtype)
    taps = (gaussian / gaussian.sum() * np.exp(-2j * pi * (centre * times % 1))).astype(dtype)
    pieces = np.ascontiguousarray(taps.reshape(2 * half, factor).T)  # a column for each `factor` taps
    if not signal.is_complex:
        pieces = pieces.view(real_type(dtype))
    chunk = max(min(_CHUNK_SAMPLES // signal.lanes, signal.block) // factor, 8 * half)

    def open_reader() -> Reader:
        read = signal.open()

        def read_chunk(start: int, stop: int) -> Array:
            samples = read((start - half) * factor, (stop + half - 1) * factor).reshape(signal.lanes, -1, factor)
            sums = (samples @ pieces).view(dtype)
            return np.asarray(np.einsum("cnkk->cn", sliding_window_view(sums, 2 * half, axis=1)))

        def read_decimated(start: int, stop: int) -> Array:
            return np.hstack([read_chunk(first, min(first + chunk, stop)) for first in range(start, stop, chunk)])

        return read_decimated

    shape = (signal.lanes, signal.rows // factor)
    return replace(signal, shape=shape, dtype=dtype, open=open_reader, block=max(signal.block // factor, chunk))


@record
class Zoom:
    """Gaussian filters around `centre`, in cycles per sample, each followed by a decimation.

    A tone at f comes out at f·`factor`, modulo 1. The filters are one Gaussian of deviation `sigma` in all, so
    they count as a part of the picture's window, and their droop is known exactly.
    """

    centre: float
    stage_factor: int
    stages: int
    reach: float  # the deviations from its centre at which a Gaussian counts as zero

    @classmethod
    def onto(cls, centre: float, width: float, largest_factor: float, reach: float) -> "Zoom":
        """The zoom after which a band of this width fills at most a quarter of the rate. It may have no stage."""
        factor = min(1 / (4 * width), largest_factor)
        if factor < _LEAST_FACTOR:
            return cls(centre, 1, 0, reach)
        stages = ceil(log(factor, _LARGEST_STAGE))
        return cls(centre, floor(factor ** (1 / stages)), stages, reach)

    @property
    def factor(self) -> int:
        return int(self.stage_factor**self.stages)

    @property
    def _stage_sigma(self) -> float:
        """The deviation at which the response vanishes at the nearest alias of the band, 7/8 of the new rate away."""
        return self.reach * self.stage_factor / (2 * pi * 7 / 8)

    @property
    def sigma(self) -> float:
        """The deviation of the Gaussian that all stages make together, in samples of the full rate."""
        return hypot(*(self._stage_sigma * self.stage_factor**stage for stage in range(self.stages)))

    def apply(self, signal: Stream) -> Stream:
        """The band of a signal (lanes, samples), with row 0 at row 0. Both can be read at any integer row."""
        for stage in range(self.stages):
            centre = self.centre * self.stage_factor**stage % 1
            signal = _decimated(signal, centre, self.stage_factor, self._stage_sigma, self.reach)
        return signal
