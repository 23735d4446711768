"""Running sums, minima and means over arrays (lanes, steps, ...) whose steps arrive in pieces."""

from itertools import accumulate

import numpy as np

from gabor_cli.engine.numerics.arrays import Array


def above_zero(powers: Array) -> Array:
    """The powers, raised so slightly that only silence changes. It then has a logarithm, and can be divided by."""
    return powers + (1e-30 if powers.dtype == np.float32 else 1e-200)


class Delay:
    """Gives the values of so many steps earlier. Those before the start are `initial`."""

    def __init__(self, steps: int, initial: float) -> None:
        self._steps = steps
        self._initial = initial
        self._held: Array | None = None

    def __call__(self, values: Array) -> Array:
        if self._held is None:
            self._held = np.full((len(values), self._steps, *values.shape[2:]), self._initial, values.dtype)
        joined = np.concatenate([self._held, values], axis=1)
        self._held = joined[:, -self._steps :].copy()  # a view would keep all of them alive
        return joined[:, : -self._steps]


class Recent:
    """Gives the sum, minimum or other combination of the last `steps` values. Their number is a power of two."""

    def __init__(self, combine: np.ufunc, steps: int, initial: float) -> None:
        self._combine = combine
        self._delays = [Delay(1 << stage, initial) for stage in range(steps.bit_length() - 1)]

    def __call__(self, values: Array) -> Array:
        for delay in self._delays:
            values = self._combine(values, delay(values))
        return values


class FadingSum:
    """Gives the sum of all values so far, whose weights fall by a factor of about e in so many `steps`."""

    def __init__(self, steps: int) -> None:
        self._kept = 1 - 1 / steps
        self._total: Array | float = 0.0

    def __call__(self, values: Array) -> Array:
        totals = values.copy()
        if totals.size == totals.shape[1] > 0:  # for one number a step, Python's own arithmetic is ten times as quick
            sums = accumulate(totals.ravel().tolist(), lambda total, new: new + self._kept * total, initial=self._total)
            totals = np.array(list(sums)[1:]).reshape(totals.shape)
            self._total = totals.item(-1)
            return totals
        for total in totals.swapaxes(0, 1):
            total += self._kept * self._total
            self._total = total
        return totals


def smoothed(values: Array, width: int) -> Array:
    """The mean of so many neighbours along the last axis, whose ends are repeated."""
    padded = np.concatenate([*[values[..., :1]] * (width // 2), values, *[values[..., -1:]] * (width // 2)], axis=-1)
    total: Array = padded[..., : values.shape[-1]] + padded[..., 1 : 1 + values.shape[-1]]
    for shift in range(2, width):
        total += padded[..., shift : shift + values.shape[-1]]
    total /= width
    return total
