"""Shrink a plane to the size of a picture. Each cell keeps its largest value, so that nothing brief is lost."""

from math import prod
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import Stream

_MOST_DOUBLE_CELLS = 1 << 20
_SINGLE_PEAKS = (1e-24, 1e24)  # which single precision holds, with 280 dB to spare on each side


def cells(index: Array, total: int, most: int) -> Array:
    """The cell of each index, when `total` indices share at most `most` cells evenly."""
    return index.astype(np.int64) * min(most, total) // total


def _run_starts(values: Array) -> Array:
    return np.flatnonzero(np.diff(values, prepend=-1))


def even_starts(columns: int, most: int) -> Array:
    """The first column of each of at most `most` cells that share the columns evenly."""
    return _run_starts(cells(np.arange(columns), columns, most))


def regridded(values: Array, centres: Array, edges: Array, axis: int) -> Array:
    """Values at rising `centres` along an axis, as cells between `edges`. A cell that holds none takes the nearest."""
    bounds = np.searchsorted(centres, edges)
    nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, (edges[1:] + edges[:-1]) / 2)
    is_empty = bounds[1:] == bounds[:-1]
    first, last = np.where(is_empty, nearest, bounds[:-1]), np.where(is_empty, nearest, bounds[1:] - 1)
    result = values.take(first, axis)
    sources, targets = values.swapaxes(0, axis), result.swapaxes(0, axis)
    for cell in np.flatnonzero(last > first):
        for source in sources[first[cell] + 1 : last[cell] + 1]:
            targets[cell] = np.maximum(targets[cell], source)
    return result


def pooled(
    stream: Stream,
    columns: Array,
    starts: Array,
    most_rows: int,
    with_phase: bool = False,
    factors: Array | None = None,
) -> Array:
    """The magnitudes of these columns in cells, shape (lanes, at most `most_rows`, len(starts)).

    A cell runs from its start to the next, and holds at least one column. `factors` (lanes, columns) scale
    the magnitudes. With `with_phase`, the imaginary part of each cell is the phase of its largest value.
    A large picture is kept in single precision, unless its values are too large or too small for that.
    """

    def shrink(block: Array, start: int) -> tuple[int, Array]:
        values = np.abs(block) + 1j * np.angle(block) if with_phase else np.abs(block)  # ordered by real part first
        rows = cells(start + np.arange(block.shape[1]), stream.rows, most_rows)
        pieces = np.stack([piece.max(axis=1) for piece in np.split(values, _run_starts(rows)[1:], axis=1)], axis=1)
        if factors is not None:
            pieces.real *= factors[:, None]
        return int(rows[0]), np.maximum.reduceat(pieces[..., columns], starts, axis=2)

    shape = (stream.lanes, min(most_rows, stream.rows), len(starts))
    single, double = (np.complex64, complex) if with_phase else (np.float32, float)
    picture: Array = np.zeros(shape, single if prod(shape) > _MOST_DOUBLE_CELLS else double)
    for first, part in scan(stream, shrink, "pooling"):
        peak = float(part.real.max())
        if peak and not _SINGLE_PEAKS[0] < peak < _SINGLE_PEAKS[1]:
            picture = picture.astype(double, copy=False)
        target = picture[:, first : first + part.shape[1]]
        np.maximum(target, part, out=target)
    return picture


def extremes(signal: Stream, columns: int) -> Array:
    """The lowest and the highest of the real samples (lanes, samples) in each column: (lanes, columns, 2)."""

    def shrink(block: Array, start: int) -> tuple[int, Array, Array]:
        own = cells(start + np.arange(block.shape[1]), signal.rows, columns)
        starts = _run_starts(own)
        return int(own[0]), np.minimum.reduceat(block, starts, axis=1), np.maximum.reduceat(block, starts, axis=1)

    result = np.tile([np.inf, -np.inf], (signal.lanes, min(columns, signal.rows), 1))
    for first, lowest, highest in scan(signal, shrink, "pooling"):
        target = result[:, first : first + lowest.shape[1]]
        target[..., 0] = np.minimum(target[..., 0], lowest)
        target[..., 1] = np.maximum(target[..., 1], highest)
    return result


def pooled_sparse(matrix: Any, most: int) -> Array:
    """The magnitudes of a square sparse matrix in at most `most` cells a side."""
    entries = matrix.tocoo()
    size = matrix.shape[0]
    picture = np.zeros((min(most, size),) * 2)
    np.maximum.at(picture, (cells(entries.row, size, most), cells(entries.col, size, most)), np.abs(entries.data))
    return picture


def band_of_peaks(peaks: Stream, weakest: float) -> tuple[float, float] | None:
    """The lowest and highest frequency of the results of `find_peaks` that reach this fraction of the strongest."""
    least = weakest * max(scan(peaks, lambda block, _: np.nan_to_num(block[..., 2]).max(), "measuring"))

    def ends(block: Array, start: int) -> tuple[float, float]:
        frequencies = block[..., 0][block[..., 2] >= least]
        return frequencies.min(initial=np.inf), frequencies.max(initial=-np.inf)

    lows, highs = zip(*scan(peaks, ends, "measuring"), strict=True)
    return (min(lows), max(highs)) if min(lows) < np.inf else None


def pooled_peaks(peaks: Stream, band: tuple[float, float], size: tuple[int, int], logarithmic: bool) -> Array:
    """The amplitudes of `find_peaks` drawn on a plane of (lanes, rows, size[1]) cells that spans the band."""
    edges = (np.geomspace if logarithmic else np.linspace)(*band, size[1] + 1)

    def place(block: Array, start: int) -> tuple[tuple[Array, ...], Array]:
        lane, row, peak = np.nonzero((block[..., 0] >= band[0]) & (block[..., 0] <= band[1]))
        frequency, _, amplitude = block[lane, row, peak].T
        column = np.searchsorted(edges[1:-1], frequency, side="right")
        return (lane, cells(start + row, peaks.rows, size[0]), column), np.nan_to_num(amplitude)

    picture = np.zeros((peaks.lanes, min(size[0], peaks.rows), size[1]))
    for where, values in scan(peaks, place, "pooling"):
        np.maximum.at(picture, where, values)
    return picture
