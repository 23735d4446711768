"""What `multiply` and `threshold` need of a constant-Q transform, whose bands differ in their hops and widths."""

from collections.abc import Sequence
from dataclasses import replace
from math import ceil, inf, pi

import numpy as np

from gabor_cli.engine.editing.masks import Region, multiplied, union
from gabor_cli.engine.estimation.statistics import MagnitudeSample, sample_magnitudes
from gabor_cli.engine.lattices.sampling import WHOLE_BAND, Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream, from_reader
from gabor_cli.engine.transforms.constant_q.scale import Band
from gabor_cli.engine.transforms.constant_q.synthesis import Group
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.files.kinds.transforms.constant_q import ConstantQ, read_constant_q
from gabor_cli.system import feedback

_RESOLVED = 4  # a region that spans so many standard deviations of an atom catches 95% of an event in its middle
_SAMPLED = 1 << 20


def read_for_editing(source: Source) -> ConstantQ:
    transform = read_constant_q(source)
    if transform.values != "complex":
        raise source.error("has no phases, and this needs coefficients; make it without --values")
    return transform


def _bands_in(span: Span, transform: ConstantQ) -> list[Band]:
    """The bands whose centres lie in a range of frequencies, and the residuals that lie mostly in it."""
    scale = transform.scale
    sampling = transform.origin.sampling
    unit = sampling.frequency_unit
    bands = (scale.below, *scale.bands, scale.above)
    middles = np.array([scale.below.flat / 2, *scale.centres, 0.5 - scale.above.flat / 2])
    if not any(span[0] <= sampling.frequency(middle) <= span[1] for middle in middles[[0, -1]]):
        transform.which_within(scale.centres, span)  # whose refusal names the bands alone
    inside = transform.which_within(middles, span)
    first, last = sampling.frequency(scale.centres[[0, -1]])
    lowest, highest = sampling.frequency(scale.centres[[0, -1]] + scale.spacings[[0, -1]] * [-1, 1])
    if edges := [edge for edge in span if 0 < edge < lowest or highest < edge < sampling.frequency(0.5)]:
        feedback.warn(
            f"the bands run from {first:g} to {last:g} {unit}, and what lies beyond either end is one piece, which "
            f"the edge at {edges[0]:g} cannot divide; analyse with a wider --frequency"
        )
    elif not (inside[0] or inside[-1]) and inside.sum() < _RESOLVED * scale.bandwidth:
        feedback.warn(
            f"{span[0]:g} to {span[1]:g} {unit} is finer than the bands can resolve, so a tone there is only partly "
            "caught; widen it, or analyse with more --bins-per-octave"
        )
    return [bands[index] for index in np.flatnonzero(inside)]


def _samples_in(span: Span, transform: ConstantQ, narrowest: Band) -> Span:
    """A range of times in samples. Where it reaches an end of the signal, it takes in the frames beyond."""
    sampling = transform.origin.sampling
    last = transform.signal_length - 1
    low, high = (sampling.sample_at(end) for end in span)
    typed = f"{span[0]:g} to {span[1]:g} {sampling.time_unit}"
    if low > last or high < 0:
        raise GaborError(
            f"{typed} lies outside the signal, which runs from {sampling.time(0):g} to {sampling.time(last):g}"
        )
    low, high = -inf if low < 0.5 else low - 1e-6, inf if high > last - 0.5 else high + 1e-6
    if high - low < _RESOLVED / (2 * pi * narrowest.sigma):
        feedback.warn(
            f"{typed} is shorter than the region's lowest bands can resolve, so a click there is only partly caught; "
            "limit the region with --frequency, or analyse with a larger --bandwidth"
        )
    return low, high


def with_gains(transform: ConstantQ, region: Region, gains: Span) -> ConstantQ:
    """The coefficients times one gain inside a region, in offsets, and another outside."""
    chosen = {band for span in union(region.frequencies) or [WHOLE_BAND] for band in _bands_in(span, transform)}
    narrowest = min(chosen, key=lambda band: band.sigma)
    spans = [_samples_in(span, transform, narrowest) for span in union(region.times)] or [(-inf, inf)]

    def multiply(group: Group) -> Stream:
        columns = np.array([band in chosen for band in group.bands])

        def read_mask(start: int, stop: int) -> Array:
            times = group.times.start + group.times.step * np.arange(start, stop)
            rows = np.any([(low <= times) & (times <= high) for low, high in spans], axis=0)
            return np.where(np.outer(rows, columns), *gains)[None]

        mask = from_reader(read_mask, (1, *group.stream.shape[1:]), np.float64, group.stream.block)
        return multiplied(group.stream, (group.stream.lanes,), mask, (1,))

    return transform.edited(multiply)


def atom_norms(bands: Sequence[Band]) -> Array:
    """The RMS that white noise of RMS 1 has in each band."""
    return np.array([band.norm for band in bands])


def noise_sample(transform: ConstantQ) -> MagnitudeSample:
    """An even sample of the magnitudes within the signal, over their atoms' norms. The columns are the scale's."""
    inner = []
    for group in transform.groups.values():
        first = max(-group.times.start // group.times.step, 0)
        rows = len(range(group.times.start, transform.signal_length, group.times.step)[first : len(group.times)])
        if rows and not group.bands[0].is_residual:
            inner.append(replace(group, stream=group.stream.section(first, rows)))
    thinning = ceil(sum(np.prod(group.stream.shape) for group in inner) / _SAMPLED)
    values, columns = [], []
    for group in inner:
        sample = sample_magnitudes(group.stream, ceil(np.prod(group.stream.shape) / thinning))
        values.append(sample.values / atom_norms(group.bands)[sample.columns])
        columns.append(sample.columns + transform.scale.bands.index(group.bands[0]))
    return MagnitudeSample(np.concatenate(values, axis=1), np.concatenate(columns), is_complex=True)
