"""Shrink a plane to the size of a picture. Each cell keeps its largest value, so that nothing brief is lost."""

from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import Stream


def cells(index: Array, total: int, most: int) -> Array:
    """The cell of each index, when `total` indices share at most `most` cells evenly."""
    return index.astype(np.int64) * min(most, total) // total


def _run_starts(values: Array) -> Array:
    return np.flatnonzero(np.diff(values, prepend=-1))


def even_starts(columns: int, most: int) -> Array:
    """The first column of each of at most `most` cells that share the columns evenly."""
    return _run_starts(cells(np.arange(columns), columns, most))


def logarithmic_starts(centres: Array, band: tuple[float, float], count: int) -> Array:
    """The same for `count` cells of equal ratio across a band. One that holds no column takes the nearest."""
    edges = np.geomspace(*band, count + 1)
    starts = np.searchsorted(centres, edges)
    nearest = np.searchsorted((centres[1:] + centres[:-1]) / 2, np.sqrt(edges[1:] * edges[:-1]))
    return np.where(starts[1:] > starts[:-1], starts[:-1], nearest)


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
    """

    def shrink(block: Array, start: int) -> tuple[int, Array]:
        values = np.abs(block) + 1j * np.angle(block) if with_phase else np.abs(block)  # ordered by real part first
        rows = cells(start + np.arange(block.shape[1]), stream.rows, most_rows)
        pieces = np.stack([piece.max(axis=1) for piece in np.split(values, _run_starts(rows)[1:], axis=1)], axis=1)
        if factors is not None:
            pieces.real *= factors[:, None]
        return int(rows[0]), np.maximum.reduceat(pieces[..., columns], starts, axis=2)

    picture = np.zeros((stream.lanes, min(most_rows, stream.rows), len(starts)), complex if with_phase else float)
    for first, part in scan(stream, shrink, "pooling"):
        target = picture[:, first : first + part.shape[1]]
        np.maximum(target, part, out=target)
    return picture


def pooled_sparse(matrix: Any, most: int) -> Array:
    """The magnitudes of a square sparse matrix in at most `most` cells a side."""
    entries = matrix.tocoo()
    size = matrix.shape[0]
    picture = np.zeros((min(most, size),) * 2)
    np.maximum.at(picture, (cells(entries.row, size, most), cells(entries.col, size, most)), np.abs(entries.data))
    return picture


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
