"""Move the energy of each cell of a DGT to its centre of gravity (Auger and Flandrin, 1995).

With c[h] the DGT under the window h, a cell's energy |c[g]|² belongs

    Re(c[t·g]/c[g]) samples later, and −Im(c[g′]/c[g])/2π cycles per sample higher.
"""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.estimation.spectrogram import store_powers
from gabor_cli.engine.numerics.arrays import Array, Scratch, real_type
from gabor_cli.engine.streams.stream import Reader, Stream, block_rows, combine
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows import shapes
from gabor_cli.engine.windows.measures import centre_frequency
from gabor_cli.engine.windows.window import Window, sample_times

# A differentiator with these is exact to 1e-10 up to 0.42 cycles per sample.
_DIFFERENTIATOR_REACH = 48
_DIFFERENTIATOR_BETA = 24.0


def time_weighted(window: Window) -> Window:
    """t·g(t), with t in samples."""
    return Window(window.samples * sample_times(len(window)), window.finite)


def derivative(window: Window) -> Window:
    """g′ of the band-limited function through the samples, which counts the jumps at a window's ends too."""
    lags = np.arange(1, _DIFFERENTIATOR_REACH + 1)
    later = (-1.0) ** lags / lags * shapes.kaiser(lags / (2 * _DIFFERENTIATOR_REACH), _DIFFERENTIATOR_BETA)
    taps = np.concatenate([-later[::-1], [0], later])
    if window.is_complex:  # the exact band goes where the window's spectrum is
        spin = 2j * np.pi * centre_frequency(window)
        taps = taps * np.exp(spin * np.arange(-_DIFFERENTIATOR_REACH, _DIFFERENTIATOR_REACH + 1))
        taps[_DIFFERENTIATOR_REACH] = spin
    return Window.from_centred(np.convolve(window.centred(), taps), window.finite)


def _reciprocal(plain: Array, energy: Array) -> Array:
    """1/plain, where energy = |plain|². It is zero in a cell without energy."""
    result: Array = plain.conj()
    result *= 1 / np.maximum(energy, np.finfo(energy.dtype).tiny)
    return result


def _whole_cells(shifts: Array, farthest: int) -> Array:
    """Round shifts in place. A line exactly between two cells goes to one of them, whatever its last digits."""
    shifts += 0.5 + np.sqrt(np.finfo(shifts.dtype).eps)
    np.clip(np.floor(shifts, out=shifts), -farthest, farthest, out=shifts)
    return shifts.astype(np.intp)


class Reassignment:
    """Streams of shape (lanes, frames, bins), for a signal (channels, samples) and a DGT of type 1."""

    def __init__(self, signal: Stream, transform: GaborTransform, algorithm: str = "auto") -> None:
        def analysis(windows: list[Window]) -> Stream:
            return replace(transform, windows=tuple(windows), phase="timeinv").analyze(signal, algorithm)

        windows = list(transform.windows)
        self._transform = transform
        self._plain = analysis(windows)
        self._timed = analysis([time_weighted(window) for window in windows])
        self._sloped = analysis([derivative(window) for window in windows])
        self._dtype = real_type(self._plain.dtype)
        # No centre of gravity lies outside the window. The ratio says otherwise only where c[g] nearly vanishes.
        farthest = max(abs(time) for window in windows for time in window.support(1e-8))
        self._reach = -(-farthest // transform.grid.hop)

    def _shifts(self, weighted: Stream, factor: complex) -> Stream:
        """Re(factor·weighted/c[g])."""

        def merge(blocks: list[Array]) -> Array:
            energy = store_powers(blocks[0], np.empty(blocks[0].shape, self._dtype))
            return np.asarray(blocks[1] * _reciprocal(blocks[0], energy) * factor)

        return combine([self._plain, weighted], merge, weighted.shape).real()

    def time_shifts(self, unit: float = 1.0) -> Stream:
        """Each coefficient's shift in time, in samples, times `unit`."""
        return self._shifts(self._timed, unit)

    def frequency_shifts(self, unit: float = 1.0) -> Stream:
        """Each coefficient's shift in frequency, in cycles per sample, times `unit`."""
        return self._shifts(self._sloped, 0.5j * unit / np.pi)

    def _target_frames(self, shifts: Array, start: int) -> Array:
        """The frames to which shifts in samples lead. Nothing leaves the frames of the zero boundary."""
        grid = self._transform.grid
        frames = _whole_cells(shifts * (1 / grid.hop), self._reach)
        frames += np.arange(start, start + shifts.shape[1])[:, None]
        if not grid.period and (start < self._reach or start + shifts.shape[1] + self._reach > grid.frames):
            np.clip(frames, 0, grid.frames - 1, out=frames)
        return frames

    def _bin_table(self) -> Array:
        """The column of each bin from −M up to 2M. Frequencies wrap, and a real signal's are mirrored."""
        size = self._transform.grid.bins
        bins = np.arange(-size, 2 * size) % size
        return np.minimum(bins, size - bins) if self._transform.onesided else bins

    def _target_bins(self, slopes: Array, table: Array) -> Array:
        """The bins to which the slopes Im(c[g′]/c[g]) lead."""
        size = self._transform.grid.bins
        bins = _whole_cells(slopes * (-size / (2 * np.pi)), size)
        bins += size + np.arange(slopes.shape[2])
        return np.asarray(table.take(bins))

    def energy(self, kept: Array | None = None) -> Stream:
        """|c|², with each cell's added to the cell nearest its centre of gravity. The sum stays the same.

        With `kept`, the result has only these bins, and takes less memory.
        """
        grid = self._transform.grid
        lanes, frames, bins = self._plain.shape
        reach = self._reach
        table = self._bin_table()
        sources = [part.extended(grid.period and frames) for part in (self._plain, self._timed, self._sloped)]
        step = block_rows(64 * lanes * bins)  # the frames whose many arrays stay in the cache
        width = columns = bins
        if kept is not None:
            width, columns = len(kept), len(kept) + 1  # a spare column takes what belongs to other bins
            places = np.full(bins, width)
            places[kept] = np.arange(width)
            table = places[table]

        def open_reader() -> Reader:
            readers = [source.open() for source in sources]
            totals = Scratch(self._dtype)
            powers = Scratch(self._dtype)

            def read(start: int, stop: int) -> Array:
                origin = start - 1  # a spare row on each side takes what belongs to other blocks
                total = totals(lanes, stop + 1 - origin, columns)
                total[...] = 0
                lane_starts = (np.arange(lanes)[:, None, None] * total.shape[1] - origin) * columns
                givers = range(start - reach, stop + reach)
                if not grid.period:
                    givers = range(max(givers.start, 0), min(givers.stop, frames))
                for first in givers[::step]:
                    plain, timed, sloped = (reader(first, min(first + step, givers.stop)) for reader in readers)
                    energy = store_powers(plain, powers(*plain.shape))
                    reciprocal = _reciprocal(plain, energy)
                    cells = self._target_frames((timed * reciprocal).real, first)
                    np.clip(cells, origin, stop, out=cells)
                    cells *= columns
                    cells += self._target_bins((sloped * reciprocal).imag, table)
                    cells += lane_starts
                    np.add.at(total.reshape(-1), cells.reshape(-1), energy.reshape(-1))
                return total[:, 1:-1, :width]

            return read

        column_bytes = lanes * self._dtype.itemsize
        block = max(block_rows(bins * column_bytes), 4 * reach)
        scratch = (min(block, frames) * columns + 40 * step * bins) * column_bytes
        resident = sum(source.resident for source in sources)
        return Stream((lanes, frames, width), self._dtype, open_reader, block, scratch, resident, self._plain.has_state)


def amplitude_factors(transform: GaborTransform, is_real: bool) -> Array:
    """What turns the root of a reassigned energy into the amplitude of a steady sine, shape (windows, columns).

    A complex tone of amplitude 1 gathers M·‖g‖² in one bin. A real sine has a quarter of that at each of two
    frequencies. A constant has all of it at zero, of which one-sided bins hold the share (1 + |Σg|²/M‖g‖²)/2.
    """
    is_own_mirror = transform.frequencies() % 0.5 == 0
    factors = []
    for window in transform.windows:
        gathered = transform.grid.bins * np.vdot(window.samples, window.samples).real
        at_zero = (gathered + abs(window.samples.sum()) ** 2) / 2 if transform.onesided else gathered
        factors.append(np.where(is_own_mirror, at_zero, gathered / 4 if is_real else gathered) ** -0.5)
    return np.array(factors)
