"""The Wilson layout: bands 0..M−1 of an even frame, band M of whichever has it, bands 1..M−1 of the odd frame."""

from dataclasses import replace

from gabor_cli.engine.numerics.arrays import Array, Scratch, complex_type, real_type
from gabor_cli.engine.streams.stream import Reader, Stream


def pack(spectra: Stream, nyquist_frame: int) -> Stream:
    """Real parts of (lanes, N, M + 1) as (lanes, N/2, 2M).

    even frame   [ 0  1 … M−1 (M) ]
    odd frame    [ ·  1 … M−1 (M) ]    band M lies in the one whose parity is `nyquist_frame`
    row          [ even 0 … M−1 | M | odd 1 … M−1 ]
    """
    bands = spectra.shape[2] - 1
    dtype = real_type(spectra.dtype)

    def open_reader() -> Reader:
        read = spectra.open()
        buffer = Scratch(dtype)

        def read_rows(start: int, stop: int) -> Array:
            frames = read(2 * start, 2 * stop).real
            rows = buffer(spectra.lanes, stop - start, 2 * bands)
            rows[..., :bands] = frames[:, ::2, :bands]
            rows[..., bands] = frames[:, nyquist_frame::2, bands]
            rows[..., bands + 1 :] = frames[:, 1::2, 1:bands]
            return rows

        return read_rows

    shape = (spectra.lanes, spectra.rows // 2, 2 * bands)
    return replace(spectra, shape=shape, dtype=dtype, open=open_reader, block=max(spectra.block // 2, 1))


def unpack(coefficients: Stream, nyquist_frame: int) -> Stream:
    """The adjoint of `pack`."""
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
