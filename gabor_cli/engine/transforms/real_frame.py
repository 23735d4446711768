"""Uᵀ and U of a real Weyl-Heisenberg frame (Volchkov, Sannikov and Mamonov, (4)), through the DGT."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import Array, complex_type, real_type
from gabor_cli.engine.streams.stream import Reader, Stream
from gabor_cli.engine.transforms.dgt import core
from gabor_cli.engine.transforms.dgt.modulation import Modulation
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.engine.windows.window import Window
from gabor_cli.records import record


def _as_pairs(signal: Stream) -> Stream:
    """s[2n] + i·s[2n + 1]."""
    padded = signal.extended(None)
    dtype = complex_type(signal.dtype)

    def open_reader() -> Reader:
        read = padded.open()
        return lambda start, stop: np.ascontiguousarray(read(2 * start, 2 * stop)).view(dtype)

    return replace(signal, shape=(signal.lanes, (signal.rows + 1) // 2), dtype=dtype, open=open_reader)


def _from_pairs(pairs: Stream, length: int) -> Stream:
    dtype = real_type(pairs.dtype)

    def open_reader() -> Reader:
        read = pairs.open()
        return lambda start, stop: read(start // 2, (stop + 1) // 2).view(dtype)[:, start % 2 :][:, : stop - start]

    return replace(pairs, shape=(pairs.lanes, length), dtype=dtype, open=open_reader, block=2 * pairs.block)


@record
class RealFrameTransform(BlockTransform):
    """x(k, m) = Re Σ z(n) · conj(i^(k mod 2) g(n − k·hop) exp(2πi·m(n − α/2)/M)), shape (lanes, K, M).

    The paper's vector s is z with its parts interleaved, so a real signal is `paired` into z.
    """

    kind: ClassVar[str] = "whframe-coefficients"
    alpha: float = 0.0
    paired: bool = False

    @property
    def system(self) -> System:
        return System(self.grid.hop, self.grid.bins, 0.5)

    @property
    def grid_samples(self) -> int:
        return (self.grid.signal_length + 1) // 2 if self.paired else self.grid.signal_length

    @property
    def has_true_frequencies(self) -> bool:
        return not self.paired  # pairing halves the rate, so that f and 1/2 − f share their columns

    @property
    def _complex_grid(self) -> Grid:
        return replace(self.grid, signal_length=self.grid_samples)

    @property
    def _modulation(self) -> Modulation:
        return Modulation(offset=self.alpha / 2, pattern=np.array([[1], [-1j]]))

    def analyze(self, signal: Stream, algorithm: str = "auto") -> Stream:
        source = _as_pairs(signal) if self.paired else signal
        return core.analysis(source, self.windows[0], self._complex_grid, self._modulation, algorithm).real()

    def synthesize(self, coefficients: Stream, windows: Sequence[Window], algorithm: str = "auto") -> Stream:
        source = coefficients.astype(complex_type(coefficients.dtype))
        signal = core.synthesis(source, windows[0], self._complex_grid, self._modulation, algorithm)
        return _from_pairs(signal, self.grid.signal_length) if self.paired else signal

    def frame_times(self) -> range:
        step = self.grid.hop * (2 if self.paired else 1)
        return range(0, self.grid.frames * step, step)

    def frequencies(self) -> Array:
        return np.arange(self.grid.bins) / (self.grid.bins * (2 if self.paired else 1))
