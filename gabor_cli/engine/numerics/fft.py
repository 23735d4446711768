"""The only caller of an FFT library: ducc0 when it is installed, otherwise `numpy.fft`.

All four transforms are unscaled sums, in the precision of their input.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array


@cache
def _ducc() -> Any:
    try:
        from ducc0 import fft
    except ImportError:
        return None
    return fft


def backend() -> str:
    return "ducc0" if _ducc() else "numpy"


def _numpy(function: Callable[..., Array], x: Array, n: int, axis: int, out: Array | None, inverse: bool) -> Array:
    # numpy computes an unscaled single-precision transform in double, at nearly twice the cost.
    if x.dtype in (np.float32, np.complex64):
        result = function(x, n, axis, "backward" if inverse else "forward", out)
        result *= n
        return result
    return function(x, n, axis, "forward" if inverse else "backward", out)


def fft(x: Array, axis: int = -1, out: Array | None = None) -> Array:
    """Σ x(j) exp(−2πi·jk/n)."""
    if ducc := _ducc():
        return np.asarray(ducc.c2c(x, axes=(axis,), out=out))
    return _numpy(np.fft.fft, x, x.shape[axis], axis, out, inverse=False)


def ifft(x: Array, axis: int = -1, out: Array | None = None) -> Array:
    """Σ x(k) exp(2πi·jk/n), with no factor 1/n."""
    if ducc := _ducc():
        return np.asarray(ducc.c2c(x, axes=(axis,), forward=False, out=out))
    return _numpy(np.fft.ifft, x, x.shape[axis], axis, out, inverse=True)


def rfft(x: Array, axis: int = -1, out: Array | None = None) -> Array:
    """Bins 0..n/2 of `fft`, for real x."""
    if ducc := _ducc():
        return np.asarray(ducc.r2c(x, axes=(axis,), out=out))
    return _numpy(np.fft.rfft, x, x.shape[axis], axis, out, inverse=False)


def irfft(x: Array, n: int, axis: int = -1, out: Array | None = None) -> Array:
    """`ifft` of the conjugate-symmetric spectrum of length n that x begins."""
    if ducc := _ducc():
        return np.asarray(ducc.c2r(x, axes=(axis,), lastsize=n, forward=False, out=out))
    return _numpy(np.fft.irfft, x, n, axis, out, inverse=True)


def smooth_size(least: int) -> int:
    """The smallest size from `least` up whose only prime factors are 2, 3 and 5."""
    odd_parts = (3**i * 5**j for i in range(8) for j in range(6))
    return int(min(odd << (-(-least // odd) - 1).bit_length() for odd in odd_parts))


def unit_roots(numerators: Array, denominator: int) -> Array:
    """exp(−2πi·k/n) for integers k: reduced before dividing, and exact on the axes."""
    quadrant, rest = np.divmod(4 * (numerators % denominator), denominator)
    roots: Array = np.exp(-0.5j * np.pi * (rest / denominator)) * np.array([1, -1j, -1, 1j])[quadrant]
    return roots
