"""The array type, and the moves between real and complex storage."""

from math import prod
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]
DType = np.dtype[Any]
EPS = float(np.finfo(np.float64).eps)


def complex_type(dtype: DTypeLike) -> DType:
    return np.result_type(dtype, np.complex64)


def real_type(dtype: DTypeLike) -> DType:
    return np.empty(0, dtype).real.dtype


def squared_magnitude(values: Array) -> Array:
    squares: Array = values.real**2 + values.imag**2 if values.dtype.kind == "c" else values**2
    return squares


def summed_squares(frames: Array) -> Array:
    """Σ|c|² over the frames of complex coefficients (..., frames, bins), whose bins are contiguous: (..., bins)."""
    parts = frames.view(real_type(frames.dtype))
    sums: Array = np.einsum("...nb,...nb->...b", parts, parts)
    return sums[..., ::2] + sums[..., 1::2]


def lane_view(lanes: Array, shape: tuple[int, ...], steps: tuple[int, ...]) -> Array:
    """Each row of `lanes` seen with `shape`, whose axes move by `steps` elements. Bounds are not checked."""
    strides = (lanes.strides[0], *(step * lanes.strides[1] for step in steps))
    return as_strided(lanes, (len(lanes), *shape), strides, writeable=False)


class Scratch:
    """A buffer that is reused from block to block, and grows when it must."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._flat: Array = np.empty(0, dtype)
        self._last = self._flat

    def __call__(self, *shape: int) -> Array:
        if shape != self._last.shape:
            size = prod(shape)
            if size > self._flat.size:
                self._flat = np.empty(size, self._flat.dtype)
            self._last = self._flat[:size].reshape(shape)
        return self._last
