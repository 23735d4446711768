"""Cut out the part of a file's samples that the user asked for."""

from dataclasses import replace
from math import ceil, isfinite

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import drain
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError
from gabor_cli.files.contents.signal import Signal
from gabor_cli.system import feedback

NEIGHBOURS = 1 << 17  # the most samples that are read on either side of an excerpt
_SLACK = 1e-6  # of a sample, so that the rounding of a time does not move an end


def as_iq(signal: Signal) -> Signal:
    """Two real channels as the parts of one complex channel."""
    stored = signal.stored
    if signal.origin.signal_is_complex:
        feedback.note(f"{signal.name} is complex already, so --iq leaves it as it is")
        return signal
    if stored.lanes != 2:
        raise GaborError(f"--iq needs two channels, and {signal.name} has {stored.lanes}; pick the file with I and Q")

    def pair(block: Array, start: int) -> Array:
        return np.ascontiguousarray(block.T)[None]

    origin = replace(signal.origin, signal_is_complex=True, iq=True, signal_axes="samples", channel_names=())
    return replace(signal, stored=stored.map(pair, shape=(1, stored.rows, 2)), origin=origin)


def one_channel(signal: Signal, channel: int) -> Signal:
    """The signal with only this channel, counted from 0."""
    stored = signal.stored
    if channel >= stored.lanes:
        raise GaborError(f"{signal.name} has no channel {channel}; they are numbered from 0 to {stored.lanes - 1}")
    if stored.lanes == 1:
        return signal
    picked = stored.lane(channel)
    names = signal.origin.channel_names[channel : channel + 1]
    origin = replace(signal.origin, signal_axes="samples", channel_mask=None, channel_names=names)
    return replace(signal, stored=picked, origin=origin)


def excerpt(signal: Signal, span: tuple[float, float]) -> Signal:
    """The samples from the span's start up to, and without, its end. They keep the recording's clock."""
    sampling = signal.origin.sampling
    sampling.check_units(span)
    length = signal.stored.rows
    low, high = (sampling.sample_at(end) for end in span)
    first = ceil(max(low - _SLACK, 0))
    stop = ceil(min(high - _SLACK, length))
    extent = f"{signal.name} runs from {sampling.time(0):.9g} to {sampling.time(length):.9g} {sampling.time_unit}"
    if first >= stop:
        raise GaborError(f"{extent}, and has no sample from {span[0]:g} to {span[1]:g}; choose a stretch within it")
    if (isfinite(low) and low < -1) or (isfinite(high) and high > length + 1):
        feedback.warn(f"{extent}, so the excerpt is shorter than was asked for")
    origin = replace(signal.origin, first_sample=sampling.first_sample + first)
    return replace(signal, stored=signal.stored.section(first, stop - first), origin=origin, recording=signal)


def with_neighbours(signal: Signal, count: int) -> tuple[Stream, range]:
    """The samples (channels, samples) of an excerpt, with up to `count` of its recording's on either side.

    The range is their indices, counted from the excerpt's first. A side that cannot be read, as where the excerpt
    was cut to avoid a gap, is left out.
    """
    if signal.recording is None:
        return signal.samples(), range(signal.stored.rows)
    count = min(count, NEIGHBOURS)
    whole = signal.recording.samples()
    first = signal.origin.first_sample - signal.recording.origin.first_sample
    stop = first + signal.stored.rows

    def readable(start: int, rows: int) -> int:
        try:
            drain(whole.section(start, rows), lambda block, _: None)
        except GaborError:
            return 0
        return rows

    before = readable(max(first - count, 0), min(count, first))
    after = readable(stop, min(count, whole.rows - stop))
    held = range(-before, signal.stored.rows + after)
    return whole.section(first - before, len(held)), held
