"""Frame bounds on L²(R): the extremes over all fibres, by branch and bound on the fibre's offset x.

Between two fibres with the matrices Φ₀ and Φ₁, Φ(x) is their linear interpolant and a remainder. No
eigenvalue of the interpolant is above theirs, or more than ‖Φ₁ − Φ₀‖²/4 below. The remainder is
measured at the quarters of the interval and doubled, which holds for a window that is smooth there.

That proof needs intervals of about √A, which are too many if A is tiny all along x. A second one, from the
fibres' duals, needs intervals of only the fourth root.
"""

from math import ceil

import numpy as np

from gabor_cli.engine.frames import direct, wexler_raz
from gabor_cli.engine.frames.bounds import LARGEST_RATIO, Bounds
from gabor_cli.engine.frames.enclosure import survey_of
from gabor_cli.engine.frames.real_line.system import LineSystem
from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import NotAFrameError

_TOLERANCE = 1e-11
_ROUGHEST = 1e-2  # tolerance within a fibre
_POOR_CONDITION = 10  # √(B/A), from which the duals are tried
_DUAL_TAILS = 1e-6  # about what cutting the duals off adds to ε
_LONGEST_DUAL = 1 << 14  # of one fibre
_MOST_DUAL_SAMPLES = 1 << 20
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


def _short_duals(system: LineSystem, samples: Array, level: float) -> Array | None:
    """The dual of each column of `samples`, centred alike and cut off at `level` of the peak; None if too long."""
    window, discrete = system.interleaved(samples)
    count = samples.shape[1]
    rows = round_up(2 * len(samples), 2 * system.density.numerator * system.density.denominator)
    while rows <= _LONGEST_DUAL and rows * count <= _MOST_DUAL_SAMPLES:
        try:
            (periodic,) = direct.solve(direct.inverse, [window], discrete, rows * count)
        except NotAFrameError:
            return None
        duals = Window(periodic).centred().reshape(rows, count)
        sizes = np.abs(duals).max(axis=1)
        cut = min(np.argmax(side > level * sizes.max()) for side in (sizes, sizes[::-1]))
        if cut >= rows // 8:
            return duals[cut : rows - cut]
        rows *= 2
    return None


def _floors_by_duals(system: LineSystem, samples: Array, ends: Array, condition: float) -> Array:
    """A floor of the least singular value of the interpolant, for each pair of columns of `samples` in `ends`.

    If ‖I − ΦΨ‖ ≤ ε for any Ψ, no singular value of Φ is below (1 − ε)/‖Ψ‖. Here Ψ interpolates between the
    duals of the two fibres, which adds ‖Φ₁ − Φ₀‖·‖Ψ₁ − Ψ₀‖/4 to the ε of the ends. `condition` is about √(B/A).
    """
    duals = _short_duals(system, samples, _DUAL_TAILS / condition)
    if duals is None:
        return np.zeros(len(ends))
    window, discrete = system.interleaved(samples)
    dual, _ = system.interleaved(duals)
    changes = [system.norms(columns[:, ends[:, 1]] - columns[:, ends[:, 0]]) for columns in (samples, duals)]
    errors = wexler_raz.error_bound([window], [dual], discrete, None) + changes[0] * changes[1] / 4
    if errors.min() >= 1:
        return np.zeros(len(ends))
    upper = survey_of([dual], discrete, LARGEST_RATIO).upper(errors.min() / 4, each=True, effort=_EFFORT).outer
    return np.asarray((1 - errors) / np.sqrt(upper[ends].max(axis=1)))


def _roots(system: LineSystem, intervals: Array, sign: int) -> tuple[Array, float, float]:
    """A floor of sign·σ in each interval, a value of sign·σ that is reached, and the greatest σ that was met.

    σ is a fibre's least singular value for sign 1, and its greatest for sign −1.
    """
    offsets, ends = np.unique(intervals, return_inverse=True)
    ends = ends.reshape(intervals.shape)
    samples = system.samples(offsets)
    left = samples[:, ends[:, 0]]
    change = samples[:, ends[:, 1]] - left
    remainder = np.zeros_like(left)
    for share in (0.25, 0.5, 0.75):
        between = system.samples(intervals @ np.array([1 - share, share]))
        remainder = np.maximum(remainder, np.abs(between - left - share * change))
    margins = 2 * system.norms(remainder)
    sags = system.norms(change) ** 2 / 4 if sign > 0 else np.zeros(len(intervals))

    # The fibres need be searched only a little more closely than what lies between them is known.
    window, discrete = system.interleaved(samples)
    survey = survey_of([window], discrete, LARGEST_RATIO)
    extreme = max(survey.least.min(), survey.negligible) if sign > 0 else survey.largest.max()
    doubt = float((sags / extreme + 2 * margins / np.sqrt(extreme)).min())
    search = survey.lower if sign > 0 else survey.upper
    found = search(min(max(doubt / 32, _TOLERANCE / 4), _ROUGHEST), each=True, effort=_EFFORT)

    outer = sign * (sign * found.outer[ends]).min(axis=1)
    floors = sign * np.sqrt(np.maximum(outer - sags, 0))
    reached = float((sign * np.sqrt(found.inner)).min())
    largest = float(np.sqrt(survey.largest.max()))
    if sign > 0 and margins.min() < reached < largest / _POOR_CONDITION and floors.min() < 0.999 * reached:
        floors = np.maximum(floors, _floors_by_duals(system, samples, ends, largest / reached))
    return floors - margins, reached, largest


def _enclose(system: LineSystem, sign: int) -> tuple[float, float]:
    """The outer and the inner end of an interval that holds A (sign 1) or B (sign −1)."""
    intervals = _first_intervals(system)
    cost = 2 * system.steps + 8 * system.density.numerator * system.density.denominator
    best = np.inf
    settled = np.inf  # the least floor of the intervals that were dropped
    inherited = np.full(len(intervals), -np.inf)
    largest = 0.0
    work = 0
    for _ in range(_ROUNDS):
        floors, reached, top = _roots(system, intervals, sign)
        # Among many fibres the search can run out of work, and prove less than it did for the wider interval.
        floors = np.maximum(floors, inherited)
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
        inherited = np.tile(floors[is_open], 4)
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
