"""The inverse constant-Q transform, by overlap-save. No band overlaps its aliases, so it needs no iteration:

    Z(ν) = Σ_k u_k·a_k·G_k(ν)·C_k(ν)/gain_k        f̂(ν) = (Z(ν) + conj Z(−ν))/S(ν)

where C_k is the Fourier transform of the frames of band k, and a_k their hop. This is the canonical dual, so edited
coefficients give the signal whose own are nearest to them.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import ceil

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, DType, complex_type, real_type
from gabor_cli.engine.streams.stream import Stream, combine
from gabor_cli.engine.streams.tiles import Tiles, tiled
from gabor_cli.engine.transforms.constant_q.filters import MOST_COEFFICIENTS, Filters, advanced
from gabor_cli.engine.transforms.constant_q.levels import block_size, by_level, one_level_up, spacing_of
from gabor_cli.engine.transforms.constant_q.scale import GaussianBands, Scale, by_hop
from gabor_cli.records import record

_SPAN_SAMPLES = 1 << 20


@record
class Group:
    """Coefficients (lanes, times, bands). The times are multiples of their hop."""

    bands: GaussianBands
    times: range
    stream: Stream

    def octaves(self) -> list["Group"]:
        """The group's columns, cut into the groups that the bands' own hops give."""

        def columns_of(bands: GaussianBands) -> Stream:
            first = self.bands.index(bands[0])
            shape = (*self.stream.shape[:2], len(bands))
            return self.stream.map(lambda block, _: block[..., first : first + len(bands)], shape=shape)

        runs = by_hop(self.bands)
        return [Group(bands, self.times, columns_of(bands)) for bands in runs] if len(runs) > 1 else [self]


def _filters_for(group: Group, scale: Scale, period: int, dtype: DType) -> Filters:
    """Filters for the frames of a block. At a needlessly small hop these are so many that they are taken in parts."""
    band = group.bands[0]
    hop = group.times.step
    frames = -(-period // hop)
    if hop != band.hop:
        frames = min(frames, max(MOST_COEFFICIENTS // len(group.bands) // 8, 1))
    return Filters(group.bands, hop, frames, period, dtype, scale.weight(band) * hop / band.gain)


def _add_group(spectrum: Array, group: Group, filters: Filters, start: int) -> None:
    """Add to Z, of shape (lanes, size), the frames that lie in the block from the time `start` on."""
    size = spectrum.shape[1]
    times = group.times
    read = group.stream.extended(None).open()  # anew for each block, so that one group at a time holds a buffer
    first, stop = (-((times.start - time) // times.step) for time in (start, start + filters.period))
    for row in range(first, min(stop, len(times)), filters.frames):
        if row + filters.frames <= 0:
            continue
        frames = read(row, row + filters.frames)
        if row + filters.frames > stop:  # the rest would wrap around the block
            frames = frames * (np.arange(row, row + filters.frames) < stop)[:, None]
        bins = filters.bins
        part = advanced(filters.spread(frames), bins.start, start - times.start - row * times.step, filters.period)
        for turn in range(bins.start // size * size, bins.stop, size):
            low, high = max(turn, bins.start), min(turn + size, bins.stop)
            spectrum[:, low - turn : high - turn] += part[:, low - bins.start : high - bins.start]


def _dual_radius(scale: Scale, bands: GaussianBands) -> int:
    return max(scale.dual_radius(bands[0]), scale.dual_radius(bands[-1]))


def _level_signal(scale: Scale, groups: Sequence[Group], level: int, length: int, dtype: DType) -> Stream:
    """What the groups of one level add to the signal, at the rate of that level."""
    spacing = spacing_of(level)
    lanes = groups[0].stream.lanes
    # With blocks that begin on a frame of every band, no spectrum needs to be moved.
    unit = max(spacing, *(group.bands[0].hop for group in groups))
    radius = -(-max(_dual_radius(scale, group.bands) for group in groups) // unit) * unit
    size = block_size(radius, length if level == 0 else 4 * radius, level)
    margin = radius // spacing
    filters = [_filters_for(group, scale, size * spacing, dtype) for group in groups]

    @cache
    def divisors() -> Array:
        return np.asarray(size * spacing * scale.coverage(np.arange(size // 2 + 1) / (size * spacing)), dtype)

    def open_tiles() -> Tiles:
        def tile(index: int) -> Array:
            spectrum = np.zeros((lanes, size), complex_type(dtype))
            for group, each in zip(groups, filters, strict=True):
                _add_group(spectrum, group, each, (index * (size - 2 * margin) - margin) * spacing)
            half = spectrum[:, : size // 2 + 1] + spectrum[:, -np.arange(size // 2 + 1)].conj()
            return fft.irfft(half / divisors(), size)[:, margin:-margin]

        return tile

    read_bytes = max(lanes * each.frames * len(each.bands) * 2 * dtype.itemsize for each in filters)
    return replace(
        tiled(open_tiles, size - 2 * margin, (lanes, length // spacing), dtype),
        scratch=read_bytes + max(each.work_bytes for each in filters) + 4 * lanes * size * dtype.itemsize,
        resident=sum(each.table_bytes for each in filters),
    )


def synthesize(scale: Scale, groups: Sequence[Group], length: int) -> Stream:
    """The real signal (lanes, length), from all bands of the scale and both residuals, at hops that invert."""
    octaves = [octave for group in groups for octave in group.octaves()]
    dtype = real_type(np.result_type(*(group.stream.dtype for group in groups)))
    levels = by_level([octave.bands for octave in octaves], lambda bands: _dual_radius(scale, bands))
    signal: Stream | None = None
    for level, indices in reversed(list(enumerate(levels))):
        parts = [_level_signal(scale, [octaves[i] for i in indices], level, length, dtype)] if indices else []
        if signal:
            parts.append(replace(one_level_up(signal), resident=signal.resident))
        signal = combine(parts, lambda blocks: sum(blocks[1:], blocks[0]), parts[0].shape)
    assert signal
    # Each span computes a block of every level for itself, so spans are long, and even in number to share out well.
    spans = 2 * ceil(length / (2 * _SPAN_SAMPLES))
    return replace(signal, span=ceil(length / signal.block / spans))
