"""Warnings where a multiplier's region will not do what it seems to."""

from math import inf

from gabor_cli.engine.editing.masks import Region, union
from gabor_cli.engine.estimation.resolution import Reach
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.transforms.wilson.transform import CosineBasis
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.jobs.transforms.suiting import power_of_two
from gabor_cli.system import feedback

_WEAK = 0.05  # what is left of an event in the middle of a region that is too small
# With the default hop and window, a region leaves less than 1e-3 if it spans so many bins, or times M samples.
_AMPLE_BINS = 5
_AMPLE_LENGTH = 1.2


def _band_width(span: Span, stored: Coefficients) -> float:
    """In cycles per sample. A real signal's band at either end of the spectrum joins its mirror image."""
    low, high = (end / stored.origin.sampling.frequency(1) for end in span)
    if stored.origin.signal_is_complex:
        return min(high, 0.5) - max(low, -0.5)
    if low <= 0:
        return 2 * high
    return 2 * (0.5 - low) if high >= 0.5 else high - low


def _advice(stored: Coefficients, bins: int) -> str:
    size = bins // 2 if isinstance(stored.transform, CosineBasis) else bins
    return f"analyse with -M {max(size, 2)}, and the hop and window that follow from it"


def _check_bands(region: Region, stored: Coefficients) -> None:
    reach = Reach.in_frequency(stored.transform.windows[0])
    spacing = 1 / stored.transform.grid.bins
    for span in union(region.frequencies):
        width = _band_width(span, stored)
        left = reach.share_outside(width)
        if width > 0 and (left > _WEAK or width < 2 * spacing):
            bins = power_of_two(_AMPLE_BINS / width)
            feedback.warn(
                f"{span[0]:g} to {span[1]:g} {stored.origin.sampling.frequency_unit} is narrower than the window can "
                f"resolve, so a tone there is only partly caught; {_advice(stored, bins)}"
            )


def _check_times(region: Region, stored: Coefficients) -> None:
    sampling = stored.origin.sampling
    reach = Reach.in_time(stored.transform.windows[0])
    for span in union(region.times):
        low, high = (sampling.sample_at(end) for end in span)
        is_inner = low > 0 and high < stored.transform.grid.signal_length
        if is_inner and reach.share_outside(high - low) > _WEAK:
            bins = power_of_two((high - low) / _AMPLE_LENGTH) // 2
            feedback.warn(
                f"{span[0]:g} to {span[1]:g} {sampling.time_unit} is shorter than the window can resolve, "
                f"so a click there is only partly caught; {_advice(stored, bins)}"
            )


def _ends_differ(region: Region, stored: Coefficients) -> bool:
    sampling = stored.origin.sampling
    ends = (sampling.time(0), sampling.time(stored.transform.frame_times()[-1]))
    first, last = (any(low <= end <= high for low, high in region.times or [(-inf, inf)]) for end in ends)
    return first != last


def check_region(region: Region, stored: Coefficients, chose_boundary: bool) -> None:
    """A user who `chose_boundary` knows that a periodic signal wraps around."""
    for span in (*region.times, *region.frequencies):
        stored.origin.sampling.check_units(span)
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
