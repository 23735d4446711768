"""The power in each band, frame by frame. Signals are real, with shape (channels, samples)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from gabor_cli.engine.estimation.bands.ends import known_length, padded_with_offsets
from gabor_cli.engine.estimation.bands.scales import Bands, band_sums
from gabor_cli.engine.estimation.resolution import shares_within
from gabor_cli.engine.estimation.spectrogram import values_of
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.numerics.partial_dft import folded
from gabor_cli.engine.streams.stream import Reader, Stream, block_rows
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.window import Window
from gabor_cli.records import record


def to_mean_square(window: Window, bins: int) -> float:
    """The factor from a sum of one-sided |c|² to the mean square under the window, by Parseval's theorem."""
    return 2 / (bins * float(squared_magnitude(window.samples).sum()))


@record
class BandAnalysis:
    """Row n of mel bands is a frame centred at sample n·hop. Row n of octaves is the hop that begins there."""

    bands: Bands
    rate: float
    weighting: str | None
    window: Window
    hop: int
    bins: int

    def rows(self, length: int) -> int:
        """The rows for so many samples: as many as librosa's for mel bands, and else enough to hold every sample."""
        return (length - (self.bins % 2 if self.bands.are_triangles else 1)) // self.hop + 1

    def mel_powers(self, signal: Stream, has_unit_area: bool) -> Stream:
        """Σ_m triangle(m)·|c(m, n)|², shape (channels, rows, bands). The triangles have a peak or an area of 1."""
        grid = Grid(self.hop, self.bins, signal.rows, None, 0, self.rows(signal.rows))
        spectra = GaborTransform(grid, (self.window,), "frame", onesided=True).analyze(signal, "filterbank")
        sums = band_sums(self.bands, self.rate, self.bins, self.weighting)
        scale = np.asarray(2 / np.subtract(self.bands.highs, self.bands.lows) if has_unit_area else 1, signal.dtype)
        shape = (signal.lanes, grid.frames, len(self.bands.centres))
        spectra = replace(spectra, block=min(spectra.block, block_rows(signal.lanes * shape[2] * scale.itemsize)))
        return values_of(spectra, "power").map(lambda block, _: sums(block) * scale, shape=shape)

    def _powers(self, frames: Array, taps: Array) -> Array:
        """The sums of |c|² in each band, from frames (channels, frames, taps) to (channels, frames, bands)."""
        spectra = fft.rfft(folded(frames * taps, self.bins))
        return band_sums(self.bands, self.rate, self.bins, self.weighting)(squared_magnitude(spectra))

    def _shares(self, frames: Array, taps: Array, powers: Array, is_late: Array, is_recorded: Array) -> Array:
        """The shares (2, channels, frames, bands) of the `powers` of frames that belong before and after a cut.

        The masks have the shape (frames, taps). Each side is measured alone, without its offset. In a band where the
        cut itself adds much power, as it does beside a loud tone, the sides share as the window's energy does.
        """
        alone, energies = [], []
        for side in (~is_late, is_late):
            offsets = np.mean(frames, axis=2, keepdims=True, where=side)
            alone.append(self._powers(frames - offsets, side * taps))
            energies.append((side & is_recorded) @ taps**2)
        is_sound = (sum(alone) > powers / 2) & (sum(alone) < 2 * powers)
        weights = np.where(is_sound, alone, np.array(energies)[:, None, :, None])
        return np.asarray(weights / np.maximum(weights.sum(axis=0), np.finfo(weights.dtype).tiny))

    def mean_squares(self, signal: Stream) -> Stream:
        """The mean square of the recorded samples in each hop, by band: shape (channels, rows, bands).

        Frames are at most a quarter of the window apart, so as to pass over no sound, and frame k is centred in the
        kth such step. A hop shorter than the window has the mean of the frames in it. Longer hops divide the frames
        that they share, so that a loud one does not spill into a quiet one.
        """
        hop, size = self.hop, len(self.window)
        step = min(hop, max(min(size, self.bins) // 4, 1))
        lead = step // 2 + self.window.start  # the first sample of frame 0
        taps = self.window.centred().astype(signal.dtype)
        energy, scale = Window(self.window.samples**2), to_mean_square(self.window, self.bins)
        padded = padded_with_offsets(signal, size)
        at_once = min(block_rows(2 * signal.lanes * max(size, self.bins) * taps.itemsize), 1024)
        shape = (signal.lanes, self.rows(signal.rows), len(self.bands.centres))

        def blocks_of_frames(read: Reader, first: int, last: int) -> Iterator[tuple[Array, Array]]:
            """Frames `first` to `last` in blocks (channels, frames, taps), each with the samples where they begin."""
            for part in range(first, last + 1, at_once):
                starts = np.arange(part, min(part + at_once, last + 1)) * step + lead
                if starts[0] >= known_length(signal):
                    return
                samples = read(int(starts[0]), int(starts[-1]) + size)
                yield np.lib.stride_tricks.sliding_window_view(samples, size, axis=1)[:, ::step], starts

        def short_hops(read: Reader, start: int, stop: int) -> Array:
            edges = np.arange(start, stop)[:, None] * hop
            total, recorded = np.zeros((signal.lanes, stop - start, shape[2])), np.zeros((stop - start, 1))
            for frames, starts in blocks_of_frames(read, start * hop // step, (stop * hop - 1) // step):
                overlaps = (np.minimum(starts - lead + step, edges + hop) - np.maximum(starts - lead, edges)).clip(0)
                total += overlaps @ self._powers(frames, taps)
                shares = shares_within(energy, starts - self.window.start, range(known_length(signal)))
                recorded += overlaps @ shares[:, None]
            return np.asarray(total * scale / np.where(recorded > 0, recorded, 1), signal.dtype)

        def long_hops(read: Reader, start: int, stop: int) -> Array:
            rows = np.arange(start, stop)[:, None]
            total = np.zeros((signal.lanes, stop - start, shape[2]))
            first, last = (start * hop - lead - size) // step + 1, (stop * hop - lead - 1) // step
            for frames, starts in blocks_of_frames(read, first, last):
                length = known_length(signal)
                own = starts.clip(0, length - 1) // hop  # the row in which each frame begins
                is_cut = (own + 1) * hop < np.minimum(starts + size, length)
                powers = self._powers(frames, taps)
                if is_cut.any():
                    times = starts[is_cut, None] + np.arange(size)
                    masks = times >= (own[is_cut, None] + 1) * hop, (times >= 0) & (times < length)
                    early, late = powers[:, is_cut] * self._shares(frames[:, is_cut], taps, powers[:, is_cut], *masks)
                    powers[:, is_cut] = early
                    total += (own[is_cut] + 1 == rows) @ late
                total += (own == rows) @ powers
            return np.asarray(total * scale * step / np.clip(known_length(signal) - rows * hop, 1, hop), signal.dtype)

        def open_reader() -> Reader:
            return partial(short_hops if hop < size else long_hops, padded.open())

        block = min(max(8 * at_once * step // hop, 1), 256)
        scratch = signal.scratch + 8 * at_once * signal.lanes * max(size, self.bins) * taps.itemsize
        return replace(signal, shape=shape, open=open_reader, block=block, scratch=scratch)
