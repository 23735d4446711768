"""The only caller of an FFT library: ducc0 when it is installed, otherwise `numpy.fft`.

All four transforms are unscaled sums, in the precision of their input.
"""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType, real_type

# Given 16 or more single-precision rows, ducc0 takes them side by side. Rows a multiple of 2 KiB apart then
# compete for the same cache sets, which makes c2r and c2c two to four times slower. r2c suffers from 4 KiB up.
_ROWS_PER_CALL = 8
_CONFLICTING_STRIDE = 2048


@cache
def _ducc() -> Any:
    try:
        from ducc0 import fft
    except ImportError:
        return None
    return fft


def backend() -> str:
    return "ducc0" if _ducc() else "numpy"


def rows_at_once(dtype: DType) -> int:
    """The rows that NumPy transforms side by side, in one vector of 16 bytes. With fewer, it takes one at a time."""
    return 16 // real_type(dtype).itemsize


def _numpy(function: Callable[..., Array], x: Array, n: int, axis: int, out: Array | None, inverse: bool) -> Array:
    # numpy computes an unscaled single-precision transform in double, at nearly twice the cost.
    if x.dtype in (np.float32, np.complex64):
        result = function(x, n, axis, "backward" if inverse else "forward", out)
        result *= n
        return result
    return function(x, n, axis, "forward" if inverse else "backward", out)


def _rows_conflict(x: Array, out: Array) -> bool:
    if x.dtype == np.float32:
        return x.strides[-2] % (2 * _CONFLICTING_STRIDE) == 0
    return x.dtype == np.complex64 and out.strides[-2] % _CONFLICTING_STRIDE == 0


def _in_batches(transform: Callable[..., Array], x: Array, axis: int, out: Array) -> Array:
    """Fill `out` with a ducc0 transform of x along `axis`, a few rows to a call where that is faster."""
    along_rows = x.ndim > 1 and axis in (-1, x.ndim - 1)
    if not along_rows or x.shape[-2] < 2 * _ROWS_PER_CALL or not _rows_conflict(x, out):
        transform(x, axes=(axis,), out=out)
        return out
    for plane in np.ndindex(x.shape[:-2]):
        for first in range(0, x.shape[-2], _ROWS_PER_CALL):
            rows = (*plane, slice(first, first + _ROWS_PER_CALL))
            transform(x[rows], axes=(-1,), out=out[rows])
    return out


def _ducc_complex(x: Array, axis: int, out: Array | None, forward: bool) -> Array:
    if out is None:
        out = np.empty(x.shape, np.result_type(x.dtype, np.complex64))
    return _in_batches(partial(_ducc().c2c, forward=forward), x, axis, out)


def fft(x: Array, axis: int = -1, out: Array | None = None) -> Array:
    """Σ x(j) exp(−2πi·jk/n)."""
    if _ducc():
        return _ducc_complex(x, axis, out, forward=True)
    return _numpy(np.fft.fft, x, x.shape[axis], axis, out, inverse=False)


def ifft(x: Array, axis: int = -1, out: Array | None = None) -> Array:
    """Σ x(k) exp(2πi·jk/n), with no factor 1/n."""
    if _ducc():
        return _ducc_complex(x, axis, out, forward=False)
    return _numpy(np.fft.ifft, x, x.shape[axis], axis, out, inverse=True)


def rfft(x: Array, axis: int = -1, out: Array | None = None) -> Array:
    """Bins 0..n/2 of `fft`, for real x."""
    if ducc := _ducc():
        if out is None:
            shape = list(x.shape)
            shape[axis] = shape[axis] // 2 + 1
            out = np.empty(shape, np.result_type(x.dtype, np.complex64))
        return _in_batches(ducc.r2c, x, axis, out)
    return _numpy(np.fft.rfft, x, x.shape[axis], axis, out, inverse=False)


def irfft(x: Array, n: int, axis: int = -1, out: Array | None = None) -> Array:
    """The inverse FFT of the conjugate-symmetric spectrum of length n that x begins."""
    if ducc := _ducc():
        if out is None:
            shape = list(x.shape)
            shape[axis] = n
            out = np.empty(shape, x.real.dtype)
        return _in_batches(partial(ducc.c2r, lastsize=n, forward=False), x, axis, out)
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
