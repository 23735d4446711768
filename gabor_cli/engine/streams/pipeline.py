"""Run a stream to its end, with the runner that suits it, a check of memory and a progress bar."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.runners import Work, run_parallel, run_sequential
from gabor_cli.engine.streams.stream import Stream, read_into
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory

Result = TypeVar("Result")


def _each_block(stream: Stream, work: Work[Result], label: str) -> Iterator[Result]:
    require_memory(
        stream.resident + 2 * stream.scratch,
        "this job",
        "use a shorter window (a short one streams), fewer bins or a larger hop",
    )
    np.empty(16 << 20, np.uint8)  # once it has freed this much, glibc reuses a span's buffers instead of unmapping them
    if stream.live:  # it has no total to show progress against
        yield from run_sequential(stream, work)
        return
    run = run_sequential if stream.has_state else run_parallel
    with feedback.progress(label, -(-stream.rows // stream.block)) as advance:
        for result in run(stream, work):
            advance(1)
            yield result


def scan(stream: Stream, visit: Callable[[Array, int], Result], label: str = "working") -> Iterator[Result]:
    """Call `visit(block, start)` on worker threads, and yield what it returns in row order."""
    return _each_block(stream, lambda read, start, stop: visit(read(start, stop), start), label)


def drain(stream: Stream, deliver: Callable[[Array, int], None], label: str = "working") -> None:
    """Hand every block to `deliver`, which threads call in any order."""
    for _ in scan(stream, deliver, label):
        pass


def in_order(stream: Stream, label: str = "working") -> Iterator[tuple[Array, int]]:
    """Each block with its first row, for a consumer that cannot seek."""
    waiting = 2 * min(stream.span * stream.block_bytes, stream.nbytes)  # finished spans, for each thread
    return scan(replace(stream, scratch=stream.scratch + waiting), lambda block, start: (block.copy(), start), label)


def collect(stream: Stream, label: str = "working") -> Array:
    """The whole stream as one array."""
    require_memory(stream.nbytes + stream.resident, "holding this array", "work on a smaller input")
    whole = np.empty(stream.shape, stream.dtype)
    for _ in _each_block(stream, lambda read, start, stop: read_into(read, start, stop, whole[:, start:stop]), label):
        pass
    return whole
