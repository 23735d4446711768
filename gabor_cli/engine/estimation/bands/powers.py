"""The power in each band, frame by frame or over a whole record. Signals are real, with shape (channels, samples)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gabor_cli.engine.estimation.bands.scales import Bands, band_sums, weighting_gains
from gabor_cli.engine.estimation.resolution import shares_within
from gabor_cli.engine.estimation.spectrogram import values_of
from gabor_cli.engine.estimation.spectrum import hann, welch
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import Reader, Stream, block_rows
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.window import Window
from gabor_cli.records import record

_END_SAMPLES = 3  # whose median is where a record leaves off, even if one of them is a click


def _to_mean_square(window: Window, bins: int) -> float:
    """The factor from a sum of one-sided |c|² to the mean square under the window, by Parseval's theorem."""
    return 2 / (bins * float(squared_magnitude(window.samples).sum()))


@record
class BandAnalysis:
    """Row n of a result lies at sample n·hop, and the signal is zero beyond its ends."""

    bands: Bands
    rate: float
    weighting: str | None
    window: Window
    hop: int
    bins: int

    def rows(self, length: int) -> int:
        """The rows for so many samples: as many as librosa's for mel bands, and else enough to be near every sample."""
        return (length - self.bins % 2 if self.bands.are_triangles else length - 1 + self.hop // 2) // self.hop + 1

    def _sums(self, signal: Stream, grid: Grid, factors: Array | float) -> Stream:
        spectra = GaborTransform(grid, (self.window,), "frame", onesided=True).analyze(signal, "filterbank")
        sums = band_sums(self.bands, self.rate, self.bins, self.weighting)
        scale = np.asarray(factors, signal.dtype)
        shape = (signal.lanes, grid.frames, len(self.bands.centres))
        spectra = replace(spectra, block=min(spectra.block, block_rows(signal.lanes * shape[2] * scale.itemsize)))
        return values_of(spectra, "power").map(lambda block, _: sums(block) * scale, shape=shape)

    def mel_powers(self, signal: Stream, has_unit_area: bool) -> Stream:
        """Σ_m triangle(m)·|c(m, n)|², shape (channels, rows, bands). The triangles have a peak or an area of 1."""
        grid = Grid(self.hop, self.bins, signal.rows, None, 0, self.rows(signal.rows))
        return self._sums(signal, grid, 2 / np.subtract(self.bands.highs, self.bands.lows) if has_unit_area else 1.0)

    def mean_squares(self, signal: Stream) -> Stream:
        """The mean square of the recorded samples under each frame, by band: shape (channels, rows, bands).

        A hop above a quarter of the window would pass over some of the signal. Frames are then a quarter apart,
        and each row is their mean over the hop around its time.
        """
        hop = self.hop
        step = min(hop, max(min(len(self.window), self.bins) // 4, 1))
        reach = len(self.window) // 2 // step + 2
        grid = Grid(step, self.bins, signal.rows, None, -reach, signal.rows // step + 2 * reach)
        frames = self._sums(signal, grid, _to_mean_square(self.window, self.bins))
        energy = Window(self.window.samples**2)
        shape = (signal.lanes, self.rows(signal.rows), frames.shape[2])

        def open_reader() -> Reader:
            read = frames.open()

            def read_means(start: int, stop: int) -> Array:
                centres = np.arange(start, stop)[:, None] * hop
                first = max((2 * start * hop - hop + step) // (2 * step) + reach, 0)
                end = min(-((hop - step - 2 * stop * hop) // (2 * step)) + reach, frames.rows)
                total = np.zeros((signal.lanes, stop - start, shape[2]))
                recorded = np.zeros(stop - start)
                for part in range(first, end, frames.block):
                    block = read(part, min(part + frames.block, end))
                    times = (part - reach + np.arange(block.shape[1])) * step
                    overlaps = np.clip((hop + step) / 2 - np.abs(times - centres), 0, step)
                    total += overlaps @ block
                    length = (signal.live and signal.live.length) or signal.rows
                    recorded += overlaps @ shares_within(energy, times, range(length))
                return np.asarray(total / np.where(recorded > 0, recorded, 1)[:, None], frames.dtype)

            return read_means

        return replace(frames, shape=shape, open=open_reader, block=min(max(frames.block * step // hop, 1), 256))


def _continued(signal: Stream, before: Array, after: Array) -> Stream:
    """The signal, readable at any sample, with a constant (channels, 1) on either side of it."""

    def fill(block: Array, start: int) -> Array:
        times = np.arange(start, start + block.shape[1])
        return np.where(times < 0, before, np.where(times < signal.rows, block, after))

    return signal.extended(None).map(fill)


def record_powers(signal: Stream, rate: float, bins: int, weighting: str | None) -> Callable[[Bands], Array]:
    """Measure a whole record, and return what gives its mean square in any bands, shape (channels, bands).

    Hann frames of `bins` samples, a multiple of 4, at a quarter of that apart are a tight frame. So every sample counts
    alike, the first and the last too, and the bins sum to the whole. The offset is taken out, and put at 0 Hz.

    Where the record cuts a low tone short, the step spreads power into all the bands above it. So the ends are also
    measured with their last values held, which leaves no step; a band that this more than halves takes that reading.
    """
    window, hop, length = hann(bins), bins // 4, signal.rows
    offset = sum(scan(signal, lambda block, _: block.sum(axis=1, keepdims=True), "measuring"), np.zeros(1)) / length
    centred = signal.map(lambda block, _: block - offset)
    ends = (0, min(_END_SAMPLES, length)), (max(length - _END_SAMPLES, 0), length)
    held = _continued(centred, *(np.median(centred.open()(*end), axis=1, keepdims=True) for end in ends))

    def powers(source: Stream, frames: range) -> Array | float:
        """What these frames add to each bin. Frame n begins at sample n·hop."""
        if not frames:
            return 0.0
        squares = welch(source.section(frames.start * hop, (len(frames) + 3) * hop), window, hop, bins).squares
        return squares * (len(frames) * hop / length * _to_mean_square(window, bins))

    inner = range(max(length // hop - 3, 0))
    outer = range(-3, 0), range(inner.stop, -(-length // hop))
    middle = powers(centred, inner)
    both = np.array([middle + sum(powers(own, end) for end in outer) for own in (centred.extended(None), held)])

    def in_bands(bands: Bands) -> Array:
        cut, continued = band_sums(bands, rate, bins, weighting)(both)
        at_zero = (np.array(bands.centres) == 0) * weighting_gains(weighting, np.zeros(1))
        return np.asarray(np.where(continued < cut / 2, continued, cut) + offset**2 * at_zero)

    return in_bands
