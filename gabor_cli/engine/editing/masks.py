"""Regions of the time-frequency plane, and the masks of Gabor multipliers: Søndergaard (6.4)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gabor_cli.engine.lattices.sampling import Sampling, Span
from gabor_cli.engine.numerics.arrays import Array, complex_type, real_type
from gabor_cli.engine.streams.live import LiveSignal
from gabor_cli.engine.streams.stream import Stream, combine, from_array, from_reader
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.errors import GaborError
from gabor_cli.records import record


def within(values: Array, span: Span | None, what: str, unit: str) -> Array:
    """Mark the values that lie in the span, ends included. It is an error if none does."""
    low, high = span or (-np.inf, np.inf)
    inside = (values >= low) & (values <= high)
    if not inside.any():
        step = values[values > high].min(initial=np.inf) - values[values < low].max(initial=-np.inf)
        raise GaborError(
            f"no {what} lies between {low:g} and {high:g} {unit}; they run from {values.min():g} to {values.max():g}"
            + (f", {step:g} apart, so widen the range or use more {what}s" if np.isfinite(step) else "")
        )
    return inside


def frames_within(times: range, span: Span | None, sampling: Sampling) -> range:
    """The indices of the frames whose time lies in the span. `times` is in samples, and `span` in the time unit."""
    sampling.check_units(span)
    low, high = (sampling.sample_at(np.array(span or (-np.inf, np.inf))) - times.start) / times.step
    first = max(np.ceil(low - 1e-9), 0)
    last = min(np.floor(high + 1e-9), len(times) - 1)
    if span and first > last:
        raise GaborError(
            f"no frame lies between {span[0]:g} and {span[1]:g} {sampling.time_unit}; they run from "
            f"{sampling.time(times[0]):g} to {sampling.time(times[-1]):g}, {sampling.duration(times.step):g} apart"
        )
    return range(int(first), int(last) + 1)


def union(spans: Sequence[Span]) -> list[Span]:
    """Merge spans that overlap or touch, and return them in rising order."""
    joined: list[Span] = []
    for low, high in sorted(spans):
        if joined and low <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], high))
        else:
            joined.append((low, high))
    return joined


def _frames_of(transform: BlockTransform, span: Span, sampling: Sampling) -> range:
    """The indices of the frames in a span of time.

    With the zero boundary, a span that reaches an end of the signal takes in the frames beyond that end.
    """
    times = transform.frame_times()
    frames = frames_within(times, span, sampling)
    if transform.grid.period:
        return frames
    first = 0 if sampling.sample_at(span[0]) < 0.5 else frames.start
    stop = len(times) if sampling.sample_at(span[1]) > transform.grid.signal_length - 1.5 else frames.stop
    return range(first, stop)


@record
class Region:
    """The coefficients that lie in any of the `times` and in any of the `frequencies`. None of either means all."""

    times: tuple[Span, ...] = ()
    frequencies: tuple[Span, ...] = ()

    def frames(self, transform: BlockTransform, sampling: Sampling) -> list[range]:
        """The indices of the region's frames, as one range for each span of time."""
        return [_frames_of(transform, span, sampling) for span in union(self.times) or [(-np.inf, np.inf)]]

    def columns(self, transform: BlockTransform, sampling: Sampling, real: bool) -> Array:
        """Mark the transform's `row_frequencies` that lie in the region. For a `real` signal, both signs do."""
        frequencies = sampling.frequency(transform.row_frequencies())
        inside = [
            within(np.abs(frequencies) if real else frequencies, span, "bin", sampling.frequency_unit)
            for span in union(self.frequencies) or [(-np.inf, np.inf)]
        ]
        return np.asarray(np.any(inside, axis=0))

    def mask(
        self, transform: BlockTransform, sampling: Sampling, real: bool, gains: Span, live: LiveSignal | None = None
    ) -> Stream:
        """The gains inside and outside, as a stream (1, rows, columns). The spans are in the units of `sampling`.

        If all rows are alike, the stream has only one.
        """
        columns = self.columns(transform, sampling, real)
        if not self.times and len(columns) == 1:
            return from_array(np.where(columns, *gains)[None])
        frames = self.frames(transform, sampling)
        places = transform.frame_of_columns()
        rows = len(transform.row_times())
        frames_per_row = len(transform.frame_times()) // rows

        def frames_now() -> list[range]:
            if live is None or live.length is None:
                return frames
            return self.frames(replace(transform, grid=replace(transform.grid, signal_length=live.length)), sampling)

        def read(start: int, stop: int) -> Array:
            index = np.arange(start * frames_per_row, stop * frames_per_row).reshape(-1, frames_per_row)
            chosen = np.any([(index >= part.start) & (index < part.stop) for part in frames_now()], axis=0)
            return np.where(columns[np.arange(start, stop) % len(columns)] & chosen[:, places], *gains)[None]

        return from_reader(read, (1, rows, len(places)), np.float64, rows)


def multiplied(coefficients: Stream, lanes: tuple[int, ...], mask: Stream, mask_lanes: tuple[int, ...]) -> Stream:
    """The coefficients times a mask, which is broadcast.

    `lanes` and `mask_lanes` are the axes that each stream's lanes stand for.
    """
    mask = replace(mask, block=coefficients.block)
    mask = mask.astype((complex_type if mask.is_complex else real_type)(coefficients.dtype))
    if mask.rows == 1:
        constant = mask.open()(0, 1).astype(np.result_type(mask.dtype, coefficients.dtype))  # mixed types are slow
        mask = replace(mask, open=lambda: lambda start, stop: constant)

    def multiply(blocks: list[Array]) -> Array:
        values, factors = blocks
        product = values.reshape(*lanes, *values.shape[1:]) * factors.reshape(*mask_lanes, *factors.shape[1:])
        return np.asarray(product.reshape(values.shape))

    return combine([coefficients, mask], multiply, coefficients.shape)
