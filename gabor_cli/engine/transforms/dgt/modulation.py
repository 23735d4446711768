"""Which complex exponentials a DGT uses, and the phase factors that turn a frame's FFT into them."""

from functools import cached_property
from math import gcd, lcm

import numpy as np

from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, DType
from gabor_cli.records import record


@record
class Modulation:
    """Bin m of frame n is taken against pattern(n mod 2, m) · exp(−2πi·(m + w)(l − step·n − offset)/M).

    w is 1/2 with `half_bin` and otherwise 0. `offset` is a whole or half sample. `onesided` keeps
    the frequencies up to one half, for real data.
    """

    onesided: bool = False
    step: int = 0
    offset: float = 0
    half_bin: bool = False
    pattern: Array | None = None

    def kept_bins(self, bins: int) -> int:
        if not self.onesided:
            return bins
        return (bins + 1) // 2 if self.half_bin else bins // 2 + 1

    def doubled_bins(self, bins: int) -> Array:
        """2(m + w) for each kept bin, which is a whole number."""
        return 2 * np.arange(self.kept_bins(bins)) + (1 if self.half_bin else 0)

    def multiplicities(self, bins: int) -> Array:
        """How many of the M bins each kept bin stands for."""
        return np.where(self.onesided & (self.doubled_bins(bins) % bins != 0), 2.0, 1.0)


class Phases:
    """Multiplies frames that were folded from the `origin` by the factors of a modulation, or their conjugates."""

    def __init__(
        self, modulation: Modulation, bins: int, origin: tuple[int, int], dtype: DType, block: int, inverse: bool
    ) -> None:
        self._modulation = modulation
        self._bins = bins
        self._dtype = dtype
        self._inverse = inverse
        self._step = 2 * (origin[0] - modulation.step)
        self._offset = round(2 * (origin[1] - modulation.offset))
        turn = 4 * bins if modulation.half_bin else 2 * bins
        self._cycle = lcm(turn // gcd(self._step, turn), 1 if modulation.pattern is None else 2)
        self._repeats = self._cycle <= block
        self._run = block + block % 2  # frames in a table that does not repeat; even, for the pattern
        self.trivial = self._step % turn == 0 and self._offset % turn == 0 and modulation.pattern is None

    def _roots(self, doubled_times: Array) -> Array:
        doubled_bins = self._modulation.doubled_bins(self._bins)
        turn = 4 * self._bins
        return fft.unit_roots(np.multiply.outer(doubled_times % turn, doubled_bins), turn)

    def _finished(self, factors: Array) -> Array:
        return (factors.conj() if self._inverse else factors).astype(self._dtype)

    @cached_property
    def _table(self) -> Array:
        frames = np.arange(self._cycle if self._repeats else self._run)
        factors = self._roots(self._step * frames + self._offset)
        if self._modulation.pattern is not None:
            factors *= self._modulation.pattern[frames % 2]
        return self._finished(np.tile(factors, (2, 1)) if self._repeats else factors)

    def apply(self, frames: Array, start: int, out: Array) -> Array:
        """Fill `out` from `frames` (lanes, count, bins), whose first has the number `start`. They may be one array."""
        lanes, count, bins = frames.shape
        if self._repeats:
            table = self._table[start % self._cycle :]
            whole = count - count % self._cycle
            cycles = (lanes, -1, self._cycle, bins)
            np.multiply(frames[:, :whole].reshape(cycles), table[: self._cycle], out=out[:, :whole].reshape(cycles))
            if whole < count:
                np.multiply(frames[:, whole:], table[: count - whole], out=out[:, whole:])
            return out
        for base in range(start - start % self._run, start + count, self._run):  # wherever a block may begin
            first = max(base, start)
            stop = min(base + self._run, start + count)
            piece = slice(first - start, stop - start)
            np.multiply(frames[:, piece], self._table[first - base : stop - base], out=out[:, piece])
            out[:, piece] *= self._finished(self._roots(np.array(self._step * base % (4 * self._bins))))
        return out
