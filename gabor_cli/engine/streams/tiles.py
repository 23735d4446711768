"""Streams that are computed in tiles of a fixed size, so that their values do not depend on how they are read."""

from collections.abc import Callable

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType
from gabor_cli.engine.streams.stream import Reader, Stream

Tiles = Callable[[int], Array]


def tiled(open_tiles: Callable[[], Tiles], size: int, shape: tuple[int, ...], dtype: DType) -> Stream:
    """A stream whose rows from i·size on are the new array `tiles(i)`. It can be read at any integer row.

    A reader keeps the tiles of its last read, so that reads which overlap compute none twice.
    """

    def open_reader() -> Reader:
        tiles = open_tiles()
        held: dict[int, Array] = {}

        def read(start: int, stop: int) -> Array:
            touched = range(start // size, (stop - 1) // size + 1)
            for index in held.keys() - touched:
                del held[index]
            held.update((index, tiles(index)) for index in touched if index not in held)
            pieces = [held[index][:, max(start - index * size, 0) : stop - index * size] for index in touched]
            return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)

        return read

    return Stream(shape, dtype, open_reader, size)
