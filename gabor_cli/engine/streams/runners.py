"""The two ways to visit every block of a stream: on threads, or in order with one reader."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from gabor_cli.engine.streams.stream import Reader, Stream
from gabor_cli.engine.streams.threads import ordered_map

Result = TypeVar("Result")
Work = Callable[[Reader, int, int], Result]

_UFUNC_BUFFER = 512  # NumPy copies rows that are shorter than its buffer, which doubles the cost of a product
_SCRATCH_BUDGET = 64 << 20  # for all threads together, so that many cores do not mean much memory


def _run_block(work: Work[Result], read: Reader, start: int, stop: int) -> Result:
    with np.errstate():  # which also restores the buffer size
        np.setbufsize(_UFUNC_BUFFER)
        return work(read, start, stop)


def run_parallel(stream: Stream, work: Work[Result]) -> Iterator[Result]:
    """Call `work(read, start, stop)` for each block, in order. Threads take spans of blocks, each with a new reader."""

    def run_span(span: range) -> list[Result]:
        read = stream.open()
        return [_run_block(work, read, start, min(start + stream.block, stream.rows)) for start in span]

    stream.open()  # stages that cannot stream run now, on all threads
    starts = range(0, stream.rows, stream.block)
    spans = [starts[first : first + stream.span] for first in range(0, len(starts), stream.span)]
    most_threads = max(2, _SCRATCH_BUDGET // max(stream.scratch, 1))
    for results in ordered_map(run_span, spans, most_threads):
        yield from results


def run_sequential(stream: Stream, work: Work[Result]) -> Iterator[Result]:
    """Call `work(read, start, stop)` for each block when asked for it, with one reader on the calling thread."""
    read = stream.open()
    if stream.live:
        steps = stream.live.steps(stream.rows, stream.block)
    else:
        steps = ((start, min(start + stream.block, stream.rows)) for start in range(0, stream.rows, stream.block))
    for start, stop in steps:
        yield _run_block(work, read, start, stop)
