"""The fold on a staggered lattice, where frame n has its bins raised by w(n) of a bin.

Sample j of wrap u of a frame needs the factor exp(−2πi·w(n)·(u + j/M)), which repeats after Q wraps. So an
ordinary algorithm folds the frame to Q wraps, with the window as it is, and only these few are summed here.
"""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.lattices.stagger import Stagger
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, DType, Scratch, complex_type
from gabor_cli.engine.streams.stream import Fill, Stream
from gabor_cli.engine.transforms.dgt import filterbank
from gabor_cli.engine.transforms.dgt.folding import Algorithm, Folding


def _sum_wraps(wraps: Array, weights: Array, out: Array) -> None:
    """From (lanes, frames, wraps, M) and complex weights (frames, wraps) into `out` (lanes, frames, M)."""
    if weights.shape[1] == 1:
        np.multiply(wraps[:, :, 0], weights, out=out)
    elif wraps.dtype.kind == "c":
        np.matmul(weights[:, None], wraps, out=out[:, :, None])
    else:  # the real and the imaginary parts are two columns, which spares a conversion
        np.matmul(wraps.swapaxes(2, 3), weights[..., None].view(wraps.dtype), out=out[..., None].view(wraps.dtype))


class StaggeredFold:
    """An `Algorithm` for K(n, j) = Σ_u f(l) · conj g(l − an) · exp(−2πi·w(n)·x/M) at l = o(n) + j + uM.

    x is l, counted from the folding's `wanted_origin`. What is left to do is the same as on a rectangle.
    """

    def __init__(self, method: Algorithm, stagger: Stagger) -> None:
        self._method = method
        self._stagger = stagger

    def _widened(self, folding: Folding) -> Folding:
        """The fold to Q wraps. The filter bank folds a shorter window to the wraps that it has, from its start."""
        grid = folding.grid
        wraps = -(-len(folding.window) // grid.bins)
        if wraps < self._stagger.Q and self._method is filterbank:
            return replace(folding, grid=replace(grid, bins=wraps * grid.bins), wanted_origin=(grid.hop, folding.start))
        return replace(folding, grid=replace(grid, bins=self._stagger.Q * grid.bins))

    def origin(self, folding: Folding) -> tuple[int, int]:
        return self._method.origin(self._widened(folding))

    def _factors(self, folding: Folding, frames: Array, places: Array, dtype: DType) -> Array:
        """exp(−2πi·w(n)·x/M) for frame numbers n of shape (frames, 1), and x that broadcast with them."""
        cycle = self._stagger.Q * folding.grid.bins
        return fft.unit_roots(self._stagger.rises(frames) * (places % cycle), cycle).astype(dtype)

    def _column_factors(self, folding: Folding, dtype: DType) -> Array:
        """The factor of column j in frame n, shape (Q, M)."""
        return self._factors(folding, np.arange(self._stagger.Q)[:, None], np.arange(folding.grid.bins), dtype)

    def _wrap_factors(self, folding: Folding, start: int, count: int, dtype: DType) -> Array:
        """The factor of column 0 in each wrap, for `count` frames from the number `start`: shape (count, wraps)."""
        frames = np.arange(start, start + count)[:, None]
        step, offset = np.subtract(self.origin(folding), folding.wanted_origin)
        first_columns = np.arange(0, self._widened(folding).grid.bins, folding.grid.bins)
        return self._factors(folding, frames, step * frames + offset + first_columns, dtype)

    def _multiply_columns(self, frames: Array, start: int, factors: Array, out: Array) -> None:
        Q = self._stagger.Q
        for index in range(min(Q, frames.shape[1])):
            np.multiply(frames[:, index::Q], factors[(start + index) % Q], out=out[:, index::Q])

    def fold(self, folding: Folding, signal: Stream) -> Stream:
        """Shape (lanes, frames, M), and complex even for a real signal."""
        bins = folding.grid.bins
        dtype = complex_type(signal.dtype)
        columns = self._column_factors(folding, dtype)

        def fill(wide: Array, start: int, out: Array) -> None:
            weights = self._wrap_factors(folding, start, wide.shape[1], dtype)
            _sum_wraps(wide.reshape(*wide.shape[:2], -1, bins), weights, out)
            self._multiply_columns(out, start, columns, out)

        folded = self._method.fold(self._widened(folding), signal)
        return folded.then_into(lambda: fill, dtype, (*folded.shape[:2], bins))

    def unfold(self, folding: Folding, folded: Stream) -> Stream:
        """The adjoint of `fold`: from complex (lanes, frames, M) to (lanes, signal length)."""
        widened = self._widened(folding)
        dtype = folded.dtype
        columns = self._column_factors(folding, dtype).conj()

        def make_fill() -> Fill:
            buffer = Scratch(dtype)

            def fill(frames: Array, start: int, wide: Array) -> None:
                turned = buffer(*frames.shape)
                weights = self._wrap_factors(folding, start, frames.shape[1], dtype).conj()
                with np.errstate(invalid="ignore"):
                    self._multiply_columns(frames, start, columns, turned)
                    np.multiply(
                        turned[:, :, None], weights[..., None], out=wide.reshape(*frames.shape[:2], -1, frames.shape[2])
                    )

            return fill

        return self._method.unfold(widened, folded.then_into(make_fill, dtype, (*folded.shape[:2], widened.grid.bins)))
