"""The resolution that a multiplier's region needs, and warnings where it will not do what it seems to."""

from dataclasses import replace
from itertools import pairwise
from math import inf

from gabor_cli.engine.editing.masks import Region, union
from gabor_cli.engine.estimation.resolution import Reach, choose_bins, power_of_two
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.transforms.wilson.transform import CosineBasis
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.jobs.transforms.planning import Plan
from gabor_cli.jobs.window_choice import DEFAULT_BINS, choose_window
from gabor_cli.system import feedback

_WEAK = 0.05  # what is left of an event in the middle of a stretch that is too small
# With the default hop and window, a stretch leaves less than 1e-3 if it spans so many bins, or times M samples.
_AMPLE_BINS = 5
_AMPLE_LENGTH = 1.2
_SHARP_IN_TIME = 8  # so many times shorter than need be, a window leaves a stretch of time sharp edges


def in_offsets(region: Region, origin: Origin) -> Region:
    """The region with its frequencies counted from the centre, however they were typed."""
    for span in region.times:
        origin.sampling.check_units(span)
    return Region(region.times, tuple(map(origin.band, region.frequencies)))


def _stretches(spans: list[Span], whole: Span) -> list[tuple[float, Span]]:
    """The parts into which the spans' edges cut the whole, each with the width that a window must resolve.

    A part at either end has only one edge, so it counts as twice as wide.
    """
    edges = [end for span in spans for end in span if whole[0] < end < whole[1]]
    parts = pairwise([whole[0], *edges, whole[1]]) if edges else []
    return [((high - low) * (1 + (low == whole[0] or high == whole[1])), (low, high)) for low, high in parts]


def _narrowest_band(region: Region, origin: Origin, with_edges: bool = True) -> tuple[float, str]:
    """The finest detail of the region's frequencies: its width in cycles per sample, and its name for a message.

    An edge is sharp enough if it is blurred over less than half of its distance from zero.
    """
    sampling = origin.sampling
    half = sampling.frequency(0.5)
    unit = sampling.frequency_unit
    stretches = _stretches(union(region.frequencies), (-half if origin.signal_is_complex else 0, half))
    details = [(width, f"{low:g} to {high:g} {unit}") for width, (low, high) in stretches]
    details += [
        (abs(edge) / 2, f"the edge at {edge:g} {unit}") for _, (edge, _) in stretches[1:] if edge and with_edges
    ]
    width, name = min(details, default=(inf, ""))
    return width / sampling.frequency(1), name


def _briefest_time(region: Region, origin: Origin, length: int) -> tuple[float, str]:
    """The finest detail of the region's times: its length in samples, and its name for a message."""
    sampling = origin.sampling
    whole = sampling.time(0.5), sampling.time(length - 1.5)
    duration, (low, high) = min(_stretches(union(region.times), whole), default=(inf, whole))
    return sampling.samples_in(duration), f"{low:g} to {high:g} {sampling.time_unit}"


def for_region(region: Region, plan: Plan, signal: Signal) -> Plan:
    """Choose the bins that resolve a region, unless the user chose the analysis or the default does."""
    if plan.hop or plan.bins or plan.windows:
        return plan
    region = in_offsets(region, signal.origin)
    most = _briefest_time(region, signal.origin, signal.stored.rows)[0] / _AMPLE_LENGTH
    for_ranges, for_edges = (_AMPLE_BINS / _narrowest_band(region, signal.origin, own)[0] for own in (False, True))
    least = max(for_ranges, min(for_edges, most / _SHARP_IN_TIME))  # a sharper edge must not blur the times
    if least <= DEFAULT_BINS <= most:
        return plan
    if least > most:  # no window resolves both, so go no further from the default than helps one without harm
        wanted = duration = min(max(most, DEFAULT_BINS), least)
    else:
        wanted = 1.5 * least if least > DEFAULT_BINS else max(most / _SHARP_IN_TIME, least)
        duration = most
    bins = max(choose_bins(signal.samples(), 1 / wanted, duration, copies=4) // 4 * 4, 4)
    if bins <= DEFAULT_BINS <= wanted:
        return plan
    # Unlike the Gaussian, Hann's window has a dual of its own length, which keeps a long filter quick and small.
    feedback.note(f"{signal.name}: filtered with -M {bins} -w hann, to suit the region")
    return replace(plan, bins=bins, windows=(choose_window("hann"),))


def _advice(stored: Coefficients, bins: int) -> str:
    size = bins // 2 if isinstance(stored.transform, CosineBasis) else bins
    return f"analyse with -M {max(size, 2)}, and the hop and window that follow from it"


def _check_bands(region: Region, stored: Coefficients) -> None:
    width, name = _narrowest_band(region, stored.origin)
    grid = stored.transform.grid
    if width * grid.bins < 2 or Reach.in_frequency(stored.transform.windows[0]).share_outside(width) > _WEAK:
        bins = power_of_two(_AMPLE_BINS / width)
        remedy = _advice(stored, bins) if bins <= 2 * grid.signal_length else "it needs a longer signal"
        feedback.warn(f"{name} is finer than the window can resolve, so a tone there is only partly caught; {remedy}")


def _check_times(region: Region, stored: Coefficients) -> None:
    samples, name = _briefest_time(region, stored.origin, stored.transform.grid.signal_length)
    if Reach.in_time(stored.transform.windows[0]).share_outside(samples) > _WEAK:
        advice = _advice(stored, power_of_two(samples / _AMPLE_LENGTH) // 2)
        feedback.warn(
            f"{name} is shorter than the window can resolve, so a click there is only partly caught; {advice}"
        )


def _ends_differ(region: Region, stored: Coefficients) -> bool:
    sampling = stored.origin.sampling
    ends = (sampling.time(0), sampling.time(stored.transform.frame_times()[-1]))
    first, last = (any(low <= end <= high for low, high in region.times or [(-inf, inf)]) for end in ends)
    return first != last


def check_region(region: Region, stored: Coefficients, chose_boundary: bool) -> None:
    """Warn of what a region, in offsets, cannot do. A user who `chose_boundary` knows about wrapping around."""
    if region.frequencies:
        stored.warn_of_images()
        _check_bands(region, stored)
    if region.times:
        _check_times(region, stored)
    if stored.transform.grid.period and not chose_boundary and _ends_differ(region, stored):
        feedback.warn(
            "these coefficients are periodic, so what the region does to one end of the signal reaches the other; "
            "make them with --boundary zero"
        )
