"""Arrays that lie in a file in C order, read and written by position so that threads need no lock."""

from collections.abc import Iterator
from math import prod
from typing import IO

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType, Scratch
from gabor_cli.engine.streams.live import ENDLESS, LiveSignal
from gabor_cli.engine.streams.pipeline import drain, scan
from gabor_cli.engine.streams.stream import Reader, Stream, block_rows
from gabor_cli.errors import GaborError
from gabor_cli.files.access.atomic import Output
from gabor_cli.files.access.pipe import Pipe
from gabor_cli.system import descriptors, feedback


def _bytes_of(array: Array) -> memoryview:
    return array.reshape(-1).view(np.uint8).data


def raw_stream(name: str, file: IO[bytes], offset: int, dtype: DType, shape: tuple[int, ...]) -> Stream:
    """The array (lanes, rows, ...) that begins `offset` bytes into the file. `name` is for messages."""
    row_bytes = prod(shape[2:]) * dtype.itemsize
    descriptor = file.fileno()

    def open_reader() -> Reader:
        buffer = Scratch(dtype)

        def read(start: int, stop: int) -> Array:
            block = buffer(shape[0], stop - start, *shape[2:])
            for lane, rows in enumerate(block):
                at = offset + (lane * shape[1] + start) * row_bytes
                if descriptors.read_into(descriptor, _bytes_of(rows), at) < rows.nbytes:
                    raise GaborError(f"{name} ends before its data does; copy or make it again")
            return block

        return read

    block = block_rows(shape[0] * row_bytes)
    return Stream(shape, dtype, open_reader, block, shape[0] * min(block, shape[1]) * row_bytes)


def write_raw(stream: Stream, descriptor: int, offset: int) -> None:
    """The inverse of `raw_stream`."""
    row_bytes = prod(stream.shape[2:]) * stream.dtype.itemsize

    def write(block: Array, start: int) -> None:
        for lane, rows in enumerate(block):
            data = _bytes_of(np.ascontiguousarray(rows))
            descriptors.write_at(descriptor, data, offset + (lane * stream.rows + start) * row_bytes)

    drain(stream, write, "writing")


def interleaved(signal: Stream) -> Stream:
    """(channels, samples) as (1, samples, channels), the order in which files hold a signal."""
    return signal.map(lambda block, _: block.T[None], shape=(1, signal.rows, signal.lanes))


def by_channel(frames: Stream) -> Stream:
    """The inverse of `interleaved`."""
    return frames.map(lambda block, _: block[0].T, shape=(frames.shape[2], frames.rows))


def write_with_header(output: Output, header: bytes, stream: Stream, size: int) -> None:
    """A file of `size` bytes: the header, the stream, and zeros for what is left."""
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
    """The inverse of `live_stream`."""
    return scan(frames, lambda block, _: block.tobytes())
