"""Arrays that lie in a file in C order, read and written by position so that threads need no lock."""

from collections.abc import Callable, Iterator
from math import prod
from typing import IO

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType, Scratch
from gabor_cli.engine.streams.live import ENDLESS, LiveSignal
from gabor_cli.engine.streams.pipeline import drain, scan
from gabor_cli.engine.streams.stream import Reader, Stream, block_rows
from gabor_cli.errors import GaborError
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.pipe import Pipe
from gabor_cli.system import descriptors, feedback


def _bytes_of(array: Array) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def array_stream(fill: Callable[[Array, int], None], dtype: DType, shape: tuple[int, ...]) -> Stream:
    """An array (lanes, rows, ...) in C order. `fill(values, first)` reads its values from the index `first` on."""
    row_size = prod(shape[2:])

    def open_reader() -> Reader:
        buffer = Scratch(dtype)

        def read(start: int, stop: int) -> Array:
            block = buffer(shape[0], stop - start, *shape[2:])
            for lane, rows in enumerate(block):
                fill(rows.reshape(-1), (lane * shape[1] + start) * row_size)
            return block

        return read

    row_bytes = shape[0] * row_size * dtype.itemsize
    block = block_rows(row_bytes)
    return Stream(shape, dtype, open_reader, block, min(block, shape[1]) * row_bytes)


def raw_stream(name: str, file: IO[bytes], offset: int, dtype: DType, shape: tuple[int, ...]) -> Stream:
    """The array (lanes, rows, ...) that begins `offset` bytes into the file. `name` is for messages."""
    descriptor = file.fileno()

    def fill(values: Array, first: int) -> None:
        if descriptors.read_into(descriptor, _bytes_of(values), offset + first * dtype.itemsize) < values.nbytes:
            raise GaborError(f"{name} ends before its data does; copy or make it again")

    return array_stream(fill, dtype, shape)


def block_writer(stream: Stream, descriptor: int, offset: int) -> Callable[[Array, int], None]:
    """Make `write(block, first row)` for an array (lanes, rows, ...) that lies in C order from `offset` bytes on."""
    row_bytes = prod(stream.shape[2:]) * stream.dtype.itemsize

    def write(block: Array, start: int) -> None:
        for lane, rows in enumerate(block):
            data = _bytes_of(np.ascontiguousarray(rows))
            descriptors.write_at(descriptor, data, offset + (lane * stream.rows + start) * row_bytes)

    return write


def write_raw(stream: Stream, descriptor: int, offset: int) -> None:
    """Write an array (lanes, rows, ...) in C order, from `offset` bytes into the file."""
    drain(stream, block_writer(stream, descriptor, offset), "writing")


def interleaved(signal: Stream) -> Stream:
    """(channels, samples) as (1, samples, channels), the order in which files hold a signal."""
    return signal.map(lambda block, _: block.T[None], shape=(1, signal.rows, signal.lanes))


def by_channel(frames: Stream) -> Stream:
    """Frames (1, samples, channels, ...), as files hold them, as (channels, samples, ...)."""
    return frames.map(lambda block, _: block[0].swapaxes(0, 1), shape=(frames.shape[2], frames.rows, *frames.shape[3:]))


def write_with_header(destination: Destination, header: bytes, stream: Stream, remedy: str, padding: int = 0) -> None:
    """Write a file of the header, the stream and `padding` zero bytes. `remedy` says how to need less room."""
    size = len(header) + stream.nbytes + padding
    with destination.open(size, remedy) as output:
        descriptors.allocate(output.descriptor, size)
        output.truncate(size)
        descriptors.write_at(output.descriptor, header, 0)
        write_raw(stream, output.descriptor, len(header))


def live_stream(pipe: Pipe, pieces: Iterator[bytes], silence: Array, promised: int | None = None) -> Stream:
    """The frames in the pieces of a pipe, as (1, `ENDLESS`, ...). `silence` is one frame in their type and shape."""

    def whole_frames() -> Iterator[Array]:
        rest = b""
        for piece in pieces:
            data = rest + piece
            frames = len(data) // silence.nbytes
            rest = data[frames * silence.nbytes :]
            yield np.frombuffer(data, silence.dtype, frames * silence.size).reshape(1, frames, *silence.shape)
        if len(rest) > 1 or (rest and silence.nbytes % 2 == 0):  # a single byte may pad an odd number
            feedback.warn(f"{pipe.name} ends within a sample, so it is cut short or of another type")

    live = LiveSignal(whole_frames(), pipe.has_more_now, silence[None, None], promised)
    block = block_rows(silence.nbytes)
    return Stream((1, ENDLESS, *silence.shape), silence.dtype, live.open, block, has_state=True, live=live)


def arriving_bytes(frames: Stream) -> Iterator[bytes]:
    """The bytes of a live stream, each block as soon as it is computed."""
    return scan(frames, lambda block, _: block.tobytes())
