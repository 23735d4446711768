"""The four symmetric Wilson transforms of Søndergaard A.3, each the real part of a DGT with 2M bins."""

from abc import abstractmethod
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
class CosineBasis(BlockTransform):
    """What the Wilson and MDCT bases share: M real bands, on the grid (hop M, 2M bins).

    An atom is a cosine where m + n is even and a sine where it is odd. Its time is l + t, with t = 1/2
    for half-point symmetry and 0 for whole-point.
    """

    half_bin: ClassVar[bool]
    symmetry: Symmetry

    @property
    def bands(self) -> int:
        return self.grid.hop

    @property
    def system(self) -> System:
        return System.wilson(self.bands)

    @abstractmethod
    def _weights(self) -> Array:
        """The factor that turns each bin of the one-sided DGT into the basis's cosine."""

    @abstractmethod
    def _pack(self, spectra: Stream) -> Stream:
        """From weighted spectra (lanes, N, bins) to the real coefficients."""

    @abstractmethod
    def _unpack(self, coefficients: Stream) -> Stream:
        """The adjoint of `_pack`."""

    def _modulation(self, inverse: bool) -> Modulation:
        offset = -0.5 if self.symmetry == "half" else 0.0
        plain = Modulation(onesided=True, offset=offset, half_bin=self.half_bin)
        weights = self._weights() / (plain.multiplicities(self.grid.bins) if inverse else 1)
        sines = np.add.outer([0, 1], np.arange(len(weights))) % 2
        return replace(plain, pattern=weights * np.where(sines, 1j, 1))

    def analyze(self, signal: Stream, algorithm: str = "auto") -> Stream:
        modulation = self._modulation(inverse=False)

        def of_real(real: Stream) -> Stream:
            return self._pack(core.analysis(real, self.windows[0], self.grid, modulation, algorithm))

        return on_real_parts(of_real, signal)

    def synthesize(self, coefficients: Stream, windows: Sequence[Window], algorithm: str = "auto") -> Stream:
        modulation = self._modulation(inverse=True)

        def of_real(real: Stream) -> Stream:
            return core.synthesis(self._unpack(real), windows[0], self.grid, modulation, algorithm)

        return on_real_parts(of_real, coefficients)


@record
class MdctTransform(CosineBasis):
    """w(m, n) = √2 Σ f(l) g(l − nM) · cos or sin(π(m + 1/2)(l + t)/M + π/4), shape (lanes, N, M): A.3.3, A.3.4."""

    kind: ClassVar[str] = "mdct"
    half_bin: ClassVar[bool] = True
    symmetry: Symmetry = "half"

    def _weights(self) -> Array:
        return np.full(self.bands, 1 - 1j)

    def _pack(self, spectra: Stream) -> Stream:
        return spectra.real()

    def _unpack(self, coefficients: Stream) -> Stream:
        return coefficients.astype(complex_type(coefficients.dtype))

    def frequencies(self) -> Array:
        return (np.arange(self.bands) + 0.5) / self.grid.bins


@record
class WilsonTransform(CosineBasis):
    """w(m, n) = √2 Σ f(l) g(l − nM) · cos or sin(πm(l + t)/M) for m = 0..M, with no √2 at either end: A.3.1, A.3.2.

    Two frames make a row, so the shape is (lanes, N/2, 2M).
    """

    kind: ClassVar[str] = "wilson"
    half_bin: ClassVar[bool] = False
    symmetry: Symmetry = "whole"

    @property
    def _nyquist_frame(self) -> int:
        """The parity of the frames whose atom at m = M is not zero."""
        return (self.bands + 1) % 2 if self.symmetry == "half" else self.bands % 2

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
