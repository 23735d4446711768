"""Wilson coefficients from folded frames and back, with one real FFT for each pair of frames.

The atoms of an even frame are symmetric under l + t → M − (l + t), and those of an odd frame are antisymmetric.
So one FFT serves the sum of the two parts: the cosines are its real parts, and the sines its imaginary parts.

    row   [ even frame, bands 0 … M−1 | band M | odd frame, bands 1 … M−1 ]
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from math import sqrt

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, Scratch, complex_type
from gabor_cli.engine.numerics.kernels import calls
from gabor_cli.engine.streams.stream import DirectReader, Reader, Stream


class Pairs:
    """The Wilson basis's step between pairs of folded frames and rows of coefficients.

    The frames were folded from the `origin` (step, offset), whose step is 0 or M.
    """

    def __init__(self, bands: int, origin: tuple[int, int], is_half_point: bool) -> None:
        self._bands = bands
        self._is_half_point = is_half_point
        self._odd_shift, offset = origin
        doubled_offset = 2 * offset + (1 if is_half_point else 0)
        self._mirror = bands - doubled_offset
        self._phases = None
        if doubled_offset % (4 * bands):
            self._phases = fft.unit_roots(doubled_offset * np.arange(bands + 1), 4 * bands)

    def _with_mirror_image(self, operation: np.ufunc, values: Array, shift: int, out: Array) -> None:
        """out(j) = x(j + shift) ± x(mirror − j − shift), with indices modulo 2M."""
        size = 2 * self._bands
        for first, stop in pairwise(sorted({0, -shift % size, (self._mirror - shift + 1) % size, size})):
            plain = values[..., (first + shift) % size :]
            image = values[..., (self._mirror - first - shift) % size :: -1]
            operation(plain[..., : stop - first], image[..., : stop - first], out=out[..., first:stop])

    def _join(self, frames: Array, both: Array, spare: Array) -> None:
        """Twice the symmetric part of each even frame, plus twice the antisymmetric part of the odd one."""
        if calls.are_built() and not self._odd_shift:
            calls.join_pairs(frames, both, self._mirror)
            return
        self._with_mirror_image(np.add, frames[:, ::2], 0, both)
        self._with_mirror_image(np.subtract, frames[:, 1::2], self._odd_shift, spare)
        both += spare

    def _split(self, both: Array, frames: Array, parity: int) -> None:
        """The adjoint of `_join`, into frames of which the first has this parity."""
        if calls.are_built() and not self._odd_shift:
            calls.split_pairs(both, frames, self._mirror, parity)
            return
        odd = frames[:, 1 - parity :: 2]
        self._with_mirror_image(np.add, both[:, parity:], 0, frames[:, parity::2])
        self._with_mirror_image(np.subtract, both[:, : odd.shape[1]], self._odd_shift, odd)

    def _places(self, rows: Array, spectra: Array, inner: float) -> Iterator[tuple[Array, Array, float]]:
        """Views of the rows, each with its view of the spectra and its factor. The ends have no √2."""
        bands = self._bands
        yield rows[..., 0], spectra.real[..., 0], 0.5
        yield rows[..., 2:bands:2], spectra.real[..., 2:bands:2], inner
        yield rows[..., 1:bands:2], spectra.imag[..., 1:bands:2], -inner
        yield rows[..., bands + 1 :: 2], spectra.real[..., 1:bands:2], inner
        yield rows[..., bands + 2 :: 2], spectra.imag[..., 2:bands:2], -inner
        if self._is_half_point:
            yield rows[..., bands], spectra.imag[..., bands], -0.5
        else:
            yield rows[..., bands], spectra.real[..., bands], 0.5

    def analyze(self, folded: Stream) -> Stream:
        """The rows of coefficients (lanes, N/2, 2M) of real frames (lanes, N, 2M)."""
        dtype = complex_type(folded.dtype)
        phases = None if self._phases is None else self._phases.astype(dtype)
        shape = (folded.lanes, folded.rows // 2, 2 * self._bands)

        def open_reader() -> Reader:
            read = folded.open()
            sums = Scratch(folded.dtype)
            buffer = Scratch(dtype)

            def fill(start: int, stop: int, rows: Array) -> None:
                frames = read(2 * start, 2 * stop)
                both = sums(*rows.shape)
                self._join(frames, both, spare=rows)
                spectra = fft.rfft(both, out=buffer(*rows.shape[:2], self._bands + 1))
                if phases is not None:
                    spectra *= phases
                for part, values, factor in self._places(rows, spectra, sqrt(0.5)):
                    np.multiply(values, factor, out=part)

            return DirectReader(fill, shape, folded.dtype)

        scratch = folded.scratch + 2 * folded.block_bytes
        return replace(folded, shape=shape, open=open_reader, block=max(folded.block // 2, 1), scratch=scratch)

    def synthesize(self, coefficients: Stream) -> Stream:
        """The adjoint of `analyze`."""
        dtype = complex_type(coefficients.dtype)
        phases = None if self._phases is None else self._phases.conj().astype(dtype)
        shape = (coefficients.lanes, 2 * coefficients.rows, 2 * self._bands)

        def open_reader() -> Reader:
            read = coefficients.open()
            sums = Scratch(coefficients.dtype)
            buffer = Scratch(dtype)

            def fill(start: int, stop: int, frames: Array) -> None:
                rows = read(start // 2, (stop + 1) // 2)
                spectra = buffer(*rows.shape[:2], self._bands + 1)
                spectra[..., :: self._bands] = 0
                for part, values, factor in self._places(rows, spectra, sqrt(0.125)):  # the FFT counts these twice
                    np.multiply(part, factor, out=values)
                if phases is not None:
                    spectra *= phases
                both = fft.irfft(spectra, 2 * self._bands, out=sums(*rows.shape))
                self._split(both, frames, start % 2)

            return DirectReader(fill, shape, coefficients.dtype)

        scratch = coefficients.scratch + 2 * coefficients.block_bytes
        return replace(coefficients, shape=shape, open=open_reader, scratch=scratch)


def by_frames(coefficients: Stream, nyquist_frame: int) -> Stream:
    """Rows (lanes, N/2, 2M) as (lanes, N, M + 1). Band M lies in the frames whose parity is `nyquist_frame`."""
    bands = coefficients.shape[2] // 2
    dtype = complex_type(coefficients.dtype)

    def open_reader() -> Reader:
        read = coefficients.open()
        buffer = Scratch(dtype)

        def read_frames(start: int, stop: int) -> Array:
            rows = read(start // 2, (stop + 1) // 2)
            frames = buffer(len(rows), 2 * rows.shape[1], bands + 1)
            frames[:, ::2, :bands] = rows[..., :bands]
            frames[:, 1::2, 1:bands] = rows[..., bands + 1 :]
            frames[:, nyquist_frame::2, bands] = rows[..., bands]
            frames[:, 1 - nyquist_frame :: 2, bands] = frames[:, 1::2, 0] = 0
            return frames[:, start % 2 : start % 2 + stop - start]

        return read_frames

    shape = (coefficients.lanes, 2 * coefficients.rows, bands + 1)
    return replace(coefficients, shape=shape, dtype=dtype, open=open_reader)
