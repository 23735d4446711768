"""The folded filter bank, Søndergaard (4.18): cost in proportion to the window, and it streams."""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType, Scratch, real_type
from gabor_cli.engine.numerics.kernels import calls
from gabor_cli.engine.streams.stream import Reader, Stream, block_rows, read_into
from gabor_cli.engine.transforms.dgt.banks import Bank, CompiledBank, ComplexBank, StridedBank
from gabor_cli.engine.transforms.dgt.folding import Folding


def origin(folding: Folding) -> tuple[int, int]:
    if calls.are_built() and folding.sign > 0:
        return folding.wanted_origin
    return folding.grid.hop, folding.start


def _bank(folding: Folding, taps: Array, dtype: DType) -> Bank:
    """The bank for a window's taps, with the folding's sign on every other wrap."""
    if folding.sign < 0:
        taps = taps * (1 - 2 * (np.arange(len(taps)) // folding.grid.bins % 2))
    if taps.dtype.kind == "c" and calls.are_built():
        return ComplexBank(_bank_of(folding, taps.real, dtype), _bank_of(folding, taps.imag, dtype))
    return _bank_of(folding, taps, dtype)


def _bank_of(folding: Folding, taps: Array, dtype: DType) -> Bank:
    """The bank of the taps in the arithmetic of the data. Real taps meet complex data as pairs of reals."""
    hop = folding.grid.hop
    bins = folding.grid.bins
    parts = 2 if dtype.kind == "c" and taps.dtype.kind != "c" else 1
    taps = np.repeat(taps, parts).astype(real_type(dtype) if parts == 2 else dtype)
    if not calls.are_built():
        return StridedBank(taps, parts * hop, parts * bins)
    step, offset = origin(folding)
    return CompiledBank(taps, parts * hop, parts * bins, parts * (folding.start - offset), parts * (hop - step))


def _frames_per_block(folding: Folding, stream: Stream) -> int:
    return block_rows(stream.lanes * max(folding.grid.bins, folding.grid.hop) * stream.dtype.itemsize)


def fold(folding: Folding, signal: Stream) -> Stream:
    """Fold (lanes, samples) to (lanes, frames, M): each frame times the window, summed over its wraps of M taps."""
    grid = folding.grid
    dtype = folding.working_type(signal)
    source = signal.astype(dtype).extended(grid.period, folding.sign ** ((grid.period or 0) // grid.bins % 2))
    bank = _bank(folding, folding.window.centred().conj(), dtype)
    reach = len(folding.window)

    def open_reader() -> Reader:
        read = source.open()
        buffer = Scratch(dtype)

        def read_folded(start: int, stop: int) -> Array:
            first = start * grid.hop + folding.start
            samples = read(first, first + (stop - start - 1) * grid.hop + reach)
            folded = buffer(signal.lanes, stop - start, grid.bins)
            bank.fold(samples.view(bank.taps.dtype), start, folded.view(bank.taps.dtype))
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
        """The frames end to end, shape (lanes, ·), with a finite margin on each side."""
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
    """The adjoint of `fold`: from (lanes, frames, M) to (lanes, signal length), by overlap-add."""
    grid = folding.grid
    dtype = folding.working_type(folded)
    source = folded.astype(dtype) if dtype != folded.dtype else folded
    bank = _bank(folding, folding.window.centred(), dtype)
    halo = bank.halo

    def open_reader() -> Reader:
        recent = _RecentFrames(source, grid.hop)
        total = Scratch(dtype)

        def read_samples(start: int, stop: int) -> Array:
            first, skipped = divmod(start - folding.start, grid.hop)
            hops = -(-(skipped + stop - start) // grid.hop)
            out = total(folded.lanes, hops, grid.hop)
            bank.unfold(recent(first - halo, first + hops).view(bank.taps.dtype), first, out.view(bank.taps.dtype))
            return out.reshape(folded.lanes, -1)[:, skipped : skipped + stop - start]

        return read_samples

    # A span computes its halo afresh, which calls for long spans.
    block = max(_frames_per_block(folding, source), halo // 2, 1)
    scratch = folded.scratch + folded.lanes * ((block + halo) * grid.bins + 2 * block * grid.hop) * dtype.itemsize
    shape = (folded.lanes, grid.signal_length)
    span = min(max(folded.span, 32 * halo // block), 24)
    return replace(
        folded, shape=shape, dtype=dtype, open=open_reader, block=block * grid.hop, scratch=scratch, span=span
    )
