"""A few evenly spaced values of a long discrete Fourier transform."""

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, DType


def folded(values: Array, size: int) -> Array:
    """The last axis summed modulo `size`, or padded with zeros to it. `values` may be overwritten."""
    turns, rest = divmod(values.shape[-1], size)
    if turns == 0:
        out = np.zeros((*values.shape[:-1], size), values.dtype)
    elif turns == 1:
        out = values[..., :size]
    else:
        out = values[..., : turns * size].reshape(*values.shape[:-1], turns, size).sum(axis=-2)
    out[..., :rest] += values[..., turns * size :]
    return out


class PartialDft:
    """y(n) = Σ_j x(j)·exp(2πi·j·n·step/period) along the last axis, for j < `inputs` and n < `outputs`.

    The period is a power of two, and the step any integer. Where the step divides the period, this is one short FFT.
    Otherwise it is the chirp transform of Bluestein, with phases that are reduced exactly, unlike SciPy's.
    """

    def __init__(self, inputs: int, outputs: int, step: int, period: int, dtype: DType) -> None:
        self._outputs = outputs
        self._transform = fft.ifft if step > 0 else fft.fft
        self._size = period // abs(step)
        self._chirp: Array | None = None
        if period % step or self._size > 2 * (inputs + outputs):
            self._size = fft.smooth_size(inputs + outputs - 1)
            # An overflow of the product is harmless, since twice the period divides 2⁶⁴.
            chirp = fft.unit_roots(-step * np.arange(max(inputs, outputs)) ** 2, 2 * period)
            lags = np.arange(1 - inputs, outputs)
            kernel = np.zeros(self._size, complex)
            kernel[lags] = chirp[abs(lags)].conj()
            self._kernel = (fft.fft(kernel) / self._size).astype(dtype)
            self._chirp = chirp.astype(dtype)

    def __call__(self, x: Array) -> Array:
        """The sums y, for which x may be overwritten."""
        if self._chirp is None:
            y = folded(x, self._size)
            self._transform(y, out=y)
            return y[..., : self._outputs] if self._outputs <= self._size else _repeated(y, self._outputs)
        y = folded(x * self._chirp[: x.shape[-1]], self._size)
        fft.fft(y, out=y)
        y *= self._kernel
        return np.asarray(fft.ifft(y, out=y)[..., : self._outputs] * self._chirp[: self._outputs])


def _repeated(values: Array, size: int) -> Array:
    """The last axis continued periodically to `size`."""
    return np.concatenate([values[..., : size - first] for first in range(0, size, values.shape[-1])], axis=-1)
