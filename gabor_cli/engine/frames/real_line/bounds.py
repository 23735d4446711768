"""Frame bounds on L²(R): the extremes over all fibres, by branch and bound on the fibre's offset x.

Between two fibres with the matrices Φ₀ and Φ₁, Φ(x) is their linear interpolant and a remainder. No
eigenvalue of the interpolant is above theirs, or more than ‖Φ₁ − Φ₀‖²/4 below. The remainder is
measured at the quarters of the interval and doubled, which holds for a window that is smooth there.
"""

from math import ceil

import numpy as np

from gabor_cli.engine.frames.bounds import LARGEST_RATIO, Bounds
from gabor_cli.engine.frames.enclosure import survey_of
from gabor_cli.engine.frames.real_line.system import LineSystem
from gabor_cli.engine.numerics.arrays import Array

_TOLERANCE = 1e-11
_ROUNDS = 40
_MOST_WORK = 1 << 20  # for each bound, in entries of the fibres and of their matrices
_EFFORT = 0.1  # of the search within the fibres, in each round


def _first_intervals(system: LineSystem) -> Array:
    """Intervals of offsets, shape (n, 2), that cover the spacing but for a hair around each knot of the window."""
    spacing = system.spacing
    hair = 4e-15 * spacing * system.steps
    knots = np.array(system.shape.knots) * system.width % spacing
    cuts = np.unique(np.concatenate([[0, spacing], knots]))
    longest = min(spacing / 2, system.width / 8)
    intervals = []
    for low, high in zip(cuts[:-1] + hair, cuts[1:] - hair, strict=True):
        if high - low > 2 * hair:
            edges = np.linspace(low, high, min(ceil((high - low) / longest), 4096) + 1)
            intervals.append(np.c_[edges[:-1], edges[1:]])
    return np.concatenate(intervals)


def _roots(system: LineSystem, intervals: Array, sign: int) -> tuple[Array, float, float]:
    """For the least (sign 1) or greatest (sign −1) singular value σ, in terms of sign·σ:

    a floor in each interval, a value that is reached, and the greatest singular value met.
    """
    offsets, ends = np.unique(intervals, return_inverse=True)
    ends = ends.reshape(intervals.shape)
    samples = system.samples(offsets)
    window, discrete = system.interleaved(samples)
    survey = survey_of([window], discrete, LARGEST_RATIO)
    search = survey.lower if sign > 0 else survey.upper
    found = search(_TOLERANCE / 4, each=True, effort=_EFFORT)

    left = samples[:, ends[:, 0]]
    change = samples[:, ends[:, 1]] - left
    remainder = np.zeros_like(left)
    for share in (0.25, 0.5, 0.75):
        between = system.samples(intervals @ np.array([1 - share, share]))
        remainder = np.maximum(remainder, np.abs(between - left - share * change))
    if sign > 0:
        interpolant = np.sqrt(np.maximum(found.outer[ends].min(axis=1) - system.norms(change) ** 2 / 4, 0))
    else:
        interpolant = -np.sqrt(found.outer[ends].max(axis=1))
    reached = float((sign * np.sqrt(found.inner)).min())
    return interpolant - 2 * system.norms(remainder), reached, float(np.sqrt(survey.largest.max()))


def _enclose(system: LineSystem, sign: int) -> tuple[float, float]:
    """The outer and the inner end of an interval that holds A (sign 1) or B (sign −1)."""
    intervals = _first_intervals(system)
    cost = 2 * system.steps + 8 * system.density.numerator * system.density.denominator
    best = np.inf
    settled = np.inf  # the least floor of the intervals that were dropped
    largest = 0.0
    work = 0
    for _ in range(_ROUNDS):
        floors, reached, top = _roots(system, intervals, sign)
        best = min(best, reached)
        largest = max(largest, top)
        if sign > 0 and best**2 * LARGEST_RATIO <= largest**2:
            return 0.0, (best + system.neglected) ** 2
        is_open = floors < best - _TOLERANCE * abs(best) - 1e-13 * largest - system.neglected / 8
        settled = min(settled, floors[~is_open].min(initial=np.inf))
        work += cost * len(intervals)
        if not is_open.any() or work + 4 * cost * np.count_nonzero(is_open) > _MOST_WORK:
            break
        edges = np.linspace(intervals[is_open, 0], intervals[is_open, 1], 5)
        intervals = np.c_[edges[:-1].ravel(), edges[1:].ravel()]
    outer = min(settled, floors.min()) - system.neglected
    inner = best + system.neglected
    if sign > 0:
        return max(outer, 0.0) ** 2, inner**2
    return outer**2, inner**2


def line_bounds(system: LineSystem) -> Bounds:
    """A and B with A‖f‖² ≤ Σ|⟨f, atom⟩|² ≤ B‖f‖² on L²(R), as the outer ends of their enclosures."""
    system = system.narrowed()
    lower, lower_limit = _enclose(system, 1)
    upper, upper_limit = _enclose(system, -1)
    if system.density > 1:
        lower_limit = 0.0
    return Bounds.between(lower, lower_limit, upper_limit, upper)


def why_not_a_frame(system: LineSystem) -> str:
    """The cause and the remedy, for a system known not to be a frame."""
    if system.density >= 1:
        return f"this window needs time step × frequency step below 1, not {float(system.density):.6g}; lower a step"
    return "the window loses some times or frequencies on this lattice; lower a step, or change the width"
