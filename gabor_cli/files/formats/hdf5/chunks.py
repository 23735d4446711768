"""Read compressed chunks that are too large for HDF5's cache, inflating each of them once."""

import threading
from contextlib import ExitStack
from itertools import product
from math import prod
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.system import descriptors
from gabor_cli.system.limits import require_memory
from gabor_cli.system.staging import explaining_scratch_errors, scratch_file

CACHE_BYTES = 16 << 20
_SCRATCH_BYTES = 256 << 20
_FEWEST_BANDS = 3  # the two that a block may straddle, and the other end of a periodic signal


def _band_bytes(dataset: Any, chunks: tuple[int, ...], row_axis: int) -> int:
    rows: int = dataset.shape[row_axis]
    return int(dataset.nbytes // rows * min(chunks[row_axis], rows))


def outgrows_cache(dataset: Any, chunks: tuple[int, ...], row_axis: int) -> bool:
    return _FEWEST_BANDS * _band_bytes(dataset, chunks, row_axis) > CACHE_BYTES


class InflatedBands:
    """A band is all the chunks that hold some range of rows. The latest bands are kept in a temporary file.

    There each chunk lies by itself with its row axis first, so that memory holds one chunk at most.
    """

    def __init__(self, dataset: Any, chunks: tuple[int, ...], row_axis: int, resources: ExitStack) -> None:
        self._dataset = dataset
        self._shape = dataset.shape
        self._chunks = chunks
        self._row_axis = row_axis
        self._band_bytes = _band_bytes(dataset, chunks, row_axis)
        self._capacity = max(_FEWEST_BANDS, _SCRATCH_BYTES // self._band_bytes)
        self._offsets: dict[int, int] = {}  # of each band in the file, the least recently used first
        self._lock = threading.Lock()
        with explaining_scratch_errors():
            self._descriptor = scratch_file(resources).fileno()
        across = [axis for axis in range(len(chunks)) if axis != row_axis]
        cuts = [[slice(at, at + chunks[axis]) for at in range(0, self._shape[axis], chunks[axis])] for axis in across]
        self._columns = list(product(*cuts))  # each chunk's place along the other axes

    def _index(self, column: tuple[slice, ...], rows: slice) -> tuple[slice, ...]:
        return (*column[: self._row_axis], rows, *column[self._row_axis :])

    def _inflate(self, band: int, offset: int) -> None:
        chunk_bytes = prod(self._chunks) * self._dataset.dtype.itemsize
        require_memory(3 * chunk_bytes, "one chunk of this dataset", "make its chunks smaller with h5repack")
        height = self._chunks[self._row_axis]
        for column in self._columns:
            chunk = self._dataset[self._index(column, slice(band * height, (band + 1) * height))]
            chunk = np.ascontiguousarray(np.moveaxis(chunk, self._row_axis, 0))
            with explaining_scratch_errors():
                descriptors.write_at(self._descriptor, chunk.reshape(-1).view(np.uint8).data, offset)
            offset += chunk.nbytes

    def _offset_of(self, band: int) -> int:
        offset = self._offsets.pop(band, None)
        if offset is None:
            if len(self._offsets) == self._capacity:
                del self._offsets[next(iter(self._offsets))]
            offset = min({slot * self._band_bytes for slot in range(self._capacity)} - set(self._offsets.values()))
            self._inflate(band, offset)
        self._offsets[band] = offset
        return offset

    def read(self, start: int, stop: int) -> Array:
        """The rows from `start` up to `stop`, with the dataset's own axes."""
        axis = self._row_axis
        height = self._chunks[axis]
        out = np.empty((*self._shape[:axis], stop - start, *self._shape[axis + 1 :]), self._dataset.dtype)
        for band in range(start // height, (stop - 1) // height + 1):
            top = band * height
            band_rows = min(height, self._shape[axis] - top)
            first = max(start, top)
            rows = slice(first - start, min(stop, top + height) - start)
            with self._lock:
                offset = self._offset_of(band)
                for column in self._columns:
                    target = np.moveaxis(out[self._index(column, rows)], axis, 0)
                    piece = np.empty(target.shape, out.dtype)
                    row_bytes = piece.nbytes // len(piece)
                    at = offset + (first - top) * row_bytes
                    descriptors.read_into(self._descriptor, piece.reshape(-1).view(np.uint8), at)
                    target[...] = piece
                    offset += band_rows * row_bytes
        return out
