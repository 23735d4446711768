"""The two pulses with the highest expected SINR on a channel.

With one pulse fixed, the signal and the total power are quadratic forms in the other, so the best one is a
generalised eigenvector. The two take turns: Schafhuber, Matz and Hlawatsch; Siala's POPS. Each pulse is a
spline, so it ends where its span does, and neither the density nor the delays need be whole samples.
"""

from collections.abc import Callable
from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np

from gabor_cli.engine.channel.models.scattering import Scattering, Taps, split_delays
from gabor_cli.engine.channel.paths import SymbolGrid
from gabor_cli.engine.channel.pulses.pulse import Pulse
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.numerics.matrices import adjoint
from gabor_cli.errors import UsageError, parameter
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory

_DEGREE = 5
_ROUGH_KNOTS = 8  # in 1/F, while the starts compete
_FINE_KNOTS = 24
_LEAST_KNOTS = 4
_MOST_TERMS = 256
_MOST_DELAYS = 48
_RANDOM_STARTS = 10
_ROUNDS = 150
_SEARCH_ROUNDS = 20  # enough to compare spacings
_SETTLED_DB = 1e-4  # gained in a round


class _Splines:
    """B-splines on even knots that lie wholly inside `span` symbols, centred on 0."""

    def __init__(self, grid: SymbolGrid, span: float, knots_per_period: int) -> None:
        periods = span * grid.density
        self.terms = min(max(round(periods * knots_per_period), 4 * knots_per_period), _MOST_TERMS)
        self.half = span * grid.period / 2
        self.step = 2 * self.half / (self.terms + _DEGREE)
        self._knots = -self.half + self.step * np.arange(-_DEGREE, self.terms + 2 * _DEGREE + 1)
        self.centres = self.step * (np.arange(self.terms) - (self.terms - 1) / 2)

    def values(self, times: Array) -> Any:
        """The value of each B-spline at each time, as a sparse matrix (times, terms)."""
        from scipy.interpolate import BSpline

        limit = self.half * (1 - 1e-12)
        matrix = BSpline.design_matrix(times.ravel().clip(-limit, limit), self._knots, _DEGREE)[:, _DEGREE:-_DEGREE]
        matrix.data[matrix.data < 1e-30] = 0
        matrix.eliminate_zeros()
        return matrix

    def pulse(self, weights: Array) -> Pulse:
        """The spline with these weights, scaled to unit energy and to be real and positive at its largest term."""
        from scipy.interpolate import BSpline

        spline = BSpline(self._knots, np.pad(weights / weights[np.abs(weights).argmax()], _DEGREE), _DEGREE)
        return Pulse(spline, np.array([-self.half, self.half]), 0.75 / self.step, has_corners=False).normalized()


class _Turn:
    """Finds the best receiver for a pulse. With the delays and shifts negated, the best pulse for a receiver."""

    def __init__(self, splines: _Splines, grid: SymbolGrid, taps: Taps, noise: float) -> None:
        self._spacing = grid.spacing
        count = ceil(2 / (splines.step * grid.spacing))
        reach = ceil(splines.half * grid.spacing)
        periods = np.arange(-reach, reach) / grid.spacing
        times = periods + (np.arange(count)[:, None] + 0.5) / (count * grid.spacing)  # (nodes, periods)
        self._step = 1 / (count * grid.spacing)
        longest = ceil(2 * splines.half / grid.period)
        _, remainders = split_delays(taps.delays, grid.period)
        shifts = np.add.outer(remainders, np.arange(-longest, longest + 1) * grid.period)
        require_memory(400 * times.size * shifts.size, "this design", f"use a shorter {parameter('span')}")
        self._shape = (len(taps.delays), *times.shape)
        self._shifted = splines.values(times[..., None] - shifts[:, None, None])  # (delays, nodes, periods, symbols)
        self._delayed = splines.values(times - taps.delays[:, None, None])
        self._basis = splines.values(times)
        self._stacked = self._basis.toarray().reshape(*times.shape, -1)
        # Delays with one Doppler spectrum share their correlation over time, which saves a sum over their rays.
        self._tap_powers = taps.powers.sum(axis=1)
        shares = taps.powers / self._tap_powers[:, None]
        is_common = np.allclose(np.c_[taps.dopplers, shares], np.r_[taps.dopplers[0], shares[0]], rtol=1e-9, atol=0)
        own = slice(1 if is_common else None)
        require_memory(
            64 * shares[own].size * times.size, "this design", f"use fewer paths or a shorter {parameter('span')}"
        )
        self._waves = np.sqrt(shares[own, :, None]) * np.exp(2j * np.pi * taps.dopplers[own, :, None] * times.ravel())
        self._coherence = self._waves[0].T @ self._waves[0].conj() if is_common and shares.size > times.size else None
        at_periods = np.sqrt(taps.powers)[:, None] * np.exp(2j * np.pi * taps.dopplers[:, None] * periods[:, None])
        correlations = at_periods @ adjoint(at_periods)  # (delays, periods, periods)
        self._is_real = bool(np.abs(correlations.imag).max() < 1e-9 * np.abs(correlations).max())
        self._correlations = correlations.real if self._is_real else correlations
        self._energy = self._step * (self._basis.T @ self._basis).toarray()
        self._noise = noise

    def _signal_form(self, weights: Array) -> Array:
        """K with the mean signal power γᴴKγ, shape (terms, terms)."""
        delayed = np.sqrt(self._tap_powers)[:, None] * (self._delayed @ weights).reshape(self._shape[0], -1)
        if self._coherence is None:
            wanted = self._basis.T @ (delayed[:, None] * self._waves).reshape(-1, delayed.shape[1]).T  # (terms, rays)
            form = wanted @ adjoint(wanted)
        else:
            form = self._basis.T @ (self._coherence * (delayed.T @ delayed.conj())) @ self._basis
        return np.asarray(self._step**2 * (form.real if self._is_real else form))

    def best(self, weights: Array) -> tuple[Array, float]:
        """The other pulse's weights, and the SINR in dB that the two reach."""
        from scipy.linalg import eigh

        weights = weights / np.sqrt(np.vdot(weights, self._energy @ weights).real)
        shifted = (self._shifted @ weights).reshape(*self._shape, -1)
        folded = np.sum(self._correlations[:, None] * (shifted @ adjoint(shifted)), axis=0)  # (nodes, periods, periods)
        total = self._step / self._spacing * (self._basis.T @ (folded @ self._stacked).reshape(-1, len(weights)))
        top = [len(weights) - 1] * 2
        shares, vectors = eigh(self._signal_form(weights), total + self._noise * self._energy, subset_by_index=top)
        share = min(max(float(shares[0]), 1e-30), 1 - 1e-15)
        return vectors[:, 0], 10 * float(np.log10(share / (1 - share)))


@record
class PulseDesign:
    """Two pulses that are centred on 0, for a channel whose delays are counted from the receiver's timing."""

    pulse: Pulse
    receiver: Pulse
    sinr_db: float


def _few_delays(rays: Scattering, spacing: float) -> Scattering:
    """Delays that no spline could tell apart become their mean."""
    if len(np.unique(rays.delays)) <= _MOST_DELAYS:
        return rays
    return rays.with_merged_delays(1 / (4 * _FINE_KNOTS * spacing))


class _Problem:
    def __init__(self, rays: Scattering, grid: SymbolGrid, span: float, esn0_db: float, knots_per_period: int) -> None:
        if span * grid.density * _LEAST_KNOTS > _MOST_TERMS:
            longest = _MOST_TERMS / (_LEAST_KNOTS * grid.density)
            remedy = f"use {parameter('span')} {int(longest)}" if longest >= 1 else f"lower {parameter('density')}"
            raise UsageError(f"pulses of {span:g} symbols at a density of {grid.density:.6g} are too long; {remedy}")
        self.splines = _Splines(grid, span, knots_per_period)
        noise = max(10 ** (-esn0_db / 10), 1e-10)
        # A good pair has almost no energy in the outer half of its span, and rays far below the noise do not matter.
        taps = _few_delays(rays, grid.spacing).taps(span * grid.period / 2)
        tap_shares = taps.powers.sum(axis=1) / rays.power
        taps = taps[tap_shares > 1e-3 * min(noise, 1) / len(tap_shares)]
        powers = taps.powers / rays.power
        self._receiving = _Turn(self.splines, grid, Taps(taps.delays, taps.dopplers, powers), noise)
        self._sending = _Turn(self.splines, grid, Taps(-taps.delays, -taps.dopplers, powers), noise)

    def _round(self, weights: Array) -> tuple[Array, float]:
        answer, sinr_db = self._sending.best(self._receiving.best(weights)[0])
        overlap = np.vdot(answer, weights)
        return answer * (overlap / abs(overlap) if overlap else 1) / np.linalg.norm(answer), sinr_db

    def climb(self, start: Callable[[Array], Array], rounds: int) -> PulseDesign:
        """Take turns from this pulse until the SINR settles.

        The plain iteration creeps along ridges, so it keeps its momentum for as long as the SINR rises.
        """
        weights, sinr_db = self._round(start(self.splines.centres))
        previous = weights
        streak = 0
        for _ in range(rounds):
            candidate, reached = self._round(weights + streak / (streak + 3) * (weights - previous))
            gain = reached - sinr_db
            if gain > 0:
                previous = weights
                weights = candidate
                sinr_db = reached
            if gain < _SETTLED_DB and streak == 0:
                break
            streak = streak + 1 if gain > _SETTLED_DB / 10 else 0
        receiver, sinr_db = self._receiving.best(weights)
        return PulseDesign(self.splines.pulse(weights), self.splines.pulse(receiver), sinr_db)


def _bell(centre: float, width: float, order: float) -> Callable[[Array], Array]:
    return lambda times: np.exp(-np.pi * np.abs((times - centre) / width) ** order) + 1e-12


def _starts(grid: SymbolGrid, span: float, seed: int) -> list[Callable[[Array], Array]]:
    """The matched Gaussian, a rounded rectangle of one symbol, and bells of random place, width and squareness."""
    generator = np.random.default_rng(seed)
    matched = float(np.sqrt(grid.period / grid.spacing))
    starts = [_bell(0, matched, 2), _bell(0, 0.6 * grid.period, 8)]
    for _ in range(_RANDOM_STARTS):
        centre = generator.uniform(-0.25, 0.25) * (span - 1) * grid.period
        starts.append(_bell(centre, matched * generator.uniform(0.4, 1.5), generator.uniform(1, 4)))
    return starts


def design_pulses(rays: Scattering, grid: SymbolGrid, span: float, esn0_db: float, seed: int) -> PulseDesign:
    """The best pair of `span` symbols each, for rays whose delays are counted from the receiver's timing.

    Some starts stall, so several compete on coarse splines, and the best is refined on fine ones.
    """
    rough = _Problem(rays, grid, span, esn0_db, _ROUGH_KNOTS)
    starts = _starts(grid, span, seed)
    designs = []
    with feedback.progress("designing", len(starts) + 1) as advance:
        for start in starts:
            designs.append(rough.climb(start, _ROUNDS))
            advance(1)
        best = max(designs, key=lambda design: design.sinr_db)
        return _Problem(rays, grid, span, esn0_db, _FINE_KNOTS).climb(best.pulse, _ROUNDS)


def best_spacing(
    rays_at: Callable[[SymbolGrid], Scattering], matched: SymbolGrid, span: float, esn0_db: float
) -> float:
    """The best carrier spacing in Hz, to three digits, within a factor 8 of `matched`'s and at its density.

    `rays_at` gives the timed rays for a lattice. A channel of a few paths has several peaks, so rough designs scan
    the range first. They undervalue pulses with sharp edges, so Brent's method then works with fine ones.
    """
    from scipy.optimize import minimize_scalar

    def loss(octaves: float, refine: bool) -> float:
        grid = replace(matched, period=matched.period / 2**octaves, spacing=matched.spacing * 2**octaves)
        rays = rays_at(grid)
        rough = _Problem(rays, grid, span, esn0_db, _ROUGH_KNOTS)
        designs = [rough.climb(start, _ROUNDS) for start in _starts(grid, span, 0)[:2]]
        best = max(designs, key=lambda design: design.sinr_db)
        if refine:
            best = _Problem(rays, grid, span, esn0_db, _FINE_KNOTS).climb(best.pulse, _SEARCH_ROUNDS)
        feedback.detail(f"{grid.spacing:.4g} Hz between carriers gives about {best.sinr_db:.2f} dB")
        return -best.sinr_db

    start = min(np.arange(-2, 2.1, 0.5).tolist(), key=lambda octaves: loss(octaves, refine=False))
    bounds = (start - 1, start + 1)
    found = minimize_scalar(
        lambda octaves: loss(octaves, True), bounds=bounds, method="bounded", options={"xatol": 0.1}
    )
    return float(f"{matched.spacing * 2**found.x:.3g}")
