"""Design a finite tight window with the least energy in its stopband."""

from collections.abc import Callable, Sequence
from itertools import count, product
from math import ceil, gcd, log10, sqrt

import numpy as np

from gabor_cli.engine.design.constrained import TapSearch
from gabor_cli.engine.design.paraunitary import Cascade, cascades, is_attainable
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import NotAFrameError, UsageError, parameter
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory

Objective = Callable[[Array], tuple[float, Array]]

_FLOOR = 1e-15  # a share below this is rounding
_SMOOTH_TERMS = 4
_SEARCH_STEPS = 150
_POLISH_STEPS = 3000
_FINALISTS = 3
_MOST_UNKNOWNS = 768  # of the search among taps, whose steps cost their cube


class Stopband:
    """The share of a window's energy at frequencies beyond ±`edge` cycles per sample."""

    def __init__(self, taps: int, edge: float) -> None:
        self._size = fft.smooth_size(2 * taps)
        lags = np.minimum(np.arange(self._size), self._size - np.arange(self._size))
        impulse = np.where(lags == 0, 1.0, 0.0)
        self._kernel = fft.rfft(impulse - 2 * edge * np.sinc(2 * edge * lags)).real / self._size

    def __call__(self, window: Array) -> tuple[float, Array]:
        """The share, and its gradient among windows of equal energy."""
        padded = np.zeros(self._size)
        padded[: len(window)] = window
        filtered = fft.irfft(fft.rfft(padded) * self._kernel, self._size)[: len(window)] / (window @ window)
        return max(float(window @ filtered), 0.0), 2 * filtered

    def decibels(self, window: Array) -> float:
        return 10 * log10(max(self(window)[0], _FLOOR))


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


class Family:
    """Tight windows of one length with A = B = 1, as a function of a flat vector of angles."""

    def __init__(self, hop: int, bins: int, taps: int, groups: Sequence[tuple[Cascade, range]]) -> None:
        """Each group is a cascade and the residues it makes. Those beyond the last group are mirror images."""
        c = gcd(hop, bins)
        self._shape = (taps // c, c)
        self._scale = 1 / sqrt(bins)
        self._columns = np.arange(taps) % hop
        self._groups = groups
        self._splits = np.cumsum([part.parameters * len(residues) for part, residues in self._groups])
        self.size = int(self._splits[-1])

    def _by_group(self, angles: Array) -> list[Array]:
        pieces = zip(np.split(angles, self._splits[:-1]), self._groups, strict=True)
        return [piece.reshape(part.parameters, len(residues)) for piece, (part, residues) in pieces]

    def evaluate(self, angles: Array) -> tuple[Array, Callable[[Array], Array]]:
        """The window in order of time, and the map from a gradient by its taps to one by the angles."""
        runs = [part.run(own) for (part, _), own in zip(self._groups, self._by_group(angles), strict=True)]
        taps = np.hstack([run[0] for run in runs])
        mirrored = self._shape[1] - taps.shape[1]
        window = np.hstack([taps, taps[::-1, :mirrored][:, ::-1]]).ravel()
        # A column's sign is free, and in a low-pass window every column has a positive sum.
        scale = np.where(np.bincount(self._columns, window) < 0, -self._scale, self._scale)[self._columns]

        def pull_back(slope: Array) -> Array:
            slope = (slope * scale).reshape(self._shape)
            slope[:, :mirrored] += slope[::-1, ::-1][:, :mirrored]
            pairs = zip(self._groups, runs, strict=True)
            return np.concatenate([part.pull_back(run[1], slope[:, r]).ravel() for (part, r), run in pairs])

        return window * scale, pull_back

    def smooth_basis(self) -> tuple[Array, Array]:
        """Columns that span the angles which vary slowly from residue to residue, and which columns are constant."""
        from scipy.linalg import block_diag

        blocks = []
        constant = []
        for part, residues in self._groups:
            terms = min(_SMOOTH_TERMS, len(residues))
            vandermonde = np.polynomial.legendre.legvander(np.linspace(-1, 1, len(residues)), terms - 1)
            blocks.append(np.kron(np.eye(part.parameters), vandermonde))
            constant.append(np.tile(np.arange(terms) == 0, part.parameters))
        return block_diag(*blocks), np.concatenate(constant)


def families(hop: int, bins: int, taps: int, symmetric: bool) -> list[Family]:
    """The families of tight windows of `taps` samples, each from one choice of cascades.

    When `symmetric`, residue r is residue c − 1 − r reversed, and a middle residue mirrors itself.
    """
    _check(hop, bins, taps)
    require_memory(40 * taps * (taps // hop + 4), f"a design of {taps} taps", "use fewer taps or a larger hop")
    c = gcd(hop, bins)
    own = c // 2 if symmetric else c
    groups = [(range(own), False), (range(own, c - own if symmetric else own), True)]
    choices = [
        [(part, residues) for part in cascades(hop // c, bins // c, taps // c, mirrored)]
        for residues, mirrored in groups
        if residues
    ]
    return [Family(hop, bins, taps, choice) for choice in product(*choices)]


@record
class FirDesign:
    taps: Array  # in order of time
    angles: Array  # of its cascade; empty for a window that was found among the taps
    share_db: float


class _Search:
    """Descent on the logarithm of the stopband's share, within one family."""

    def __init__(self, family: Family, stopband: Stopband) -> None:
        self._family = family
        self._stopband = stopband
        self._basis, self._constant = family.smooth_basis()

    def _objective(self, angles: Array) -> tuple[float, Array]:
        window, pull_back = self._family.evaluate(angles)
        share, slope = self._stopband(window)
        return float(np.log(share + _FLOOR)), pull_back(slope) / (share + _FLOOR)

    def _smooth_objective(self, weights: Array) -> tuple[float, Array]:
        value, slope = self._objective(self._basis @ weights)
        return value, slope @ self._basis

    @staticmethod
    def _descend(objective: Objective, start: Array, steps: int) -> tuple[float, Array]:
        from scipy.optimize import minimize

        if not len(start):
            return objective(start)[0], start
        options = {"maxiter": steps, "maxfun": 2 * steps, "maxcor": 30, "ftol": 1e-10, "gtol": 1e-9}
        found = minimize(objective, start, jac=True, method="L-BFGS-B", options=options)  # type: ignore[call-overload]
        return float(found.fun), found.x

    def explore(self, generator: np.random.Generator) -> tuple[float, Array]:
        """A short descent from random angles that all residues share: the value and the weights reached."""
        start = np.where(self._constant, generator.uniform(-np.pi, np.pi, len(self._constant)), 0.0)
        return self._descend(self._smooth_objective, start, _SEARCH_STEPS)

    def polish(self, weights: Array) -> FirDesign:
        """Descend to the end, first among smooth angles and then among all."""
        _, weights = self._descend(self._smooth_objective, weights, _POLISH_STEPS)
        _, angles = self._descend(self._objective, self._basis @ weights, _POLISH_STEPS)
        window = self._family.evaluate(angles)[0]
        return FirDesign(window, angles, self._stopband.decibels(window))


def _among_angles(
    searches: list[_Search], restarts: int, generator: np.random.Generator, advance: feedback.Advance
) -> list[FirDesign]:
    """Every family gets a few starts and the most promising get the rest. The best are then polished."""
    found: list[tuple[float, Array, _Search]] = []

    def best_after(round_: list[_Search]) -> list[tuple[float, Array, _Search]]:
        for search in round_:
            found.append((*search.explore(generator), search))
            advance(1)
        return sorted(found, key=lambda entry: entry[0])

    first_round = searches * -(-restarts // 8)
    promising = list(dict.fromkeys(search for _, _, search in best_after(first_round)))[:3]
    designs = []
    for _, weights, search in best_after((promising * restarts)[:restarts])[:_FINALISTS]:
        designs.append(search.polish(weights))
        advance(10)
    return designs


def _attempts_among_taps(hop: int, bins: int, unknowns: int, restarts: int) -> int:
    """None from a redundancy of 2 up, where the cascades reach the best windows, and fewer for long ones."""
    if bins >= 2 * hop or unknowns > _MOST_UNKNOWNS:
        return 0
    return ceil(restarts * min(2, (200 / unknowns) ** 3))


def design(hop: int, bins: int, taps: int, edge: float, symmetric: bool, restarts: int, seed: int) -> FirDesign:
    """The tight window of `taps` samples with the least energy found beyond `edge` cycles per sample.

    This is the design of Cvetković and Vetterli's Example 4. It searches the angles of their cascades,
    and below a redundancy of 2 also the taps themselves.
    """
    candidates = families(hop, bins, taps, symmetric)
    stopband = Stopband(taps, edge)
    searches = [_Search(family, stopband) for family in candidates]
    generator = np.random.default_rng(seed)
    attempts = _attempts_among_taps(hop, bins, (taps + 1) // 2 if symmetric else taps, restarts)
    work = len(searches) * -(-restarts // 8) + restarts + 10 * _FINALISTS + attempts
    with feedback.progress("designing", work) as advance:
        designs = _among_angles(searches, restarts, generator, advance)
        best = min(designs, key=lambda candidate: candidate.share_db)
        if not attempts:
            return best
        search = TapSearch(hop, bins, taps, edge, symmetric)
        for number in range(attempts):
            window = search.attempt(number, generator)
            if window is not None and stopband.decibels(window) < best.share_db - 1e-3:
                best = FirDesign(window, np.empty(0), stopband.decibels(window))
            advance(1)
    return best
