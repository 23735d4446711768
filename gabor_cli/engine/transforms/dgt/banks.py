"""The sums of the filter bank on one block, by the compiled kernels or by NumPy."""

from abc import ABC, abstractmethod
from functools import cached_property
from math import gcd

import numpy as np

from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.numerics.arrays import Array, complex_type, lane_view
from gabor_cli.engine.numerics.kernels import calls


class Bank(ABC):
    """A filter bank. All its arrays have the type of the taps, and are contiguous within a lane."""

    def __init__(self, taps: Array, hop: int, bins: int) -> None:
        self.taps = taps
        self.hop = hop
        self.bins = bins

    @property
    @abstractmethod
    def halo(self) -> int:
        """How many earlier frames `unfold` reads for a hop."""

    @abstractmethod
    def fold(self, samples: Array, first: int, out: Array) -> None:
        """Fill (lanes, frames, M) from the samples (lanes, ·) that these frames cover. `first` numbers the first."""

    @abstractmethod
    def unfold(self, frames: Array, first: int, out: Array) -> None:
        """Fill (lanes, hops, a) from the frames numbered from `first` − halo on.

        `frames` (lanes, ·) holds them end to end, with a margin of one hop of finite values on either side.
        """


class CompiledBank(Bank):
    """The filter bank in C, for real taps.

    Tap 0 of frame n lies in column turn + n·step, which costs nothing and saves a pass of phases.
    """

    def __init__(self, taps: Array, hop: int, bins: int, turn: int, step: int) -> None:
        super().__init__(taps, hop, bins)
        self._turn = turn
        self._step = step

    @property
    def halo(self) -> int:
        return (len(self.taps) - 1) // self.hop

    def fold(self, samples: Array, first: int, out: Array) -> None:
        calls.fold(self.taps, samples, out, self.hop, self._turn + first * self._step, self._step)

    def unfold(self, frames: Array, first: int, out: Array) -> None:
        lanes, hops, hop = out.shape
        whole = frames[:, hop : hop + (self.halo + hops) * self.bins].reshape(lanes, -1, self.bins)
        turn = self._turn + (first - self.halo) * self._step
        calls.unfold(self.taps, whole, out.reshape(lanes, -1), hop, turn, self._step)


class ComplexBank(Bank):
    """A filter bank for complex taps.

    It runs the compiled banks of their real and imaginary parts, on complex data as pairs of reals.
    """

    def __init__(self, real: Bank, imaginary: Bank) -> None:
        super().__init__(real.taps, real.hop, real.bins)
        self._real = real
        self._imaginary = imaginary

    @property
    def halo(self) -> int:
        return self._real.halo

    def _join(self, real: Array, imaginary: Array) -> None:
        """Add i times the second result to the first."""
        turned = imaginary.view(complex_type(imaginary.dtype))
        with np.errstate(invalid="ignore", over="ignore"):
            turned *= 1j
            real += imaginary

    def fold(self, samples: Array, first: int, out: Array) -> None:
        other = np.empty_like(out)
        self._real.fold(samples, first, out)
        self._imaginary.fold(samples, first, other)
        self._join(out, other)

    def unfold(self, frames: Array, first: int, out: Array) -> None:
        other = np.empty_like(out)
        self._real.unfold(frames, first, out)
        self._imaginary.unfold(frames, first, other)
        self._join(out, other)


class StridedBank(Bank):
    """Sums over strided views, in NumPy. Tap 0 of every frame lies in column 0."""

    @cached_property
    def _overlap_terms(self) -> list[tuple[Array, int, int]]:
        """The overlap-add as sums over strided views: (weights, frames back, first column) for each.

        Tap t reads column t mod M of the frame t // a back. Within one M-sample wrap of the window
        that address is affine in (t // a, t mod a), and so it is between wraps lcm(a, M) apart.
        """
        hop = self.hop
        bins = self.bins
        length = len(self.taps)
        cycle = hop * bins // gcd(hop, bins)
        terms = []
        for low in range(0, min(length, cycle), bins):
            high = min(low + bins, length)
            times = np.arange(low // hop * hop, round_up(high, hop)).reshape(-1, hop)
            index = times + np.arange(0, length - low, cycle)[:, None, None]
            inside = (times >= low) & (times < high) & (index < length)
            terms.append((self.taps[np.minimum(index, length - 1)] * inside, low // hop, -(low % hop)))
        return terms

    @property
    def _cycle_frames(self) -> int:
        return self.bins // gcd(self.hop, self.bins)

    @property
    def halo(self) -> int:
        return max(
            back + (len(weights) - 1) * self._cycle_frames + int(weights.shape[1]) - 1
            for weights, back, _ in self._overlap_terms
        )

    def fold(self, samples: Array, first: int, out: Array) -> None:
        """One strided view (frames, wraps, M) shows the samples to every tap, with no copy:

        samples   ──────────────────────────────────────────────▶
        frame 0   [ wrap 0 ][ wrap 1 ][ wrap 2 ]
        frame 1   ─a─▶[ wrap 0 ][ wrap 1 ][ wrap 2 ]
        frame 2       ─a─▶[ wrap 0 ][ wrap 1 ][ wrap 2 ]
                          └── M ───┘
        """
        count = out.shape[1]
        width = min(self.bins, len(self.taps))
        whole = len(self.taps) // width * width
        weights = self.taps[:whole].reshape(-1, width)
        frames = lane_view(samples, (count, *weights.shape), (self.hop, self.bins, 1))
        if len(weights) == 1:
            np.multiply(frames[:, :, 0], weights[0], out=out[..., :width])
        else:
            np.einsum("cnwj,wj->cnj", frames, weights, out=out[..., :width])
        out[..., width:] = 0
        if rest := len(self.taps) - whole:
            out[..., :rest] += lane_view(samples[:, whole:], (count, rest), (self.hop, 1)) * self.taps[whole:]

    def unfold(self, frames: Array, first: int, out: Array) -> None:
        """Sample r of hop k is Σ_j g[ja + r] · frame[k − j][(ja + r) mod M]. With the frames laid end to end,
        its terms lie on a diagonal. Here M = 3a, and each letter is a run of a columns:

            frame k − 3   [ D . . ]   the second cycle of lcm(a, M) taps begins
            frame k − 2   [ . . C ]
            frame k − 1   [ . B . ]
            frame k       [ A . . ]   hop k = g[0:a]·A + g[a:2a]·B + g[2a:3a]·C + g[3a:4a]·D

        So the view (hops, cycles, j, r) has the steps M, −M·lcm(a, M)/a, a − M and 1. Where a does not
        divide M, each wrap within a cycle has a diagonal of its own, which is one of the `_overlap_terms`.
        """
        halo = self.halo
        steps = (self.bins, -self._cycle_frames * self.bins, self.hop - self.bins, 1)
        for index, (weights, back, column) in enumerate(self._overlap_terms):
            at = self.hop + (halo - back) * self.bins + column
            view = lane_view(frames[:, at:], (out.shape[1], *weights.shape), steps)
            term = np.einsum("ckwjr,wjr->ckr", view, weights, out=None if index else out)
            if index:
                out += term
