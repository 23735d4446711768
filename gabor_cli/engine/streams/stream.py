"""Arrays that are computed a block at a time. Files, transforms and edits all take this one shape."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import accumulate
from math import prod

import numpy as np
from numpy.typing import DTypeLike

from gabor_cli.engine.numerics.arrays import Array, DType, Scratch, real_type
from gabor_cli.engine.streams.live import LiveSignal
from gabor_cli.records import record

Reader = Callable[[int, int], Array]
Step = Callable[[Array, int], Array]
Fill = Callable[[Array, int, Array], object]

# Small enough for the cache, and large enough that threads seldom wait for the interpreter between calls.
_BLOCK_BYTES = 5 << 19
SPAN_BLOCKS = 6


def block_rows(row_bytes: int) -> int:
    """The number of rows, a power of two, that make a block."""
    return 1 << max((_BLOCK_BYTES // max(row_bytes, 1)).bit_length() - 1, 0)


class DirectReader:
    """A reader that can also compute straight into its caller's array."""

    def __init__(self, into: Callable[[int, int, Array], object], shape: tuple[int, ...], dtype: DType) -> None:
        self.into = into
        self._shape = shape
        self._buffer = Scratch(dtype)

    def __call__(self, start: int, stop: int) -> Array:
        out = self._buffer(self._shape[0], stop - start, *self._shape[2:])
        self.into(start, stop, out)
        return out


def read_into(read: Reader, start: int, stop: int, out: Array) -> None:
    """out[...] = read(start, stop), without the copy where the reader allows."""
    if isinstance(read, DirectReader):
        read.into(start, stop, out)
    else:
        out[...] = read(start, stop)


@record
class Stream:
    """A lazy array of shape (lanes, rows, ...): lanes are channels, rows are samples or frames.

    `open()` gives a reader for one thread. `read(start, stop)` returns those rows of every lane,
    in a buffer that the caller must not change and that the next read overwrites.
    """

    shape: tuple[int, ...]
    dtype: DType
    open: Callable[[], Reader]
    block: int  # rows per read
    scratch: int = 0  # bytes that each reader holds
    resident: int = 0  # bytes held once, by stages that cannot stream
    has_state: bool = False  # some stage must see its rows in order, so that one reader does all the work
    live: LiveSignal | None = None  # the input, if it is still arriving
    span: int = SPAN_BLOCKS  # blocks that a thread takes with one reader

    @property
    def lanes(self) -> int:
        return self.shape[0]

    @property
    def rows(self) -> int:
        return self.shape[1]

    @property
    def is_complex(self) -> bool:
        return self.dtype.kind == "c"

    @property
    def nbytes(self) -> int:
        return prod(self.shape) * self.dtype.itemsize

    @property
    def block_bytes(self) -> int:
        return self.nbytes // max(self.rows, 1) * min(self.block, self.rows)

    def _stage(self, open_reader: Callable[[], Reader], dtype: DType, shape: tuple[int, ...]) -> "Stream":
        """A further stage, whose readers each hold one more block."""
        result = replace(self, shape=shape, dtype=dtype, open=open_reader)
        return replace(result, scratch=self.scratch + result.block_bytes)

    def then(
        self, make_step: Callable[[], Step], dtype: DTypeLike | None = None, shape: tuple[int, ...] | None = None
    ) -> "Stream":
        """Pass each block through `step(block, start)`. Each reader makes its own step, with its buffers."""

        def open_reader() -> Reader:
            read = self.open()
            step = make_step()

            def read_through_step(start: int, stop: int) -> Array:
                return step(read(start, stop), start)

            return read_through_step

        return self._stage(open_reader, np.dtype(dtype or self.dtype), shape or self.shape)

    def then_into(
        self, make_fill: Callable[[], Fill], dtype: DType, shape: tuple[int, ...], first: int = 0
    ) -> "Stream":
        """Pass each block to `fill(block, start, out)`, which writes into `out`. Row 0 comes from row `first`."""

        def open_reader() -> Reader:
            read = self.open()
            fill = make_fill()

            def read_and_fill(start: int, stop: int, out: Array) -> None:
                fill(read(start + first, stop + first), start + first, out)

            return DirectReader(read_and_fill, shape, dtype)

        return self._stage(open_reader, dtype, shape)

    def map(self, step: Step, dtype: DTypeLike | None = None, shape: tuple[int, ...] | None = None) -> "Stream":
        return self.then(lambda: step, dtype, shape)

    def astype(self, dtype: DTypeLike) -> "Stream":
        """A stream of these values in `dtype`, contiguous along the last axis."""

        def make_step() -> Step:
            buffer = Scratch(dtype)

            def convert(block: Array, start: int) -> Array:
                if block.dtype == dtype and block.strides[-1] == block.itemsize:
                    return block
                out = buffer(*block.shape)
                with np.errstate(over="ignore"):
                    np.copyto(out, block, casting="unsafe")
                return out

            return convert

        return self.then(make_step, dtype)

    def real(self) -> "Stream":
        dtype = real_type(self.dtype)
        return self.map(lambda block, _: block.real, dtype).astype(dtype)

    def pick_lanes(self, lanes: range) -> "Stream":
        """A stream with only these lanes, in rising order."""
        picked = slice(lanes.start, lanes.stop, lanes.step)
        return self.map(lambda block, _: block[picked], shape=(len(lanes), *self.shape[1:]))

    def lane(self, index: int) -> "Stream":
        return self.pick_lanes(range(index, index + 1))

    def section(self, first: int, rows: int) -> "Stream":
        """Row i of the result is row first + i of this stream."""

        def open_reader() -> Reader:
            read = self.open()

            def read_section(start: int, stop: int) -> Array:
                return read(start + first, stop + first)

            return read_section

        return replace(self, shape=(self.lanes, rows, *self.shape[2:]), open=open_reader)

    def extended(self, period: int | None, sign: int = 1) -> "Stream":
        """A stream that is readable at any integer row: zero outside itself, or zero-padded to `period` and repeated.

        Each repetition is multiplied by `sign`.
        """

        def open_reader() -> Reader:
            read = self.open()
            buffer = Scratch(self.dtype)

            def read_extended(start: int, stop: int) -> Array:
                if start >= 0 and stop <= self.rows:
                    return read(start, stop)
                out = buffer(self.lanes, stop - start, *self.shape[2:])
                out[...] = 0
                for turn in range(start // period, (stop - 1) // period + 1) if period else [0]:
                    origin = turn * (period or 0)
                    low = max(start, origin)
                    high = min(stop, origin + self.rows)
                    if low < high:
                        piece = read(low - origin, high - origin)
                        out[:, low - start : high - start] = -piece if sign < 0 and turn % 2 else piece
                return out

            return read_extended

        return replace(self, open=open_reader)


def from_reader(read: Reader, shape: tuple[int, ...], dtype: DTypeLike, block: int, scratch: int = 0) -> Stream:
    """A stream over a function `read(start, stop)` that holds no buffer, so that all threads can share it."""
    return Stream(shape, np.dtype(dtype), lambda: read, block, scratch)


def deferred(compute: Callable[[], Array], shape: tuple[int, ...], dtype: DTypeLike, resident: int) -> Stream:
    """A stream over an array that is computed whole, when the first reader opens."""
    whole = cache(compute)

    def read_computed(start: int, stop: int) -> Array:
        return whole()[:, start:stop]

    def open_reader() -> Reader:
        whole()
        return read_computed

    row_bytes = shape[0] * prod(shape[2:]) * np.dtype(dtype).itemsize
    return Stream(shape, np.dtype(dtype), open_reader, block_rows(row_bytes), resident=resident)


def from_array(array: Array) -> Stream:
    return deferred(lambda: array, array.shape, array.dtype, 0)


def combine(streams: Sequence[Stream], merge: Callable[[list[Array]], Array], shape: tuple[int, ...]) -> Stream:
    """One stream from the same rows of several."""

    def open_reader() -> Reader:
        readers = [stream.open() for stream in streams]

        def read_merged(start: int, stop: int) -> Array:
            return merge([read(start, stop) for read in readers])

        return read_merged

    return Stream(
        shape,
        np.result_type(*(stream.dtype for stream in streams)),
        open_reader,
        min(stream.block for stream in streams),
        sum(stream.scratch + stream.block_bytes for stream in streams),
        sum(stream.resident for stream in streams),
        any(stream.has_state for stream in streams),
        next((stream.live for stream in streams if stream.live), None),
    )


def flattened(stream: Stream) -> Stream:
    """A stream (lanes, rows, ...) as (lanes, values), in C order."""
    width = prod(stream.shape[2:])

    def open_reader() -> Reader:
        read = stream.open()

        def read_values(start: int, stop: int) -> Array:
            values = read(start // width, -(-stop // width)).reshape(stream.lanes, -1)
            return values[:, start % width : start % width + stop - start]

        return read_values

    return replace(stream, shape=(stream.lanes, stream.rows * width), open=open_reader, block=stream.block * width)


def end_to_end(streams: Sequence[Stream]) -> Stream:
    """The rows of several streams of one type, one stream after another."""
    parts = [stream for stream in streams if stream.rows] or streams[:1]
    if len(parts) == 1:
        return parts[0]
    edges = [0, *accumulate(part.rows for part in parts)]

    def read_joined(start: int, stop: int) -> Array:
        touched = range(bisect_right(edges, start) - 1, bisect_left(edges, stop))
        pieces = [parts[i].open()(max(start - edges[i], 0), min(stop, edges[i + 1]) - edges[i]) for i in touched]
        return np.concatenate(pieces, axis=1)

    first = parts[0]
    return replace(first, shape=(first.lanes, edges[-1], *first.shape[2:]), open=lambda: read_joined)
