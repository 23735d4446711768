"""Fractional splines as functions of a real variable: Søndergaard (3.2) and (3.19) to (3.21)."""

from math import ceil, pi, sqrt

import numpy as np
from numpy.polynomial import chebyshev

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.splines import negative_weight

_LONGEST_REACH = 48
_NODES = 40
_LOG_STEP = 0.35
_LAST_LOG = 17.0


def spline_values(x: Array, order: float, kind: str) -> Array:
    """The spline of unit width and area at points x, shape (n,), none of them a multiple of 1/2.

    With b = order + 1, its Fourier transform is (πω)^−b times a function of period 2 for ω > 0. Writing
    ω^−b as a Laplace integral sums the periods as a geometric series. With s = t − 2πix, and ν the
    weight of the negative lobes, what is left does not oscillate:

        β(x) = 2b/(2π)^b · Re ∫₀^∞ t^(b−1)·e^(−s/2)/|Γ(1 + b/2 + is/2π)|² · (1 + ν·e^−s)/(1 − e^−2s) dt,

    where |Γ(z + iy)|² stands for Γ(z + iy)·Γ(z − iy). The rule is the trapezoidal one in log t.
    """
    from scipy.special import loggamma

    power = order + 1
    step = _LOG_STEP / max(1, sqrt(power / 2))
    logs = np.arange(-40 / power, _LAST_LOG, step)
    s = np.exp(logs) - 2j * pi * x[:, None]
    gammas = loggamma(1 + power / 2 + 0.5j * s / pi) + loggamma(1 + power / 2 - 0.5j * s / pi)
    lobes = (1 + negative_weight(kind, power) * np.exp(-s)) / -np.expm1(-2 * s)
    terms = (np.exp(power * (logs - np.log(2 * pi)) - s / 2 - gammas) * lobes).real
    beyond = terms[:, -1] / np.expm1(step)  # the terms end by falling as 1/t
    return np.asarray(2 * power * step * (terms.sum(axis=1) + beyond))


def _graded(tau: Array) -> Array:
    """Maps [−1, 1] onto itself, with points crowded at both ends."""
    return np.asarray(np.sin(pi / 2 * tau))


class TabulatedSpline:
    """A fast interpolant of a spline within ±`reach`, piece by piece between its cusps at the multiples of 1/2.

    `error` estimates Σ_k max |spline − interpolant| over the unit intervals of the whole line. It is
    mostly the tails, which fall as |x|^−(order + 2), by (3.25).
    """

    def __init__(self, order: float, kind: str) -> None:
        self.reach = min(ceil(10 ** (12 / (order + 1)) + order / 2), _LONGEST_REACH + ceil(order / 2))
        self.knots = np.arange(-2 * self.reach, 2 * self.reach + 1) / 2
        nodes = chebyshev.chebpts1(_NODES)
        points = self.knots[:-1] + (1 + _graded(nodes))[:, None] / 4
        values = np.array([spline_values(row, order, kind) for row in points])
        self._series = chebyshev.chebfit(nodes, values, _NODES - 1)
        outermost = np.abs(values[:, :4]).max() + np.abs(values[:, -4:]).max()
        unresolved = np.abs(self._series[-_NODES // 4 :]).sum()
        self.error = float(outermost * (1 + self.reach / (order + 1)) + unresolved)

    def __call__(self, x: Array) -> Array:
        position = 2 * (x + self.reach)
        piece = np.clip(np.floor(position), 0, len(self.knots) - 2).astype(int)
        tau = np.arcsin(np.clip(2 * (position - piece) - 1, -1, 1)) * (2 / pi)
        # Clenshaw's recurrence, with a different series at each point.
        later = np.zeros_like(tau)
        current = np.zeros_like(tau)
        for coefficients in self._series[:0:-1]:
            later, current = current, coefficients[piece] + 2 * tau * current - later
        return np.asarray(self._series[0][piece] + tau * current - later)
