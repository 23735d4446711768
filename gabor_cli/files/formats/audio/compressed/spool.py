"""Gather decoded blocks into a signal.

The samples go to a temporary file: a transform reads them by position, and must know their number, which
only decoding to the real end can tell.
"""

from collections.abc import Generator
from contextlib import closing
from math import ceil, floor, inf, isfinite

import numpy as np

from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.access.binary_arrays import raw_stream
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.excerpts import NEIGHBOURS
from gabor_cli.files.formats.audio import faults
from gabor_cli.files.formats.audio.unpacking import signal_of
from gabor_cli.records import record
from gabor_cli.system import feedback, native_prints
from gabor_cli.system.staging import explaining_scratch_errors, scratch_file


@record
class Block:
    samples: Array  # (samples, channels), valid until the next block is asked for
    origin: Origin
    reached: int  # bytes of the source, for the progress bar

    @property
    def form(self) -> tuple[object, ...]:
        """What must not change within a signal."""
        return (self.samples.shape[1], self.origin.sample_rate, self.samples.dtype)

    @property
    def description(self) -> str:
        return faults.stream_description(self.samples.shape[1], self.origin.sample_rate, self.origin.sample_format)


Blocks = Generator[Block, None, None]


def _wanted(reading: Reading, origin: Origin) -> tuple[int, float, float]:
    """The first sample to keep, the one after the last, and the number after which decoding may stop.

    A span that starts before the file or holds no sample draws a message with the file's length, so then
    all is decoded.
    """
    span = reading.time or (-inf, reading.needed_until or inf)
    low, high = (Sampling(reading.rate_of(origin.sample_rate)).sample_at(end) for end in span)
    first = floor(min(max(low - 1 - NEIGHBOURS, 0), 1 << 62))
    stop = max(ceil(high) + NEIGHBOURS, first) if isfinite(high) else inf
    is_ordinary = (low >= 0 or low == -inf) and high - max(low, 0) >= 1
    return first, stop, stop if is_ordinary else inf


def spooled_signal(source: Source, reading: Reading, container: str, blocks: Blocks) -> Signal:
    """The excerpt of `reading.time` with its neighbours. The samples before those count, but cannot be read."""
    copy = scratch_file(source.resources)
    with closing(blocks), native_prints.silenced(), feedback.progress("decoding", source.size) as advance:
        opening = next(blocks, None)
        if opening is None:
            raise source.error(f"is {container}, and holds no samples that can be decoded; copy or make it again")
        first, stop, enough = _wanted(reading, opening.origin)
        count = 0
        reached = 0
        block: Block | None = opening
        while block:
            if block.form != opening.form:
                seconds = opening.origin.sampling.time(count)
                raise faults.changing_stream(source, seconds, opening.description, block.description)
            kept = block.samples[max(first - count, 0) : int(min(max(stop - count, 0), len(block.samples)))]
            with explaining_scratch_errors():
                copy.write(np.ascontiguousarray(kept).data)
            count += len(block.samples)
            advance(max(block.reached - reached, 0))
            reached = max(block.reached, reached)
            block = next(blocks, None) if count < enough else None
    with explaining_scratch_errors():
        copy.flush()
    count = int(min(count, enough))  # the last block may reach beyond what was kept
    shape = (1, max(count - first, 0), opening.samples.shape[1])
    frames = raw_stream(source.name, copy, 0, opening.samples.dtype, shape)
    return signal_of(source, frames.section(-first, count) if first else frames, opening.origin)
