"""MDCT coefficients from folded frames and back, by a DCT-IV, which takes one complex FFT of M/2 points.

With half-point symmetry and an even M, the atom (m, n) is ±√2·cos(π(m + 1/2)(i + 1/2)/M), where
i = l − nM + M/2. That is even about i = −1/2 and odd about i = M − 1/2, so a frame of 2M folds once more, to M.
The atom of the codecs has i = l − nM + 3M/2 instead, and always the sign +.
"""

from collections.abc import Iterator

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, DType, Scratch, complex_type
from gabor_cli.engine.streams.stream import Fill, Stream

_CYCLE = 4  # frames, after which the signs repeat


class Cosines:
    """The MDCT's step between folded frames and coefficients. Column j of frame n is at time nM + `offset` + j."""

    def __init__(self, bands: int, offset: int, dtype: DType, is_codec: bool) -> None:
        self._bands = bands
        self._shift = offset + bands // 2 + (bands if is_codec else 0)
        n, m = np.ogrid[:_CYCLE, :bands]
        quarter_turns = n - m + 2 * m * n - (m + n) % 2  # a sine lags by one
        signs = np.ones((_CYCLE, bands), dtype) if is_codec else (1 - quarter_turns % 4).astype(dtype)
        self._even_signs = np.ascontiguousarray(signs[:, ::2])
        self._odd_signs = np.ascontiguousarray(signs[:, ::-2])
        self._twiddle = (2**0.25 * fft.unit_roots(8 * np.arange(bands // 2) + 1, 16 * bands)).astype(
            complex_type(dtype)
        )

    def _transform(self, pairs: Array) -> None:
        """√2 times the DCT-IV in place: from x(2k) + i·x(M − 1 − 2k) to X(2k) − i·X(M − 1 − 2k)."""
        pairs *= self._twiddle
        fft.fft(pairs, out=pairs)
        pairs *= self._twiddle

    def _runs(self, frames: Array, values: Array) -> Iterator[tuple[Array, Array, bool]]:
        """Views of the frames, each with the view of the M values that it folds onto, and whether it is negated."""
        first = 0
        while first < 2 * self._bands:
            quarter, place = divmod(first + self._shift, self._bands)
            count = min(self._bands - place, 2 * self._bands - first)
            ordered = values[..., ::-1] if quarter % 2 else values
            yield frames[..., first : first + count], ordered[..., place : place + count], quarter % 4 in (1, 2)
            first += count

    def analyze(self, folded: Stream, first_frame: int) -> Stream:
        """The coefficients (lanes, N, M) of real frames (lanes, N, 2M), which are indexed by their numbers."""

        def make_fill() -> Fill:
            buffer = Scratch(self._twiddle.dtype)

            def fill(frames: Array, start: int, out: Array) -> None:
                out[...] = 0
                for run, values, is_negated in self._runs(frames, out):
                    (np.subtract if is_negated else np.add)(values, run, out=values)
                pairs = buffer(*out.shape[:2], self._bands // 2)
                pairs.real = out[..., ::2]
                pairs.imag = out[..., ::-2]
                self._transform(pairs)
                for index in range(_CYCLE):
                    n = (start + index) % _CYCLE
                    np.multiply(pairs.real[:, index::_CYCLE], self._even_signs[n], out=out[:, index::_CYCLE, ::2])
                    np.multiply(pairs.imag[:, index::_CYCLE], -self._odd_signs[n], out=out[:, index::_CYCLE, ::-2])

            return fill

        return folded.then_into(make_fill, folded.dtype, (*folded.shape[:2], self._bands), first_frame)

    def synthesize(self, coefficients: Stream) -> Stream:
        """The adjoint of `analyze`, for coefficients that are indexed by the numbers of their frames."""

        def make_fill() -> Fill:
            buffer = Scratch(self._twiddle.dtype)
            halves = Scratch(coefficients.dtype)

            def fill(block: Array, start: int, frames: Array) -> None:
                pairs = buffer(*block.shape[:2], self._bands // 2)
                for index in range(_CYCLE):
                    n = (start + index) % _CYCLE
                    np.multiply(block[:, index::_CYCLE, ::2], self._even_signs[n], out=pairs.real[:, index::_CYCLE])
                    np.multiply(block[:, index::_CYCLE, ::-2], self._odd_signs[n], out=pairs.imag[:, index::_CYCLE])
                self._transform(pairs)
                half = halves(*block.shape)
                half[..., ::2] = pairs.real
                np.multiply(pairs.imag, -1, out=half[..., ::-2])
                for run, values, is_negated in self._runs(frames, half):
                    np.multiply(values, -1 if is_negated else 1, out=run)

            return fill

        return coefficients.then_into(make_fill, coefficients.dtype, (*coefficients.shape[:2], 2 * self._bands))
