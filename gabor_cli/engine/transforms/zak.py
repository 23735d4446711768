"""The finite Zak transform, Søndergaard (1.21)."""

from math import sqrt

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, complex_type


def zak(signal: Array, step: int) -> Array:
    """Z(r, s) = √(K/L) Σ_l f(r − lK) exp(2πi·slK/L), from (channels, L) to (channels, L/K, K)."""
    rows = signal.reshape(len(signal), -1, step).astype(complex_type(signal.dtype))
    rows *= 1 / sqrt(rows.shape[1])
    return fft.fft(rows, axis=1, out=rows)


def inverse_zak(values: Array) -> Array:
    rows = fft.ifft(values, axis=1)
    rows *= 1 / sqrt(rows.shape[1])
    return rows.reshape(len(rows), -1)
