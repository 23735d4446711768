"""The folded filter bank, Søndergaard (4.18): cost in proportion to the window, and it streams."""

from dataclasses import replace
from math import gcd

import numpy as np

from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.numerics.arrays import Array, DType, Scratch, lane_view, real_type
from gabor_cli.engine.streams.stream import Reader, Stream, block_rows, read_into
from gabor_cli.engine.transforms.dgt.folding import Folding
from gabor_cli.records import record


@record
class _Bank:
    """The window in the arithmetic of the data. A real window meets complex data as pairs of reals."""

    taps: Array
    hop: int
    size: int

    @classmethod
    def of(cls, folding: Folding, taps: Array, dtype: DType) -> "_Bank":
        hop = folding.grid.hop
        size = folding.grid.bins
        if folding.sign < 0:
            taps = taps * (1 - 2 * (np.arange(len(taps)) // size % 2))
        if dtype.kind == "c" and taps.dtype.kind != "c":
            return cls(np.repeat(taps, 2).astype(real_type(dtype)), 2 * hop, 2 * size)
        return cls(taps.astype(dtype), hop, size)

    def overlap_terms(self) -> list[tuple[Array, int, int]]:
        """The overlap-add as sums over strided views: (weights, frames back, first column) for each.

        Tap t reads column t mod M of the frame t // a back. Within one M-sample wrap of the window
        that address is affine in (t // a, t mod a), and so it is between wraps lcm(a, M) apart.
        """
        hop = self.hop
        size = self.size
        length = len(self.taps)
        cycle = hop * size // gcd(hop, size)
        terms = []
        for low in range(0, min(length, cycle), size):
            high = min(low + size, length)
            times = np.arange(low // hop * hop, round_up(high, hop)).reshape(-1, hop)
            index = times + np.arange(0, length - low, cycle)[:, None, None]
            inside = (times >= low) & (times < high) & (index < length)
            terms.append((self.taps[np.minimum(index, length - 1)] * inside, low // hop, -(low % hop)))
        return terms


def _frames_per_block(folding: Folding, stream: Stream) -> int:
    return block_rows(stream.lanes * max(folding.grid.bins, folding.grid.hop) * stream.dtype.itemsize)


def origin(folding: Folding) -> tuple[int, int]:
    return folding.grid.hop, folding.start


def fold(folding: Folding, signal: Stream) -> Stream:
    """From (lanes, samples) to (lanes, frames, M): each frame times the window, summed over its wraps of M taps.

    One strided view (frames, wraps, M) shows the samples to every tap, with no copy:

        samples   ──────────────────────────────────────────────▶
        frame 0   [ wrap 0 ][ wrap 1 ][ wrap 2 ]
        frame 1   ─a─▶[ wrap 0 ][ wrap 1 ][ wrap 2 ]
        frame 2       ─a─▶[ wrap 0 ][ wrap 1 ][ wrap 2 ]
                          └── M ───┘
    """
    grid = folding.grid
    dtype = folding.working_type(signal)
    source = signal.astype(dtype).extended(grid.period, folding.sign ** ((grid.period or 0) // grid.bins % 2))
    bank = _Bank.of(folding, folding.window.centred().conj(), dtype)
    reach = len(folding.window)
    width = min(bank.size, len(bank.taps))
    whole = len(bank.taps) // width * width
    weights = bank.taps[:whole].reshape(-1, width)
    rest = bank.taps[whole:]

    def open_reader() -> Reader:
        read = source.open()
        buffer = Scratch(dtype)

        def read_folded(start: int, stop: int) -> Array:
            first = start * grid.hop + folding.start
            samples = read(first, first + (stop - start - 1) * grid.hop + reach).view(weights.dtype)
            frames = lane_view(samples, (stop - start, *weights.shape), (bank.hop, bank.size, 1))
            folded = buffer(signal.lanes, stop - start, grid.bins)
            out = folded.view(weights.dtype)
            if len(weights) == 1:
                np.multiply(frames[:, :, 0], weights[0], out=out[..., :width])
            else:
                np.einsum("cnwj,wj->cnj", frames, weights, out=out[..., :width])
            out[..., width:] = 0
            if len(rest):
                out[..., : len(rest)] += lane_view(samples[:, whole:], (stop - start, len(rest)), (bank.hop, 1)) * rest
            return folded

        return read_folded

    block = _frames_per_block(folding, source)
    scratch = signal.lanes * (block * (grid.bins + 2 * grid.hop) + 3 * reach) * dtype.itemsize
    shape = (signal.lanes, grid.frames, grid.bins)
    return replace(signal, shape=shape, dtype=dtype, open=open_reader, block=block, scratch=scratch)


class _RecentFrames:
    """The frames that a block of output needs, each computed once while blocks come in order."""

    def __init__(self, folded: Stream, margin: int) -> None:
        self._folded = folded
        self._read = folded.open()
        self._margin = margin
        self._flat: Array = np.zeros((folded.lanes, 0), folded.dtype)
        self._held = range(0)

    def __call__(self, start: int, stop: int) -> Array:
        """Shape (lanes, ·): the frames end to end, with a finite margin on each side."""
        size = self._folded.shape[2]
        margin = self._margin
        old = self._flat
        if (needed := (stop - start) * size + 2 * margin) > old.shape[1]:
            self._flat = np.zeros((len(old), needed), old.dtype)
        kept = min(stop, self._held.stop) - start if start in self._held else 0
        source = margin + (start - self._held.start) * size
        for lane, old_lane in zip(self._flat, old, strict=True):
            lane[margin : margin + kept * size] = old_lane[source : source + kept * size]
        frames = self._flat[:, margin : needed - margin].reshape(len(old), -1, size)
        for first in range(start + kept, stop, self._folded.block + 1):
            last = min(first + self._folded.block + 1, stop)
            read_into(self._read, first, last, frames[:, first - start : last - start])
        self._held = range(start, stop)
        return self._flat


def unfold(folding: Folding, folded: Stream) -> Stream:
    """The adjoint of `fold`: from (lanes, frames, M) to (lanes, signal length), by overlap-add.

    Sample r of hop k is Σ_j g[ja + r] · frame[k − j][(ja + r) mod M]. With the frames laid end to end,
    its terms lie on a diagonal. Here M = 3a, and each letter is a run of a columns:

        frame k − 3   [ D . . ]   the second cycle of lcm(a, M) taps begins
        frame k − 2   [ . . C ]
        frame k − 1   [ . B . ]
        frame k       [ A . . ]   hop k = g[0:a]·A + g[a:2a]·B + g[2a:3a]·C + g[3a:4a]·D

    So the view (hops, cycles, j, r) has the steps M, −M·lcm(a, M)/a, a − M and 1. Where a does not
    divide M, each wrap within a cycle has a diagonal of its own, which is one of the `overlap_terms`.
    """
    grid = folding.grid
    dtype = folding.working_type(folded)
    source = folded.astype(dtype) if dtype != folded.dtype else folded
    bank = _Bank.of(folding, folding.window.centred(), dtype)
    terms = bank.overlap_terms()
    cycle_frames = grid.bins // gcd(grid.hop, grid.bins)
    halo = max(back + (len(weights) - 1) * cycle_frames + weights.shape[1] - 1 for weights, back, _ in terms)

    def open_reader() -> Reader:
        recent = _RecentFrames(source, grid.hop)
        total = Scratch(bank.taps.dtype)
        part = Scratch(bank.taps.dtype)

        def read_samples(start: int, stop: int) -> Array:
            first, skipped = divmod(start - folding.start, grid.hop)
            hops = -(-(skipped + stop - start) // grid.hop)
            flat = recent(first - halo, first + hops).view(bank.taps.dtype)
            out = total(folded.lanes, hops, bank.hop)
            steps = (bank.size, -cycle_frames * bank.size, bank.hop - bank.size, 1)
            for index, (weights, back, column) in enumerate(terms):
                at = bank.hop + (halo - back) * bank.size + column
                frames = lane_view(flat[:, at:], (hops, *weights.shape), steps)
                term = np.einsum("ckwjr,wjr->ckr", frames, weights, out=part(*out.shape) if index else out)
                if index:
                    out += term
            return out.reshape(folded.lanes, -1).view(dtype)[:, skipped : skipped + stop - start]

        return read_samples

    # A span of blocks computes its halo afresh, so a long halo calls for long blocks.
    block = max(_frames_per_block(folding, source), halo // 2)
    scratch = folded.scratch + folded.lanes * ((block + halo) * grid.bins + 2 * block * grid.hop) * dtype.itemsize
    shape = (folded.lanes, grid.signal_length)
    return replace(folded, shape=shape, dtype=dtype, open=open_reader, block=block * grid.hop, scratch=scratch)
