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


def pooled(stream: Stream, columns: Array, size: tuple[int, int], with_phase: bool = False) -> Array:
    """The magnitudes of these columns in at most `size` cells, shape (lanes, rows, columns).

    With `with_phase`, the imaginary part of each cell is the phase of its largest value.
    """
    edges = _run_starts(cells(np.arange(len(columns)), len(columns), size[1]))

    def shrink(block: Array, start: int) -> tuple[int, Array]:
        values = np.abs(block) + 1j * np.angle(block) if with_phase else np.abs(block)  # ordered by real part first
        rows = cells(start + np.arange(block.shape[1]), stream.rows, size[0])
        pieces = [piece.max(axis=1) for piece in np.split(values, _run_starts(rows)[1:], axis=1)]
        return int(rows[0]), np.maximum.reduceat(np.stack(pieces, axis=1)[..., columns], edges, axis=2)

    picture = np.zeros((stream.lanes, min(size[0], stream.rows), len(edges)), complex if with_phase else float)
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


def pooled_peaks(peaks: Stream, band: tuple[float, float], size: tuple[int, int]) -> Array:
    """The magnitudes of `find_peaks` drawn on a plane of (lanes, rows, size[1]) cells that spans the band."""

    def place(block: Array, start: int) -> tuple[tuple[Array, ...], Array]:
        lane, row, peak = np.nonzero((block[..., 0] >= band[0]) & (block[..., 0] <= band[1]))
        frequency, magnitude = block[lane, row, peak, :2].T
        column = np.minimum((frequency - band[0]) / (band[1] - band[0]) * size[1], size[1] - 1).astype(int)
        return (lane, cells(start + row, peaks.rows, size[0]), column), magnitude

    picture = np.zeros((peaks.lanes, min(size[0], peaks.rows), size[1]))
    for where, values in scan(peaks, place, "pooling"):
        np.maximum.at(picture, where, values)
    return picture
