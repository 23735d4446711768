"""The resolution of a reading or a picture: what the flags leave open, and warnings where they hide something."""

from contextlib import suppress
from dataclasses import replace
from math import log10

import numpy as np

from gabor_cli.engine.estimation.peaks import PeakFinder
from gabor_cli.engine.estimation.resolution import (
    Reach,
    choose_bins,
    power_of_two,
    shares_within,
    weakest_click,
    weakest_tone,
)
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.engine.windows.spec import WindowSpec
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError
from gabor_cli.jobs.transforms.planning import Plan
from gabor_cli.jobs.window_choice import DEFAULT_BINS, WindowChoice, choose_window, gabor_setting
from gabor_cli.system import feedback
from gabor_cli.units import samples_of

_FAINT = 0.1  # of the full strength
_HALF_POWER = 0.7


def has_own_size(choice: WindowChoice) -> bool:
    """Whether the window is the same on every lattice."""
    return not isinstance(choice.source, WindowSpec) or bool({"length", "width"} & choice.source.options.keys())


def _own_windows(plan: Plan) -> list[Window]:
    setting = gabor_setting(DEFAULT_BINS // 4, DEFAULT_BINS, None)
    windows = []
    for choice in filter(has_own_size, plan.windows):
        with suppress(GaborError):  # one that needs a period is judged once it is built
            windows.append(choice.build(setting))
    return windows


def bins_holding(window: Window) -> int:
    """A number of bins at which no tone falls between them."""
    length = len(window) if window.finite else Reach.in_time(window).width_leaving(1e-3)
    return power_of_two(length)


def bins_for_band(signal: Stream, band: Span, count: int) -> int | None:
    """The bins that put `count` of them into a band in cycles per sample; None if the default has as many."""
    width = min(band[1], 0.5) - max(band[0], -0.5 if signal.is_complex else 0)
    bins = choose_bins(signal, width / count) if width > 0 else 0
    return bins if bins > DEFAULT_BINS else None


def _with_bins_for_windows(plan: Plan) -> Plan:
    needed = max(map(bins_holding, _own_windows(plan)), default=0)
    hop = samples_of(plan.hop, plan.rate)
    if plan.bins is not None or needed <= DEFAULT_BINS:
        return plan
    return replace(plan, bins=hop * fft.smooth_size(-(-needed // hop)) if hop else needed)  # which keeps L short


def _matched_to_hop(plan: Plan) -> bool:
    """Whether some window takes its width from the hop, as the default Gaussian does."""
    named = (choice.source for choice in plan.choices if not has_own_size(choice))
    return any(isinstance(spec, WindowSpec) and not spec.is_finite for spec in named)


def for_tones(plan: Plan) -> Plan:
    """Choose as many bins as the window is long, so that no tone falls between them."""
    plan = _with_bins_for_windows(plan)
    hop = samples_of(plan.hop, plan.rate) or 0
    bins = samples_of(plan.bins, plan.rate)
    if bins is None and hop > DEFAULT_BINS and not plan.windows:
        width = max(hop // 4, DEFAULT_BINS)  # one as wide as the hop would mix each reading with its neighbours
        return replace(plan, bins=hop, windows=(choose_window(f"gauss:width={width}"),))
    if bins is None and hop > DEFAULT_BINS and _matched_to_hop(plan):
        return replace(plan, bins=hop)
    if bins and hop > bins and not plan.windows:
        return replace(plan, windows=(choose_window(f"gauss:width={bins}"),))
    return plan


def for_pictures(plan: Plan, default_bins: int = DEFAULT_BINS) -> Plan:
    """Choose the bins and hop of a picture, so that no tone or click falls between its cells."""
    plan = _with_bins_for_windows(plan)
    hop = samples_of(plan.hop, plan.rate)
    if plan.bins is None:
        follows_lattice = not all(map(has_own_size, plan.choices))
        plan = replace(plan, bins=max(2 * hop if hop and follows_lattice else 0, default_bins))
    shortest = min((Reach.in_time(window).width_leaving(1e-3) for window in _own_windows(plan)), default=None)
    if hop is None and shortest is not None and shortest < (samples_of(plan.bins, plan.rate) or 0) / 2:
        return replace(plan, hop=max(power_of_two(shortest) // 4, 1))
    return plan


def _faintness(strength: float) -> str:
    return f"shows {-20 * log10(strength):.0f} dB too weak" if strength > 1e-5 else "vanishes"


def warn_of_gaps(transform: BlockTransform) -> None:
    """Warn where a picture could hide a click between its frames or a tone between its bins."""
    grid = transform.grid
    for window in transform.windows:
        if (click := weakest_click(window, grid.hop)) < _FAINT:
            hop = max(power_of_two(Reach.in_time(window).width_leaving(1e-3)) // 4, 1)
            feedback.warn(f"at a hop of {grid.hop}, a click between frames {_faintness(click)}; use -a {hop}")
        if (tone := weakest_tone(window, grid.bins)) < _FAINT:
            feedback.warn(
                f"with {grid.bins} bins, a tone between them {_faintness(tone)}; use -M {bins_holding(window)}"
            )


def warn_of_short_signal(transform: BlockTransform) -> None:
    """Warn where a picture's levels read low, because the signal is much shorter than the window."""
    length = transform.grid.signal_length
    share = min(shares_within(window, np.array(length // 2), range(length)) for window in transform.windows)
    if share < _HALF_POWER and transform.grid.period != length:
        feedback.warn(
            f"the {length} samples fill only {share:.0%} of the window, so levels read low; "
            "analyse with a smaller -M, or plot the signal itself without -M and -w"
        )


def warn_unless_measurable(finder: PeakFinder, transform: BlockTransform) -> None:
    """Warn where the three bins around a tone do not tell its frequency and amplitude."""
    bins = transform.grid.bins
    for shape, window in zip(finder.shapes, transform.windows, strict=True):
        if not shape.can_measure:
            needed = bins_holding(window)
            remedy = f"use -M {needed}" if needed > bins else "use a window with one peak, such as gauss or hann"
            feedback.warn(f"with {bins} bins this window cannot measure a tone, so the peaks are unreliable; {remedy}")
