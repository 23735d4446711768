"""Run a stream: threads take spans of blocks, and each reads, computes and delivers its own."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Reader, Stream, read_into
from gabor_cli.engine.streams.threads import ordered_map
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory

Result = TypeVar("Result")

_SPAN_BLOCKS = 6
_UFUNC_BUFFER = 512  # NumPy copies rows that are shorter than its buffer, which doubles the cost of a product
_SCRATCH_BUDGET = 64 << 20  # for all threads together, so that many cores do not mean much memory


def _each_block(stream: Stream, work: Callable[[Reader, int, int], Result], label: str) -> Iterator[Result]:
    require_memory(
        stream.resident + 2 * stream.scratch,
        "this job",
        "use a shorter window (a short one streams), fewer bins or a larger hop",
    )
    np.empty(16 << 20, np.uint8)  # once it has freed this much, glibc reuses a span's buffers instead of unmapping them
    stream.open()  # stages that cannot stream run now, on all threads

    def run(span: range) -> list[Result]:
        read = stream.open()
        with np.errstate():  # which also restores the buffer size
            np.setbufsize(_UFUNC_BUFFER)
            return [work(read, start, min(start + stream.block, stream.rows)) for start in span]

    starts = range(0, stream.rows, stream.block)
    spans = [starts[i : i + _SPAN_BLOCKS] for i in range(0, len(starts), _SPAN_BLOCKS)]
    most_threads = max(2, _SCRATCH_BUDGET // max(stream.scratch, 1))
    with feedback.progress(label, len(starts)) as advance:
        for results in ordered_map(run, spans, most_threads):
            advance(len(results))
            yield from results


def scan(stream: Stream, visit: Callable[[Array, int], Result], label: str = "working") -> Iterator[Result]:
    """Call `visit(block, start)` on worker threads, and yield what it returns in row order."""
    return _each_block(stream, lambda read, start, stop: visit(read(start, stop), start), label)


def drain(stream: Stream, deliver: Callable[[Array, int], None], label: str = "working") -> None:
    """Hand every block to `deliver`, which threads call in any order."""
    for _ in scan(stream, deliver, label):
        pass


def in_order(stream: Stream, label: str = "working") -> Iterator[tuple[Array, int]]:
    """Each block with its first row, for a consumer that cannot seek."""
    waiting = 2 * min(_SPAN_BLOCKS * stream.block_bytes, stream.nbytes)  # finished spans, for each thread
    return scan(replace(stream, scratch=stream.scratch + waiting), lambda block, start: (block.copy(), start), label)


def collect(stream: Stream, label: str = "working") -> Array:
    require_memory(stream.nbytes + stream.resident, "holding this array", "work on a smaller input")
    whole = np.empty(stream.shape, stream.dtype)
    for _ in _each_block(stream, lambda read, start, stop: read_into(read, start, stop, whole[:, start:stop]), label):
        pass
    return whole
