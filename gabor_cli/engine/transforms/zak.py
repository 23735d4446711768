"""The finite Zak transform, Søndergaard (1.21)."""

from math import isqrt, sqrt

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, complex_type


def square_step(length: int, may_pad: bool) -> int:
    """The divisor of `length` next below its root; or, if that is far and the signal may be padded, the root."""
    root = isqrt(length)
    divisor = next(step for step in range(root, 0, -1) if length % step == 0)
    return root if may_pad and 2 * divisor < root else divisor


def zak_frequencies(rows: int, step: int) -> Array:
    """The frequency of each row s, in cycles per sample."""
    return np.arange(rows) / (rows * step)


def zak(signal: Array, step: int) -> Array:
    """Z(r, s) = √(K/L) Σ_l f(r − lK) exp(2πi·slK/L), from (channels, L) to (channels, L/K, K)."""
    rows = signal.reshape(len(signal), -1, step).astype(complex_type(signal.dtype))
    rows *= 1 / sqrt(rows.shape[1])
    return fft.fft(rows, axis=1, out=rows)


def inverse_zak(values: Array) -> Array:
    """The signal (channels, L) whose Zak transform is (channels, L/K, K)."""
    rows = fft.ifft(values, axis=1)
    rows *= 1 / sqrt(rows.shape[1])
    return rows.reshape(len(rows), -1)
