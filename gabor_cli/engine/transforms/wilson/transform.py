"""The four symmetric Wilson transforms of Søndergaard A.3, on the frames of a DGT with 2M bins."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from math import lcm
from typing import ClassVar

import numpy as np

from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import Array, DType, complex_type, real_type
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.dgt import core
from gabor_cli.engine.transforms.dgt.modulation import Modulation
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.engine.transforms.wilson import pairs
from gabor_cli.engine.transforms.wilson.cosines import Cosines
from gabor_cli.engine.windows.window import Symmetry, Window
from gabor_cli.records import record


def _on_real_parts(transform: Callable[[Stream], Stream], stream: Stream) -> Stream:
    """A transform with real atoms, of any stream: transform(Re x) + i·transform(Im x) for a complex one."""
    if not stream.is_complex:
        return transform(stream)
    lanes = stream.lanes

    def join(block: Array, start: int) -> Array:
        return np.asarray(block[:lanes] + 1j * block[lanes:])

    parts = stream.map(
        lambda block, _: np.concatenate([block.real, block.imag]),
        real_type(stream.dtype),
        (2 * lanes, *stream.shape[1:]),
    )
    result = transform(parts)
    return result.map(join, complex_type(result.dtype), (lanes, *result.shape[1:]))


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

    @property
    def _modulation(self) -> Modulation:
        return Modulation(onesided=True, offset=-0.5 if self.symmetry == "half" else 0.0, half_bin=self.half_bin)

    @abstractmethod
    def _analyze_real(self, signal: Stream, algorithm: str) -> Stream: ...

    @abstractmethod
    def _synthesize_real(self, coefficients: Stream, window: Window, algorithm: str) -> Stream: ...

    def analyze(self, signal: Stream, algorithm: str = "auto") -> Stream:
        return _on_real_parts(lambda real: self._analyze_real(real, algorithm), signal)

    def synthesize(self, coefficients: Stream, windows: Sequence[Window], algorithm: str = "auto") -> Stream:
        return _on_real_parts(lambda real: self._synthesize_real(real, windows[0], algorithm), coefficients)


@record
class MdctTransform(CosineBasis):
    """w(m, n) = √2 Σ f(l) g(l − nM) · cos or sin(π(m + 1/2)(l + t)/M + π/4), shape (lanes, N, M): A.3.3, A.3.4."""

    kind: ClassVar[str] = "mdct"
    convention: ClassVar[str] = "thesis"
    half_bin: ClassVar[bool] = True
    symmetry: Symmetry = "half"

    def _as_dgt(self, inverse: bool) -> Modulation:
        """The modulation under which the coefficients are the real parts of a one-sided DGT. It serves every case."""
        sines = np.add.outer([0, 1], np.arange(self.bands)) % 2
        weight = (1 - 1j) / (2 if inverse else 1)  # the inverse FFT counts each bin twice
        return replace(self._modulation, pattern=weight * np.where(sines, 1j, 1))

    def _cosines(self, origin: tuple[int, int], dtype: DType) -> Cosines | None:
        """The quicker way, where it applies."""
        if self.symmetry == "half" and self.bands % 2 == 0 and origin[0] == self.bands:
            return Cosines(self.bands, origin[1], dtype, self.convention == "codec")
        return None

    def _analyze_real(self, signal: Stream, algorithm: str) -> Stream:
        method, folding = core.prepare(signal, self.windows[0], self.grid, self._modulation, algorithm)
        if cosines := self._cosines(method.origin(folding), signal.dtype):
            return cosines.analyze(method.fold(folding, signal), self.grid.first_frame)
        return core.analysis(signal, self.windows[0], self.grid, self._as_dgt(inverse=False), algorithm).real()

    def _synthesize_real(self, coefficients: Stream, window: Window, algorithm: str) -> Stream:
        method, folding = core.prepare(coefficients, window, self.grid, self._modulation, algorithm)
        if cosines := self._cosines(method.origin(folding), coefficients.dtype):
            return method.unfold(folding, cosines.synthesize(core.by_frame_number(coefficients, self.grid)))
        spectra = coefficients.astype(complex_type(coefficients.dtype))
        return core.synthesis(spectra, window, self.grid, self._as_dgt(inverse=True), algorithm)

    def frequencies(self) -> Array:
        return (np.arange(self.bands) + 0.5) / self.grid.bins


@record
class CodecMdctTransform(MdctTransform):
    """w(m, n) = √2 Σ f(l) g(l − nM) · cos(π(m + 1/2)(l − nM + 3M/2 + 1/2)/M): the MDCT of audio codecs.

    Up to their signs these are the atoms of A.3.4, reversed in time, so they have the same bounds and duals.
    That holds on C^L if L is a multiple of 4M, or else if the window has at most 2M samples.
    """

    convention: ClassVar[str] = "codec"

    def _as_dgt(self, inverse: bool) -> Modulation:
        weights = np.full((2, self.bands), 2**0.5 / (2 if inverse else 1))  # the inverse FFT counts each bin twice
        return replace(self._modulation, step=self.bands, offset=-(3 * self.bands + 1) / 2, pattern=weights)

    def _on_whole_cycles(self) -> "CodecMdctTransform":
        """A transform with these frames, on a period that is a multiple of the cosines' own, 4M.

        On any other the DGT's half bins would negate what wraps around, and a codec's frames do not.
        """
        period = self.grid.period
        return replace(self, grid=replace(self.grid, period=period and lcm(period, 4 * self.bands)))

    def _analyze_real(self, signal: Stream, algorithm: str) -> Stream:
        whole = self._on_whole_cycles()
        if whole.grid.period and whole.grid != self.grid:
            signal = signal.extended(self.grid.period).section(0, whole.grid.period)
        return MdctTransform._analyze_real(whole, signal, algorithm)

    def _synthesize_real(self, coefficients: Stream, window: Window, algorithm: str) -> Stream:
        return MdctTransform._synthesize_real(self._on_whole_cycles(), coefficients, window, algorithm)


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

    def _analyze_real(self, signal: Stream, algorithm: str) -> Stream:
        method, folding = core.prepare(signal, self.windows[0], self.grid, self._modulation, algorithm)
        frames = method.fold(folding, signal).section(self.grid.first_frame, self.grid.frames)
        return pairs.Pairs(self.bands, method.origin(folding), self.symmetry == "half").analyze(frames)

    def _synthesize_real(self, coefficients: Stream, window: Window, algorithm: str) -> Stream:
        method, folding = core.prepare(coefficients, window, self.grid, self._modulation, algorithm)
        rows = core.by_frame_number(coefficients, self.grid)
        frames = pairs.Pairs(self.bands, method.origin(folding), self.symmetry == "half").synthesize(rows)
        return method.unfold(folding, frames)

    def row_times(self) -> range:
        return self.frame_times()[::2]

    def frame_of_columns(self) -> Array:
        return np.repeat([0, self._nyquist_frame, 1], [self.bands, 1, self.bands - 1])

    def by_frames(self, coefficients: Stream) -> tuple[Stream, Array]:
        return pairs.by_frames(coefficients, self._nyquist_frame), self.frequencies()[: self.bands + 1]

    def frequencies(self) -> Array:
        return np.concatenate([np.arange(self.bands + 1), np.arange(1, self.bands)]) / self.grid.bins
