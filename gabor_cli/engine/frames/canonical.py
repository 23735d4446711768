"""Dual and tight windows: which method runs, and on what length."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import lcm
from typing import TYPE_CHECKING

import numpy as np

from gabor_cli.engine.frames import direct, painless, wexler_raz
from gabor_cli.engine.frames.bounds import Bounds, frame_bounds, not_a_frame
from gabor_cli.engine.frames.staggered import rectangular_windows
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import EPS, Array
from gabor_cli.engine.windows.memo import remembered
from gabor_cli.engine.windows.window import Window, longest, sample_times
from gabor_cli.errors import GIVE_PERIOD, NoDecayError, NotAFrameError
from gabor_cli.records import record

if TYPE_CHECKING:
    from gabor_cli.engine.frames.iterations import History

_LONGEST_TRIAL = 1 << 22
_SLOW_TRIAL = 1 << 20
_HUGE_CYCLE = 1 << 18


@record
class Method:
    """How to reach the `target`, dual or tight. `partners` are the second windows of the methods near and mix.

    `taps` limits the length of a dual. The other fields are those of `iterations.Iteration`.
    """

    target: str
    name: str = "auto"
    order: int = 2
    scaling: str = "initial"
    partners: tuple[Window, ...] = ()
    scale: float | None = None
    steps: int | None = None
    traced: bool = False
    taps: int | None = None


@record
class Solution:
    """One result for each window of the system, and the history of an iteration."""

    windows: list[Window]
    history: "History | None" = None


Solver = Callable[[int], Solution]


def _solution(arrays: Array, history: "History | None" = None) -> Solution:
    return Solution([Window(samples, finite=False) for samples in arrays], history)


def _periodic_solver(method: Method, windows: Sequence[Window], system: System) -> Solver:
    if method.name in ("iterative", "newton"):
        from gabor_cli.engine.frames import iterations

        iteration = iterations.Iteration(
            method.target,
            method.order,
            method.scaling,
            method.name == "newton",
            method.scale,
            method.steps,
            method.traced,
        )
        return lambda period: _solution(*iterations.solve(iteration, windows, system, period))
    rules: dict[str, direct.Rule] = {"eig": direct.eig, "near": direct.nearest_dual, "mix": direct.mixed_dual}
    rule = rules.get(method.name, direct.inverse if method.target == "dual" else direct.svd)
    others = [method.partners] if method.partners else []
    return lambda period: _solution(direct.solve(rule, windows, system, period, *others))


def _trial_solver(method: Method, windows: Sequence[Window], system: System) -> tuple[Solver, int]:
    """A solver for short lengths, and the step of the lengths it takes."""
    cycle = lcm(system.hop, system.bins)
    if method.name == "auto" and cycle > max(_HUGE_CYCLE, 16 * longest(windows)):
        lower, upper = wexler_raz.enclosing_bounds(windows, system, None)
        if lower > upper / 100:
            from gabor_cli.engine.frames import polynomial

            power = -1 if method.target == "dual" else -0.5
            return lambda n: _solution(polynomial.solve(power, (lower, upper), windows, system, n)), 2 * system.hop
    return _periodic_solver(method, windows, system), cycle


def _tail(windows: Sequence[Window]) -> float:
    """The largest value in the outer quarter, over the peak of all: a faint window has the rounding of the others."""
    sizes = np.abs([window.samples for window in windows]).max(axis=0)
    return float(sizes[8 * np.abs(sample_times(len(sizes))) >= 3 * len(sizes) - 4].max() / sizes.max())


def _expected_tail(windows: Sequence[Window], system: System, length: int) -> float:
    """An estimate from below of `_tail` on this length, from the first two of Walnut's correlations.

    With G_j(l) = Σ_n g(l − na)·conj g(l + jM − na), the result falls by about |G_1|/G_0 every M samples.
    """

    def correlation(lag: int) -> Array:
        total = np.zeros(system.hop, complex)
        for window in windows:
            taps = np.pad(window.centred(), (0, lag))
            total += Window.from_centred(taps[: len(window)] * taps[lag:].conj()).periodized(system.hop)
        return np.abs(total)

    steps = (3 * length / 8 - longest(windows) / 8) / system.bins
    return float(min(correlation(system.bins).min() / correlation(0).max(), 1) ** steps)


def _decayed(method: Method, windows: Sequence[Window], system: System, below: int | None) -> Solution | None:
    """The result on the line, if it decays to rounding on a length under `below`.

    Dual and tight windows commute with periodisation, (5.91), so the length doubles until the tails
    are at rounding level, or have stopped falling at the noise of an ill-conditioned frame.
    """
    solver, step = _trial_solver(method, windows, system)
    length = round_up(4 * max(longest([*windows, *method.partners]), system.bins), step)
    limit = min(max(_LONGEST_TRIAL, length), (below or np.inf) - 1)
    if _SLOW_TRIAL < length <= limit and method.name == "auto" and below is None:
        last = length << (int(limit) // length).bit_length() - 1
        if _expected_tail(windows, system, last) > (1e3 * EPS if last == length else 1e-6):
            raise NoDecayError(
                f"the {method.target} window does not decay within {last} samples, the most that are tried; "
                f"use a smaller lattice or more redundancy, or {GIVE_PERIOD}"
            )
    previous = np.inf
    while length <= limit:
        key = (method, system, length)
        solution = remembered(partial(solver, length), windows, key) if length <= 1 << 19 else solver(length)
        tail = _tail(solution.windows)
        if tail <= 2 * EPS or previous / 2.5 <= tail <= 1e-9:
            return replace(solution, windows=[window.trimmed(max(2 * tail, EPS)) for window in solution.windows])
        length = 2 * length
        previous = tail
    return None


def _without_factorizing(method: Method, windows: Sequence[Window], system: System) -> Solution | None:
    if system.hop > system.bins * len(windows):
        raise not_a_frame(windows, system)
    diagonal = painless.diagonal(windows, system) if method.name == "auto" else None
    if diagonal is None:
        return None
    if not Bounds(diagonal.min(), diagonal.max()).is_frame:
        raise not_a_frame(windows, system)
    return Solution(painless.multiplied(windows, diagonal ** (-1 if method.target == "dual" else -0.5)))


def _on_staggered_lattice(method: Method, windows: Sequence[Window], system: System, period: int | None) -> Solution:
    """Solve on a staggered lattice, by way of the system of Q times as many windows on a rectangle."""
    partners = tuple(rectangular_windows(method.partners, system, period))
    equivalent = rectangular_windows(windows, system, period)
    try:
        solution = solve(replace(method, partners=partners), equivalent, system.rectangular, period)
    except NotAFrameError:  # whose message has the hop Qa
        raise not_a_frame(windows, system) from None
    results = solution.windows[: len(windows)]
    if system.stagger.Q == 2 and not any(window.is_complex for window in (*windows, *method.partners)):
        # The quincunx is its own mirror image in frequency, so the imaginary parts are only rounding.
        results = [Window(window.samples.real.copy(), window.finite) for window in results]
    return replace(solution, windows=results)


def solve(method: Method, windows: Sequence[Window], system: System, period: int | None) -> Solution:
    """S⁻¹g or S^(−1/2)g for each window g, or the other dual that the method names.

    The result holds on C^period, or on ℓ²(Z) without a period. It is no longer than it needs to be.
    """
    windows = [window.within(period) for window in windows]
    if method.taps:
        from gabor_cli.engine.frames.short_dual import short_duals

        return Solution(short_duals(windows, system, period, method.taps, method.partners))
    if solution := _without_factorizing(method, windows, system):
        return solution
    if system.stagger:
        return _on_staggered_lattice(method, [window.trimmed() for window in windows], system, period)
    windows = [window.trimmed() for window in windows]
    if period is None:
        if solution := _decayed(method, windows, system, None):
            return solution
        bounds = frame_bounds(windows, system, None, 1e-4)
        if bounds.is_settled and not bounds.is_frame:
            raise not_a_frame(windows, system)
        raise NoDecayError(f"the {method.target} window does not decay, so it depends on the period; {GIVE_PERIOD}")
    try:
        # An iteration's history should be that of the length that was asked for.
        shortcut = None if method.name in ("iterative", "newton") else _decayed(method, windows, system, period)
    except NotAFrameError:  # on a trial length, which need not divide the period
        shortcut = None
    return shortcut or _periodic_solver(method, windows, system)(period)


def dual_windows(windows: Sequence[Window], system: System, period: int | None) -> list[Window]:
    return solve(Method("dual"), windows, system, period).windows


def tight_windows(windows: Sequence[Window], system: System, period: int | None) -> list[Window]:
    return solve(Method("tight"), windows, system, period).windows


def synthesis_windows(windows: Sequence[Window], system: System, grid: Grid) -> list[Window]:
    """The canonical duals that invert the frames of a grid."""
    try:
        return dual_windows(windows, system, grid.period)
    except NoDecayError:
        # A signal with the zero boundary is also one period of a longer one, whose dual is repeated.
        period = round_up(grid.enclosing(longest(windows)).L, system.stagger.Q * lcm(grid.hop, 2 * grid.bins))
        times = sample_times(2 * period) % period
        return [Window(dual.periodized(period)[times], False) for dual in dual_windows(windows, system, period)]
