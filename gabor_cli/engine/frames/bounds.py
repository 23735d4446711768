"""Frame bounds on C^L and on ℓ²(Z)."""

from collections.abc import Sequence
from math import gcd, lcm, sqrt

import numpy as np

from gabor_cli.engine.frames import painless, wexler_raz
from gabor_cli.engine.frames.staggered import rectangular_windows
from gabor_cli.engine.lattices.factorization import Factorization
from gabor_cli.engine.lattices.lattice import Lattice
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics import matrices
from gabor_cli.engine.numerics.arrays import EPS, Array
from gabor_cli.engine.windows.window import Window, longest
from gabor_cli.errors import NotAFrameError, parameter
from gabor_cli.records import record
from gabor_cli.system.limits import require_memory

LARGEST_RATIO = 1e24  # singular values this far apart, squared, cannot be told from zero
_TIGHT = 1e-10
_TOLERANCE = 2e-14
_ROUND_TRIP_ROUNDING = 6 * EPS  # of a DGT and its inverse; FFTs of prime sizes come to half of this


@record
class Bounds:
    """The frame bounds A and B: the least and the greatest eigenvalue of the frame operator.

    `accuracy` bounds the error of either, relative to itself; for a system that is no frame, that of B. It is 1
    when A could not be told from 0. `lower_limit` is a value that A is known not to exceed, where the search
    has left a gap.
    """

    lower: float
    upper: float
    accuracy: float = 0.0
    lower_limit: float = 0.0

    @classmethod
    def between(cls, lower: float, lower_limit: float, upper_limit: float, upper: float) -> "Bounds":
        """The outer ends of lower ≤ A ≤ lower_limit and upper_limit ≤ B ≤ upper."""
        accuracy = 1 - upper_limit / upper
        if cls(lower, upper).is_frame:
            accuracy = max(accuracy, lower_limit / lower - 1)
        elif not cls(lower, upper, lower_limit=lower_limit).is_settled:
            accuracy = 1.0
        return cls(float(lower), float(upper), float(accuracy), float(lower_limit))

    @property
    def is_frame(self) -> bool:
        return self.lower * LARGEST_RATIO > self.upper

    @property
    def is_settled(self) -> bool:
        """Whether the system was shown either to be a frame or to be none."""
        return self.is_frame or self.lower_limit * LARGEST_RATIO <= self.upper

    @property
    def ratio(self) -> float | None:
        return self.upper / self.lower if self.is_frame else None

    @property
    def is_tight(self) -> bool:
        return self.is_frame and self.upper <= self.lower * (1 + _TIGHT)

    @property
    def may_be_tight(self) -> bool:
        return self.is_frame and self.upper * (1 - self.accuracy) <= self.lower * (1 + self.accuracy) * (1 + _TIGHT)


def why_not_a_frame(windows: Sequence[Window], system: System) -> str:
    """The cause and the remedy, for a system known not to be a frame."""
    hop = system.hop
    bins = system.bins
    if hop > bins * len(windows):
        each = "" if len(windows) == 1 else f" of {len(windows)} windows together"
        return (
            f"the hop {hop} exceeds the {bins * len(windows)} bins{each}, "
            "so there are fewer coefficients than samples; lower the hop"
        )
    covered = np.sum([Window(np.abs(window.samples)).periodized(hop) for window in windows], axis=0)
    if covered.min() <= 1e-12 * covered.max():
        return f"at a hop of {hop} the window leaves samples uncovered; use a longer window or a smaller hop"
    if hop == bins and len(windows) == 1:
        return "at critical sampling (a = M) the window's Zak transform has a zero; use a hop below M"
    return "the window loses some frequencies on this lattice; use a shorter window, more bins or a smaller hop"


def why_unsettled(bounds: Bounds) -> str:
    return f"A lies between 0 and {bounds.lower_limit:.3g}, with B = {bounds.upper:.3g}, and could not be told from 0"


def not_a_frame(windows: Sequence[Window], system: System) -> NotAFrameError:
    return NotAFrameError(f"the system is not a frame: {why_not_a_frame(windows, system)}")


def factorize(
    windows: Sequence[Window], system: System, period: int, *others: Sequence[Window]
) -> tuple[Factorization, list[list[Array]]]:
    """The factorisation on C^period (Søndergaard, chapter 4), and the windows in the form that it takes.

    Those are one list for `windows` and one for each of `others`, of arrays of shape (period,), scaled
    so that their frame operator is that of `system`.
    """
    lattice = Lattice(system.hop, system.bins, period)
    copies = len(windows) * (1 + len(others)) * (4 if lattice.c > 64 else 10)
    require_memory(
        16 * period * copies,
        f"a window of {period} samples",
        f"use a smaller {parameter('length')}, or a hop and bins with a large common factor",
    )
    arrays = [[w.scaled(system.scale**0.5).periodized(period) for w in group] for group in (windows, *others)]
    return Factorization.of(lattice, *(array for group in arrays for array in group)), arrays


def _extremes(blocks: Array) -> Array:
    """The least and greatest eigenvalue of ΦΦ*, stacked on a new first axis."""
    values = matrices.singular_values(blocks) ** 2
    rows, columns = blocks.shape[-2:]
    least = values.min(axis=-1) if rows <= columns else np.zeros(values.shape[:-1])
    return np.stack([least, values.max(axis=-1)])


def _periodic_bounds(windows: Sequence[Window], system: System, period: int) -> Bounds:
    factorization, (arrays,) = factorize(windows, system, period)
    least, greatest = np.concatenate(list(factorization.survey(_extremes, arrays)), axis=-1)
    bounds = Bounds(float(least.min()), float(greatest.max()))
    rounding = 8 * EPS * (2 + sqrt(system.hop // gcd(system.hop, system.bins)))  # of B; A's grows with √(B/A)
    return Bounds(bounds.lower, bounds.upper, rounding * sqrt(bounds.ratio or 1))


def _enclosed_bounds(windows: Sequence[Window], system: System, tolerance: float) -> Bounds:
    from gabor_cli.engine.frames.enclosure import survey_of

    survey = survey_of(windows, system, LARGEST_RATIO)
    lower = survey.lower(tolerance)
    upper = survey.upper(tolerance)
    return Bounds.between(lower.outer[0], lower.inner[0], upper.inner[0], upper.outer[0])


def frame_bounds(
    windows: Sequence[Window], system: System, period: int | None, tolerance: float = _TOLERANCE
) -> Bounds:
    """The best A and B with A‖f‖² ≤ Σ|⟨f, atom⟩|² ≤ B‖f‖², on C^period or, without one, on ℓ²(Z).

    They are the extreme squared singular values of the factorisation's blocks (Søndergaard, chapter 4).
    On ℓ²(Z) they are enclosed to the relative `tolerance`, and the outer ends are returned.
    """
    windows = [window.within(period) for window in windows]
    if (diagonal := painless.diagonal(windows, system)) is not None:
        terms = len(windows) * -(-longest(windows) // system.hop)
        return Bounds(float(diagonal.min()), float(diagonal.max()), EPS * (4 + sqrt(terms)))
    if system.stagger:
        return frame_bounds(rectangular_windows(windows, system, period), system.rectangular, period, tolerance)
    if period is not None:
        return _periodic_bounds(windows, system, period)
    return _enclosed_bounds([window.trimmed() for window in windows], system, tolerance)


def _long_period_bounds(windows: Sequence[Window], system: System, period: int) -> Bounds:
    """Rough bounds on a period much longer than the windows, without any array of that length."""
    from gabor_cli.engine.frames.symbol import ZakSymbol

    cycle = lcm(system.hop, system.bins)
    if period > 256 * max(longest(windows), cycle):
        on_the_line = frame_bounds(windows, system, None, 1e-4)
        if on_the_line.is_frame:
            return on_the_line
    return Bounds(*ZakSymbol(windows, system).extremes_on_grid(period // cycle))


def rough_bounds(windows: Sequence[Window], system: System, period: int | None) -> Bounds:
    """Bounds that may be wider than the best, when that is enough to show a well-conditioned frame."""
    if painless.diagonal(windows, system) is None:
        windows = rectangular_windows(windows, system, period)
        system = system.rectangular
        lower, upper = wexler_raz.enclosing_bounds(windows, system, period)
        if lower > 1e-4 * upper:
            return Bounds(lower, upper)
        if period is not None and period > 8 * max(longest(windows), lcm(system.hop, system.bins)):
            return _long_period_bounds(windows, system, period)
    return frame_bounds(windows, system, period, 1e-4)


def _norm_bound(windows: Sequence[Window], system: System, period: int | None) -> float:
    """A bound on √B that is cheap, and within a small factor of it."""
    if (diagonal := painless.diagonal(windows, system)) is not None:
        return sqrt(diagonal.max())
    if period is None or 2 * longest(windows) < period:
        return sqrt(wexler_raz.enclosing_bounds(windows, system, period)[1])
    factorization, (arrays,) = factorize(rectangular_windows(windows, system, period), system.rectangular, period)
    return max(factorization.survey(lambda blocks: float(matrices.frobenius(blocks).max()), arrays))


def rounding_bound(
    analysis: Sequence[Window], synthesis: Sequence[Window], system: System, period: int | None
) -> float:
    """The relative error that double precision may add to analysis followed by synthesis.

    It is a few eps times the norms of the two, whose product is √(B/A) for the canonical dual.
    """
    first = _norm_bound(analysis, system, period)
    second = first if synthesis is analysis else _norm_bound(synthesis, system, period)
    return _ROUND_TRIP_ROUNDING * first * second
