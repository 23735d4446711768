"""Search for a tight window among the taps themselves, under the conditions of tightness.

Below a redundancy of 2 the tight windows of one length fall into many families, and the cascades of
`paraunitary` reach only some. Here a penalty on the conditions grows until they nearly hold, which lets
the taps pass between families on the way, and a projection then makes them hold to rounding.
"""

from math import sqrt

import numpy as np

from gabor_cli.engine.numerics.arrays import EPS, Array

_FIRST_PENALTIES = (0.01, 10.0, 0.1, 1.0)
_NOISE_LEVELS = (0.03, 0.1, 0.03, 0.3, 0.1)
_LAST_PENALTY = 1e7
_STEPS_PER_PENALTY = 30
_PROJECTION_STEPS = 40
_SNAP_LEVELS = (0.0, 1e-4, 1e-3, 1e-2, 3e-2)


class TapSearch:
    """Minimises x·Qx, the stopband's share, subject to Σ_n x(j + na)·x(j + na + mM) = δ(m) for j < a, m ≥ 0.

    These are the conditions of Cvetković and Vetterli for x = √M·g. The unknowns are the taps, or the
    first half of them when `symmetric`.
    """

    def __init__(self, hop: int, bins: int, taps: int, edge: float, symmetric: bool) -> None:
        self._hop = hop
        self._bins = bins
        self._symmetric = symmetric
        times = np.arange(taps)
        self._unknown_of = np.minimum(times, taps - 1 - times) if symmetric else times
        self._size = int(self._unknown_of.max()) + 1

        spread = np.eye(self._size)[self._unknown_of]
        stopband = np.eye(taps) - 2 * edge * np.sinc(2 * edge * np.subtract.outer(times, times))
        self._share = spread.T @ stopband @ spread / hop

        # Each pair of taps a multiple of M apart adds its product to one condition.
        earlier = np.concatenate([times[: taps - lag] for lag in range(0, taps, bins)])
        later = np.concatenate([times[lag:] for lag in range(0, taps, bins)])
        self._condition = (later - earlier) // bins * hop + earlier % hop
        self._first = self._unknown_of[earlier]
        self._second = self._unknown_of[later]
        self._targets = np.where(np.arange(self._condition.max() + 1) < hop, 1.0, 0.0)

    def _misfit(self, x: Array) -> Array:
        return np.asarray(np.bincount(self._condition, x[self._first] * x[self._second]) - self._targets)

    def _jacobian(self, x: Array) -> Array:
        """The derivative of the misfit, shape (conditions, unknowns)."""
        entries = len(self._targets) * self._size
        by_first = np.bincount(self._condition * self._size + self._first, x[self._second], entries)
        by_second = np.bincount(self._condition * self._size + self._second, x[self._first], entries)
        return (by_first + by_second).reshape(-1, self._size)

    def _cost(self, x: Array, penalty: float) -> float:
        misfit = self._misfit(x)
        return float(x @ self._share @ x + penalty * (misfit @ misfit))

    def _step(self, x: Array, penalty: float, damping: float) -> Array:
        """A damped Newton step, bent to follow the curved conditions. It is x itself if more damping is needed."""
        from scipy.linalg import cho_factor, cho_solve

        misfit = self._misfit(x)
        jacobian = self._jacobian(x)
        curvature = np.bincount(self._first * self._size + self._second, misfit[self._condition], self._size**2)
        curvature = curvature.reshape(self._size, self._size)
        hessian = self._share + penalty * (jacobian.T @ jacobian + curvature + curvature.T)
        try:
            factor = cho_factor(hessian + damping * np.eye(self._size), check_finite=False)
        except np.linalg.LinAlgError:
            return x
        step = -cho_solve(factor, self._share @ x + penalty * (misfit @ jacobian), check_finite=False)
        unforeseen = self._misfit(x + step) - misfit - jacobian @ step
        return np.asarray(x + step - cho_solve(factor, penalty * (unforeseen @ jacobian), check_finite=False))

    def _descend(self, x: Array, penalty: float) -> Array:
        cost = self._cost(x, penalty)
        damping = 1e-2
        steps = 0
        while steps < _STEPS_PER_PENALTY and damping < 1e12:
            trial = self._step(x, penalty, damping)
            gain = cost - self._cost(trial, penalty)
            if not gain > 0:
                damping *= 5
                continue
            x = trial
            cost -= gain
            if gain < 1e-6 * cost:
                break
            damping /= 4
            steps += 1
        return x

    def _project(self, x: Array, free: Array) -> Array | None:
        """A tight window near x in which only the `free` unknowns are not zero, by Levenberg and Marquardt."""
        x = np.where(free, x, 0.0)
        for _ in range(_PROJECTION_STEPS):
            misfit = self._misfit(x)
            if np.abs(misfit).max() <= 2 * EPS:
                return x
            left, values, right = np.linalg.svd(self._jacobian(x)[:, free], full_matrices=False)
            x[free] -= (misfit @ left * values / (values**2 + np.linalg.norm(misfit))) @ right
        return None

    def _start(self, attempt: int, generator: np.random.Generator) -> Array:
        """An ideal low-pass filter, moved off centre and disturbed at random."""
        taps = len(self._unknown_of)
        centre = (taps - 1) / 2
        if not self._symmetric:
            centre += generator.uniform(-0.3, 0.3) * taps
        noise = _NOISE_LEVELS[attempt % len(_NOISE_LEVELS)] * generator.normal(size=self._size)
        x = np.sinc((np.arange(self._size) - centre) / self._hop) + noise
        return np.asarray(x * sqrt(self._hop) / np.linalg.norm(x[self._unknown_of]))

    def attempt(self, number: int, generator: np.random.Generator) -> Array | None:
        """The taps of a window with A = B = 1, in order of time, from one start; None if it led to none."""
        x = self._start(number, generator)
        penalty = _FIRST_PENALTIES[number % len(_FIRST_PENALTIES)] / self._hop
        while penalty <= _LAST_PENALTY:
            x = self._descend(x, penalty)
            penalty *= 10
        # Where families meet, some taps approach zero too slowly to get there, so they are set to it.
        for level in _SNAP_LEVELS:
            tight = self._project(x, np.abs(x) >= level * np.abs(x).max())
            if tight is not None:
                taps: Array = tight[self._unknown_of] / sqrt(self._bins)
                return taps if taps.sum() >= 0 else -taps
        return None
