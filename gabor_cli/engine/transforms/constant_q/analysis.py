"""The forward constant-Q transform, by overlap-save. All groups of bands at one level share the FFT of a block."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, DType, complex_type
from gabor_cli.engine.streams.pipeline import drain
from gabor_cli.engine.streams.stream import Reader, Stream, block_rows, combine
from gabor_cli.engine.streams.tiles import Tiles, tiled
from gabor_cli.engine.transforms.constant_q.filters import MOST_COEFFICIENTS, Filters, advanced
from gabor_cli.engine.transforms.constant_q.levels import at_level, block_size, by_level, spacing_of
from gabor_cli.engine.transforms.constant_q.scale import GaussianBands, by_hop, frames_meeting
from gabor_cli.records import record

_SPARSE_HOP = 4096  # from here on, a block for each frame can cost less than blocks that cover all samples
_SPAN_BYTES = 16 << 20


def _radius(bands: GaussianBands) -> int:
    return max(band.radius for band in bands)


@record
class _Blocks:
    """Blocks of `size` samples of a signal at a level. Block i gives the frames from the time `times[i]` on."""

    signal: Stream
    level: int
    size: int
    radius: int
    times: range

    def filters(self, bands: GaussianBands, hop: int) -> Filters:
        period = self.size * spacing_of(self.level)
        return Filters(bands, hop, self.times.step // hop, period, self.signal.dtype, bands[0].gain / self.size)

    def spectra(self, filters: Sequence[Filters]) -> Stream:
        """The `rfft` of each block, rotated to have its first frame at time zero: (lanes, blocks, bins).

        It is read a row at a time, and declares the memory of the filters too.
        """
        lowered = at_level(self.signal, self.level)
        spacing = spacing_of(self.level)
        before = self.radius // spacing

        def open_reader() -> Reader:
            read = lowered.open()

            def read_spectrum(index: int, stop: int) -> Array:
                row, late = divmod(self.times[index], spacing)
                samples = np.roll(read(row - before, row - before + self.size), -before, axis=1)
                return advanced(fft.rfft(samples), 0, late, self.size * spacing)[:, None]

            return read_spectrum

        shape = (lowered.lanes, len(self.times), self.size // 2 + 1)
        scratch = lowered.scratch + 4 * lowered.lanes * self.size * lowered.dtype.itemsize
        scratch += max(each.work_bytes for each in filters)
        resident = lowered.resident + sum(each.table_bytes for each in filters)
        return Stream(shape, complex_type(lowered.dtype), open_reader, 1, scratch, resident, lowered.has_state)


def _room(size: int, radius: int, level: int) -> int:
    """The samples of the full rate, in a block of a level, at which no atom reaches beyond the block."""
    spacing = spacing_of(level)
    return (size - 2 * (radius // spacing + 1)) * spacing


def _coefficient_type(signal: Stream, bands: GaussianBands) -> DType:
    return signal.dtype if bands[0].is_residual else complex_type(signal.dtype)


def _frames_of(spectrum: Array, filters: Sequence[Filters], dtype: DType) -> Array:
    """The frames of one block, for groups of one hop side by side: (lanes, frames, bands)."""
    out = np.empty((len(spectrum), filters[0].frames, sum(len(each.bands) for each in filters)), dtype)
    column = 0
    for each in filters:
        each.analyze(spectrum[:, 0], out[..., column : column + len(each.bands)])
        column += len(each.bands)
    return out


def _level_at(signal: Stream, groups: Sequence[GaussianBands], level: int, times: range) -> Stream:
    """The coefficients of the groups that share a level."""
    radius = max(map(_radius, groups))
    columns = sum(map(len, groups))
    hop = times.step
    is_sparse = hop >= max(3 * radius, _SPARSE_HOP)
    size = block_size(radius, 0 if is_sparse else times[-1] - times[0], level)
    frames = min((_room(size, radius, level) - 1) // hop + 1, len(times), max(MOST_COEFFICIENTS // columns, 1))
    blocks = _Blocks(signal, level, size, radius, times[::frames])
    filters = [blocks.filters(bands, hop) for bands in groups]
    spectra = blocks.spectra(filters)
    dtype = _coefficient_type(signal, groups[0])

    def open_tiles() -> Tiles:
        read = spectra.open()
        return lambda index: _frames_of(read(index, index + 1), filters, dtype)

    stream = tiled(open_tiles, frames, (signal.lanes, len(times), columns), dtype)
    scratch = spectra.scratch + stream.block_bytes
    return replace(stream, scratch=scratch, resident=spectra.resident, has_state=spectra.has_state)


def analyze(signal: Stream, bands: GaussianBands, times: range) -> Stream:
    """c(k,t) of a real signal (lanes, samples), in its precision, as a stream (lanes, times, bands).

    The bands are any run of a scale's, or one residual band. The times are in samples, with any start and hop, and
    the signal is zero outside itself. Where the hop is far longer than the atoms, the samples between are not read.
    """
    groups = by_hop(bands)
    levels = [
        _level_at(signal, [groups[i] for i in indices], level, times)
        for level, indices in enumerate(by_level(groups, _radius))
        if indices
    ]
    stream = combine(levels[::-1], partial(np.concatenate, axis=2), (signal.lanes, len(times), len(bands)))
    row_bytes = stream.nbytes // stream.rows
    block = min(max(levels[0].block, 8), block_rows(row_bytes))
    # A thread computes the tiles at both ends of its span for itself, so a span should hold several of the longest.
    span_rows = min(3 * levels[-1].block, _SPAN_BYTES // row_bytes)
    return replace(stream, block=block, span=max(span_rows // block, stream.span))


@record
class Analysis:
    """All frames of several groups of bands, each at its own hop. The signal is read once for each level."""

    signal: Stream
    groups: tuple[GaussianBands, ...]

    def _levels(self) -> Iterator[tuple[_Blocks, dict[int, Filters]]]:
        for level, indices in enumerate(by_level(self.groups, _radius)):
            if indices:
                radius = max(_radius(self.groups[i]) for i in indices)
                hop = max(self.groups[i][0].hop for i in indices)
                start = -(radius // hop + 1) * hop
                stop = self.signal.rows + radius
                size = block_size(radius, stop - start + hop, level)
                step = _room(size, radius, level) // hop * hop
                blocks = _Blocks(self.signal, level, size, radius, range(start, stop, step))
                yield blocks, {i: blocks.filters(self.groups[i], self.groups[i][0].hop) for i in indices}

    def demands(self) -> list[Stream]:
        """The streams that `run` will drain, for the memory that they declare."""
        return [blocks.spectra(list(filters.values())) for blocks, filters in self._levels()]

    def run(self, deliver: Callable[[int, Array, int], None]) -> None:
        """Call `deliver(index of the group, block, first row)` for all of `frames_meeting`, from any thread."""
        all_times = [frames_meeting(bands, bands[0].hop, self.signal.rows) for bands in self.groups]

        def deliver_block(blocks: _Blocks, filters: dict[int, Filters], spectrum: Array, index: int) -> None:
            for group, each in filters.items():
                times = all_times[group]
                first = (blocks.times[index] - times.start) // times.step
                if -each.frames < first < len(times):
                    frames = _frames_of(spectrum, [each], _coefficient_type(self.signal, each.bands))
                    deliver(group, frames[:, max(-first, 0) : len(times) - first], max(first, 0))

        for blocks, filters in self._levels():
            drain(blocks.spectra(list(filters.values())), partial(deliver_block, blocks, filters), "writing")
