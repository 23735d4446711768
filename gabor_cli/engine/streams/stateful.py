"""Stages that carry state from block to block, such as the denoiser and phase retrieval."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import DTypeLike

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream

Producer = Callable[[], Iterator[Array]]


class _ProducedRows:
    """A reader over pieces that can only be made in order.

    Reads may overlap and skip ahead. One that begins before the previous one starts the producer
    again, so that any order of reading gives the same rows.
    """

    def __init__(self, produce: Producer, empty: Array) -> None:
        self._produce = produce
        self._empty = empty
        self._restart()

    def _restart(self) -> None:
        self._pieces: Iterator[Array] | None = None
        self._held = self._empty
        self._first = 0

    def __call__(self, start: int, stop: int) -> Array:
        if start < self._first:
            self._restart()
        if self._pieces is None:
            self._pieces = self._produce()
        end = self._first + self._held.shape[1]
        parts = [self._held[:, start - self._first :]]
        while end < stop:
            piece = next(self._pieces)
            if end + piece.shape[1] > start:
                parts.append(piece[:, max(start - end, 0) :])
            end += piece.shape[1]
        filled = [part for part in parts if part.shape[1]] or parts[:1]
        self._held = filled[0] if len(filled) == 1 else np.concatenate(filled, axis=1)
        self._first = end - self._held.shape[1]
        return self._held[:, : stop - start]


def produced(produce: Producer, shape: tuple[int, ...], dtype: DTypeLike, block: int) -> Stream:
    """A stream of the pieces (lanes, any number of rows, ...) that `produce()` yields, end to end.

    A piece must not change once it is yielded, and together they must hold all the rows of `shape`.
    """
    empty = np.empty((shape[0], 0, *shape[2:]), dtype)
    stream = Stream(shape, empty.dtype, lambda: _ProducedRows(produce, empty), block, has_state=True)
    return replace(stream, scratch=2 * stream.block_bytes)
