"""The four symmetric Wilson transforms of Søndergaard A.3, each the real part of a DGT with 2M bins."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import Array, complex_type
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.complex_lanes import on_real_parts
from gabor_cli.engine.transforms.dgt import core
from gabor_cli.engine.transforms.dgt.modulation import Modulation
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.engine.transforms.wilson import pairs
from gabor_cli.engine.windows.window import Symmetry, Window
from gabor_cli.records import record


@record
class MdctTransform(BlockTransform):
    """w(m, n) = √2 Σ f(l) g(l − nM) · cos or sin(π(m + 1/2)(l + t)/M + π/4), shape (lanes, N, M).

    The cosine serves even m + n, and t is 1/2 for half-point symmetry. The grid is (hop M, 2M bins).
    """

    kind: ClassVar[str] = "mdct"
    half_bin: ClassVar[bool] = True
    symmetry: Symmetry = "half"

    @property
    def bands(self) -> int:
        return self.grid.hop

    @property
    def system(self) -> System:
        return System.wilson(self.bands)

    def _weights(self) -> Array:
        return np.full(self.bands, 1 - 1j)

    def _modulation(self, inverse: bool) -> Modulation:
        plain = Modulation(True, 0, -0.5 * (self.symmetry == "half"), self.half_bin)
        weights = self._weights() / (plain.multiplicities(self.grid.bins) if inverse else 1)
        sines = np.add.outer([0, 1], np.arange(len(weights))) % 2
        return replace(plain, pattern=weights * np.where(sines, 1j, 1))

    def _pack(self, spectra: Stream) -> Stream:
        return spectra.real()

    def _unpack(self, coefficients: Stream) -> Stream:
        return coefficients.astype(complex_type(coefficients.dtype))

    def analyze(self, signal: Stream, algorithm: str = "auto") -> Stream:
        window, modulation = self.windows[0], self._modulation(inverse=False)
        return on_real_parts(
            lambda real: self._pack(core.analysis(real, window, self.grid, modulation, algorithm)), signal
        )

    def synthesize(self, coefficients: Stream, windows: Sequence[Window], algorithm: str = "auto") -> Stream:
        modulation = self._modulation(inverse=True)
        return on_real_parts(
            lambda real: core.synthesis(self._unpack(real), windows[0], self.grid, modulation, algorithm), coefficients
        )

    def frequencies(self) -> Array:
        return (np.arange(self.bands) + 0.5) / self.grid.bins


@record
class WilsonTransform(MdctTransform):
    """As the MDCT with cos or sin(πm(l + t)/M) for m = 0..M, and no √2 at either end.

    Two frames make a row, so the shape is (lanes, N/2, 2M).
    """

    kind: ClassVar[str] = "wilson"
    half_bin: ClassVar[bool] = False
    symmetry: Symmetry = "whole"

    @property
    def _nyquist_frame(self) -> int:
        """The parity of the frames whose atom at m = M is not zero."""
        return (self.bands + (self.symmetry == "half")) % 2

    def _weights(self) -> Array:
        return np.where(np.arange(self.bands + 1) % self.bands, np.sqrt(2), 1)

    def _pack(self, spectra: Stream) -> Stream:
        return pairs.pack(spectra, self._nyquist_frame)

    def _unpack(self, coefficients: Stream) -> Stream:
        return pairs.unpack(coefficients, self._nyquist_frame)

    def row_times(self) -> range:
        return self.frame_times()[::2]

    def frame_of_columns(self) -> Array:
        return np.repeat([0, self._nyquist_frame, 1], [self.bands, 1, self.bands - 1])

    def by_frames(self, coefficients: Stream) -> tuple[Stream, Array]:
        return self._unpack(coefficients), self.frequencies()[: self.bands + 1]

    def frequencies(self) -> Array:
        return np.concatenate([np.arange(self.bands + 1), np.arange(1, self.bands)]) / self.grid.bins
