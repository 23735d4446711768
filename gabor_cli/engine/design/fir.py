"""Design a finite tight window with the least energy in its stopband."""

from itertools import count
from math import ceil, gcd

import numpy as np

from gabor_cli.engine.design.angles import families, search_angles
from gabor_cli.engine.design.constrained import TapSearch, residue_basis
from gabor_cli.engine.design.paraunitary import is_attainable
from gabor_cli.engine.design.search import LEAST_SHARE, Best, Budget, FirProblem, Stopband
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import NotAFrameError, UsageError, parameter
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory

# The `Budget` of each stage, at `_USUAL_RESTARTS`. What one stage leaves goes to the next.
_GROWING_WORK = 9.0
_ANGLES_WORK = 11.0
_TAPS_WORK = 2.0
_USUAL_RESTARTS = 32
_LENGTH_PORTION = 1 / 10  # of the work that is left, for one length
_MOST_LENGTHS = 8  # in each M taps
_MOST_UNKNOWNS = 768  # of the search among taps, whose steps cost their cube
_MOST_GATES = 4096
_DEEP_CASCADE, _DEEPEST_CASCADE = 64, 256  # layers
_TIE = 1.0002  # shares within this factor, 0.001 dB, are equally good


def _check(hop: int, bins: int, taps: int) -> None:
    if hop > bins:
        raise NotAFrameError(f"a hop of {hop} with {bins} bins is never a frame; use a hop below M")
    if hop == bins:
        raise NotAFrameError(
            f"at a = M the only finite tight window is the rectangle of {bins} taps, so there is nothing to design; "
            "use a hop below M, or the tight window of rect"
        )
    c = gcd(hop, bins)

    def works(length: int) -> bool:
        return is_attainable(hop // c, bins // c, length)

    if taps % c or not works(taps // c):
        below = [c * length for length in range(taps // c, max(taps // c - bins, 0), -1) if works(length)][:1]
        above = c * next(filter(works, count(taps // c + 1)))
        nearest = " or ".join(map(str, sorted([*below, above], key=lambda other: abs(other - taps))))
        raise UsageError(
            f"no design at a = {hop}, M = {bins} has {taps} taps; the nearest are {parameter('taps')} {nearest}"
        )


@record
class FirDesign:
    taps: Array  # in order of time
    angles: Array  # of its cascade; empty for a window that was found among the taps
    share_db: float


def _lengths(problem: FirProblem, taps: int) -> list[int]:
    """The rising lengths through which a design grows to `taps`.

    A symmetric window grows at both ends, so its lengths are all even or all odd. Where many lengths are
    possible, only the longest in each eighth of M is taken.
    """
    c = gcd(problem.hop, problem.bins)
    possible = [c * n for n in range(taps // c + 1) if is_attainable(problem.hop // c, problem.bins // c, n)]
    possible = [length for length in possible if not (problem.symmetric and (taps - length) % 2)]
    return list({ceil(length * _MOST_LENGTHS / problem.bins): length for length in possible}.values())


def _grow(problem: FirProblem, taps: int, restarts: int, seed: int, budget: Budget, advance: feedback.Advance) -> Best:
    """The best window of a search through the lengths up to `taps`, each of which starts from the best so far.

    What is done at one length does not depend on `taps`, so a longer design passes through the same windows.
    """
    basis = residue_basis(gcd(problem.hop, problem.bins))
    best = Best()
    for length in _lengths(problem, taps):
        unknowns = problem.unknowns(length // len(basis) * basis.shape[1])
        if unknowns > _MOST_UNKNOWNS or budget.left <= 0 or best.share <= LEAST_SHARE:
            break
        search = TapSearch(problem, length, basis, budget, best)
        generator = np.random.default_rng([seed, length])
        reserve = budget.left * (1 - _LENGTH_PORTION)
        for number in range(min(restarts, unknowns)):
            search.from_best(number, generator)
            if budget.left < reserve or best.share <= LEAST_SHARE:
                break
            search.from_lowpass(number, generator, gently=number % 3 > 0)
        advance(1)
    return best


def _can_search_angles(problem: FirProblem, taps: int) -> bool:
    """Whether the cascades fit the budget. Merely laying out a large one that is deep, or mirrors itself, does not."""
    c = gcd(problem.hop, problem.bins)
    layers = taps // problem.hop
    mirrors_itself = problem.symmetric and c % 2 == 1
    is_large = layers * (problem.bins // c) > _MOST_GATES
    return layers <= (_DEEP_CASCADE if is_large else _DEEPEST_CASCADE) and not (is_large and mirrors_itself)


def _attempts_at_full_size(problem: FirProblem, taps: int, restarts: int) -> int:
    """Below a redundancy of 2, neighbouring residues may need different families, which only all taps can show."""
    unknowns = problem.unknowns(taps)
    if problem.bins >= 2 * problem.hop or unknowns > _MOST_UNKNOWNS:
        return 0
    return ceil(restarts * min(2, (200 / unknowns) ** 3))


def design(problem: FirProblem, taps: int, restarts: int, seed: int) -> FirDesign:
    """The tight window of `taps` samples with the least energy found in the stopband.

    This is the design of Cvetković and Vetterli's Example 4. The taps are searched directly, from the shortest
    length up. The angles of their cascades are then searched at the full length, and win a tie.
    """
    hop = problem.hop
    bins = problem.bins
    _check(hop, bins, taps)
    require_memory(40 * taps * (taps // hop + 4), f"a design of {taps} taps", "use fewer taps or a larger hop")
    stopband = Stopband(taps, problem.edge)
    generator = np.random.default_rng(seed)
    effort = max(restarts / _USUAL_RESTARTS, 1)
    budget = Budget(effort * _GROWING_WORK)
    with feedback.progress("designing", len(_lengths(problem, taps)) + 2) as advance:
        best = _grow(problem, taps, restarts, seed, budget, advance)
        budget.left += effort * _ANGLES_WORK
        if _can_search_angles(problem, taps) or not len(best.window):
            candidates = families(hop, bins, taps, problem.symmetric)
            window, angles = search_angles(candidates, stopband, restarts, generator, budget)
            best.offer(window, stopband(window)[0])
        else:
            window, angles = best.padded(taps), np.empty(0)
        advance(1)
        budget.left += effort * _TAPS_WORK
        if attempts := _attempts_at_full_size(problem, taps, restarts):
            search = TapSearch(problem, taps, np.eye(gcd(hop, bins)), budget, best)
            for number in range(attempts):
                search.from_lowpass(number, generator)
        advance(1)
    if stopband(window)[0] > max(_TIE * best.share, LEAST_SHARE):
        window = best.padded(taps)
        angles = np.empty(0)
    return FirDesign(window, angles, stopband.decibels(window))
