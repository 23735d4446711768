"""Frame bounds on C^L and on ℓ²(Z)."""

from collections.abc import Callable, Sequence
from math import lcm

import numpy as np

from gabor_cli.engine.frames import painless, wexler_raz
from gabor_cli.engine.lattices.factorization import Factorization
from gabor_cli.engine.lattices.lattice import Lattice
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics import matrices
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.window import Window, longest, sample_times
from gabor_cli.errors import NotAFrameError, parameter
from gabor_cli.records import record
from gabor_cli.system.limits import require_memory

LARGEST_RATIO = 1e24  # singular values this far apart, squared, cannot be told from zero
_TIGHT = 1e-10
_GRID_ELEMENTS = 1 << 23


@record
class Bounds:
    """The frame bounds A and B: the least and the greatest eigenvalue of the frame operator."""

    lower: float
    upper: float
    accuracy: float = 0.0  # an estimate of the error of either bound beyond rounding, relative to that bound

    @property
    def is_frame(self) -> bool:
        return self.lower * LARGEST_RATIO > self.upper

    @property
    def ratio(self) -> float | None:
        return self.upper / self.lower if self.is_frame else None

    @property
    def is_tight(self) -> bool:
        return self.is_frame and self.upper <= self.lower * (1 + _TIGHT)


def why_not_a_frame(windows: Sequence[Window], system: System) -> str:
    """The cause and the remedy, for a system known not to be a frame."""
    hop = system.hop
    bins = system.bins
    if hop > bins * len(windows):
        return f"the hop {hop} exceeds the {bins} bins, so there are fewer coefficients than samples; lower the hop"
    covered = np.sum([Window(np.abs(window.samples)).periodized(hop) for window in windows], axis=0)
    if covered.min() <= 1e-12 * covered.max():
        return f"at a hop of {hop} the window leaves samples uncovered; use a longer window or a smaller hop"
    if hop == bins:
        return "at critical sampling (a = M) the window's Zak transform has a zero; use a hop below M"
    return "the window loses some frequencies on this lattice; use a shorter window, more bins or a smaller hop"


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


def _surveyed(windows: Sequence[Window], system: System, period: int) -> Array:
    factorization, (arrays,) = factorize(windows, system, period)
    return np.concatenate(list(factorization.survey(_extremes, arrays)), axis=-1)


def _golden_minimum(function: Callable[[Array], Array], low: Array, high: Array, steps: int) -> tuple[float, float]:
    """The least value found in any of the intervals, and how far the last probes there differed."""
    shrink = (5**0.5 - 1) / 2
    inner = low + shrink * (high - low)
    best = function(inner)
    gap = np.full(len(low), np.inf)
    for _ in range(steps):
        probe = low + shrink * (inner - low)
        value = function(probe)
        better = value < best
        gap = np.abs(value - best)
        low = np.where(better, low, high)
        high = np.where(better, inner, probe)
        inner = np.where(better, probe, inner)
        best = np.minimum(value, best)
    return float(best.min()), float(gap[best.argmin()])


def _blocks_between(windows: Sequence[Window], system: System, residues: Array) -> Callable[[Array], Array]:
    """The block of each residue as a function of s/d, which on the line is any real number."""
    lattice = Lattice.holding(system.hop, system.bins, 1)
    cycle = lattice.L
    k, u = np.ogrid[: lattice.p, : lattice.q]
    offsets = residues[:, None, None] + k * lattice.M - u * lattice.a
    turns = np.arange(-(longest(windows) // 2 // cycle) - 1, longest(windows) // 2 // cycle + 1)
    times = offsets[..., None] % cycle + turns * cycle
    parts = []
    for window in windows:
        index = times % len(window)
        parts.append(np.where(sample_times(len(window))[index] == times, window.samples[index], 0))

    def blocks(angles: Array) -> Array:
        phases = np.exp(-2j * np.pi * np.multiply.outer(angles, turns))
        wraps = np.exp(2j * np.pi * angles[:, None, None] * (offsets // cycle)) * (system.scale * lattice.M) ** 0.5
        return np.concatenate([np.einsum("bkut,bt->bku", part, phases) * wraps for part in parts], axis=-1)

    return blocks


def _on_the_line(windows: Sequence[Window], system: System) -> Bounds:
    """Sample the blocks finely, as for a long period, and then search around the most extreme samples."""
    cycle = lcm(system.hop, system.bins)
    degree = -(-longest(windows) // cycle)
    d = 2 * max(degree, min(16 * degree, _GRID_ELEMENTS // (2 * cycle)))
    block_cost = cycle * system.hop // np.gcd(system.hop, system.bins) ** 2 + 20 * degree
    candidates, steps = (16, 70) if block_cost < 1e6 else (1, 12)
    found = []
    for side, sign, grid in zip((0, 1), (1, -1), _surveyed(windows, system, d * cycle), strict=True):
        values = sign * grid
        if np.ptp(values, axis=0).max() <= 1e-13 * abs(values.min()):
            found.append((abs(values.min()), 0.0))
            continue
        padded = np.pad(values, ((1, 1), (0, 0)), constant_values=np.inf)
        dips = np.where((values <= padded[:-2]) & (values <= padded[2:]), values, np.inf)
        s, residues = np.unravel_index(np.argsort(dips, axis=None)[:candidates], dips.shape)
        blocks = _blocks_between(windows, system, residues)

        def objective(angles: Array, blocks: Callable[[Array], Array] = blocks, side: int = side) -> Array:
            return np.asarray((1 - 2 * side) * _extremes(blocks(angles))[side])

        best, gap = _golden_minimum(objective, (s - 1) / d, (s + 1) / d, steps)
        found.append((abs(min(best, values.min())), gap))
    (lower, lower_gap), (upper, upper_gap) = found
    accuracy = max(upper_gap / upper, lower_gap / lower if Bounds(lower, upper).is_frame else 0)
    return Bounds(float(lower), float(upper), max(accuracy, 1e-12))


def frame_bounds(windows: Sequence[Window], system: System, period: int | None) -> Bounds:
    """The best A and B with A‖f‖² ≤ Σ|⟨f, atom⟩|² ≤ B‖f‖², on C^period or, without one, on ℓ²(Z).

    They are the extreme squared singular values of the factorisation's blocks (Søndergaard, chapter 4).
    """
    windows = [window.within(period) for window in windows]
    if (diagonal := painless.diagonal(windows, system)) is not None:
        return Bounds(float(diagonal.min()), float(diagonal.max()))
    if period is None:
        return _on_the_line([window.trimmed() for window in windows], system)
    lower, upper = _surveyed(windows, system, period)
    return Bounds(float(lower.min()), float(upper.max()))


def rough_bounds(windows: Sequence[Window], system: System, period: int | None) -> Bounds:
    """Bounds that may be wider than the best, when that is enough to show a well-conditioned frame."""
    if painless.diagonal(windows, system) is None:
        lower, upper = wexler_raz.enclosing_bounds(windows, system, period)
        if lower > 1e-4 * upper:
            return Bounds(lower, upper)
        if period is not None and period > 256 * max(longest(windows), lcm(system.hop, system.bins)):
            on_the_line = frame_bounds(windows, system, None)
            if on_the_line.is_frame:
                return on_the_line
    return frame_bounds(windows, system, period)
