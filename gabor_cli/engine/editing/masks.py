"""The symbols of Gabor multipliers, Søndergaard (6.4)."""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.lattices.sampling import Sampling, Span
from gabor_cli.engine.numerics.arrays import Array, complex_type, real_type
from gabor_cli.engine.streams.stream import Stream, combine
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.errors import GaborError


def within(values: Array, span: Span | None, what: str, unit: str) -> Array:
    """Which values lie in the span, ends included. Some must."""
    low, high = span or (-np.inf, np.inf)
    inside = (values >= low) & (values <= high)
    if not inside.any():
        step = np.diff(np.unique(values)).min(initial=np.inf)
        raise GaborError(
            f"no {what} lies between {low:g} and {high:g} {unit}; they run from {values.min():g} to {values.max():g}"
            + (f", {step:g} apart" if np.isfinite(step) else "")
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


def region(
    transform: BlockTransform, sampling: Sampling, real: bool, time: Span | None, frequency: Span | None, gains: Span
) -> Stream:
    """A mask (1, rows, columns) with `gains` inside and outside a rectangle, which is in the units of `sampling`.

    A real signal's has both signs of frequency.
    """
    sampling.check_units(frequency)
    frequencies = sampling.frequency(transform.signed_frequencies())
    columns = within(np.abs(frequencies) if real else frequencies, frequency, "bin", sampling.frequency_unit)
    frames = frames_within(transform.frame_times(), time, sampling)
    places = transform.frame_of_columns()
    rows = len(transform.row_times())
    frames_per_row = len(transform.frame_times()) // rows

    def read(start: int, stop: int) -> Array:
        frame = np.arange(start, stop)[:, None] * frames_per_row + places
        return np.where(columns & (frame >= frames.start) & (frame < frames.stop), *gains)[None]

    return Stream((1, rows, len(columns)), np.dtype(np.float64), lambda: read, rows)


def multiplied(coefficients: Stream, lanes: tuple[int, ...], mask: Stream, mask_lanes: tuple[int, ...]) -> Stream:
    """`lanes` and `mask_lanes` are the axes that each stream's lanes stand for. The mask is broadcast."""
    mask = mask.astype((complex_type if mask.is_complex else real_type)(coefficients.dtype))
    if mask.rows == 1:
        constant = mask.open()(0, 1).copy()
        mask = replace(mask, open=lambda: lambda start, stop: constant)

    def multiply(blocks: list[Array]) -> Array:
        values, factors = blocks
        product = values.reshape(*lanes, *values.shape[1:]) * factors.reshape(*mask_lanes, *factors.shape[1:])
        return np.asarray(product.reshape(values.shape))

    return combine([coefficients, replace(mask, block=coefficients.block)], multiply, coefficients.shape)
