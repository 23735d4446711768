"""Run a stream: threads take spans of blocks, and each reads, computes and delivers its own."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from gabor_cli import feedback
from gabor_cli.engine.arrays import Array
from gabor_cli.engine.parallel import ordered_map
from gabor_cli.engine.stream import Stream
from gabor_cli.limits import require_memory

Result = TypeVar("Result")

_SPAN_BLOCKS = 12
_SCRATCH_BUDGET = 64 << 20  # for all threads together, so that many cores do not mean much memory


def scan(stream: Stream, visit: Callable[[Array, int], Result], label: str = "working") -> Iterator[Result]:
    """Call `visit(block, start)` on worker threads, and yield what it returns in row order."""
    require_memory(
        stream.resident + 2 * stream.scratch,
        "this job",
        "use a shorter window (a short one streams), fewer bins or a larger hop",
    )
    stream.open()  # stages that cannot stream run now, on all threads

    def run(span: range) -> list[Result]:
        read = stream.open()
        return [visit(read(start, min(start + stream.block, stream.rows)), start) for start in span]

    starts = range(0, stream.rows, stream.block)
    spans = [starts[i : i + _SPAN_BLOCKS] for i in range(0, len(starts), _SPAN_BLOCKS)]
    most_threads = max(2, _SCRATCH_BUDGET // max(stream.scratch, 1))
    with feedback.progress(label, len(starts)) as advance:
        for results in ordered_map(run, spans, most_threads):
            advance(len(results))
            yield from results


def drain(stream: Stream, deliver: Callable[[Array, int], None], label: str = "working") -> None:
    """Hand every block to `deliver`, which threads call in any order."""
    for _ in scan(stream, deliver, label):
        pass


def in_order(stream: Stream, label: str = "working") -> Iterator[tuple[Array, int]]:
    """Each block with its first row, for a consumer that cannot seek."""
    return scan(stream, lambda block, start: (block.copy(), start), label)


def collect(stream: Stream, label: str = "working") -> Array:
    require_memory(stream.nbytes + stream.resident, "holding this array", "work on a smaller input")
    whole = np.empty(stream.shape, stream.dtype)

    def store(block: Array, start: int) -> None:
        whole[:, start : start + block.shape[1]] = block

    drain(stream, store, label)
    return whole
