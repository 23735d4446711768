"""The delay and gain that make one signal most like another: second(t) ≈ gain·first(t − delay)."""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.estimation.resolution import power_of_two
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import Reader, Stream, combine
from gabor_cli.records import record

_BYTES_PER_POINT = 64  # of a block's FFT, beyond the samples themselves


@record
class Alignment:
    """The overlapping parts of two signals, and how they differ. The overlap begins at `start` in the second."""

    delay: int  # in samples
    gain: complex
    first: Stream
    second: Stream
    start: int

    def scaled_first(self) -> Stream:
        """gain·first, which is what the second signal should be."""
        gain = self.gain if self.gain.imag else self.gain.real
        return self.first.map(lambda block, _: block * gain, np.result_type(self.first.dtype, gain))

    def residual(self) -> Stream:
        """What the first signal does not explain of the second."""
        return combine([self.second, self.scaled_first()], lambda blocks: blocks[0] - blocks[1], self.second.shape)


def _correlation(first: Stream, second: Stream, delays: range) -> Array:
    """Σ conj first(t − d)·second(t) over all times and channels, for each of the delays, by overlap-save."""
    points = power_of_two(max(1.5 * len(delays), 4096))
    step = points - len(delays) + 1
    is_real = not (first.is_complex or second.is_complex)
    forward = fft.rfft if is_real else fft.fft
    dtype = np.dtype(float if is_real else complex)

    def open_reader() -> Reader:
        read_first = first.extended(None).open()
        read_second = second.extended(None).open()

        def cross_spectrum(row: int, stop: int) -> Array:
            start = row * step
            pieces = read_first(start, start + step), read_second(start + delays.start, start + delays.start + points)
            total = np.zeros(points // 2 + 1 if is_real else points, complex)
            for early, late in zip(*pieces, strict=True):
                total += forward(np.pad(early.astype(dtype), (0, points - step))).conj() * forward(late.astype(dtype))
            return total

        return cross_spectrum

    blocks = -(-min(first.rows, second.rows - delays.start) // step)
    scratch = points * (_BYTES_PER_POINT + 4 * first.lanes * dtype.itemsize)
    has_state = first.has_state or second.has_state
    spectra = Stream((1, blocks), np.dtype(complex), open_reader, 1, scratch, has_state=has_state, span=1)
    spectrum = sum(scan(spectra, lambda block, _: block, "aligning"), np.zeros(1, complex))
    return (fft.irfft(spectrum, points) if is_real else fft.ifft(spectrum))[: len(delays)] / points


def _energies_before(signal: Stream, ends: Array) -> Array:
    """The energy of all channels before each of these sample numbers."""

    def running(block: Array, start: int) -> tuple[int, Array]:
        return start, np.cumsum(squared_magnitude(block).sum(axis=0))

    energies = np.zeros(len(ends))
    total = 0.0
    for start, sums in scan(signal, running, "aligning"):
        inside = (ends > start) & (ends <= start + len(sums))
        energies[inside] = total + sums[ends[inside] - start - 1]
        total += sums[-1]
    return np.where(ends > signal.rows, total, energies)


def _gain(first: Stream, second: Stream) -> complex:
    """The factor on the first signal that leaves the least error; 0 if that signal is silent."""

    def products(blocks: list[Array]) -> Array:
        early, late = (np.ascontiguousarray(block) for block in blocks)
        return np.array([np.vdot(early, late), np.vdot(early, early)], complex)

    sums = replace(combine([first, second], products, first.shape), dtype=np.dtype(complex))
    cross, energy = sum(scan(sums, lambda block, _: block, "aligning"), np.zeros(2, complex))
    return complex(cross / energy.real) if energy else 0j


def align(first: Stream, second: Stream, most_delay: int) -> Alignment:
    """Find the whole delay, of at most `most_delay` samples either way, at which the first explains the most.

    Both signals are (channels, samples), with as many channels. They share one delay and one gain.
    """
    delays = range(-min(most_delay, first.rows - 1), min(most_delay, second.rows - 1) + 1)
    values = np.arange(delays.start, delays.stop)
    before, until = np.split(_energies_before(first, np.r_[-values, second.rows - values]), 2)
    energies = until - before
    explained = np.abs(_correlation(first, second, delays)) / np.sqrt(energies + 1e-12 * (energies.max() or 1))
    ties = values[explained >= (1 - 1e-12) * explained.max()]
    delay = int(ties[np.abs(ties).argmin()])
    start = max(delay, 0)
    rows = min(first.rows + delay, second.rows) - start
    parts = first.section(start - delay, rows), second.section(start, rows)
    return Alignment(delay, _gain(*parts), *parts, start)
