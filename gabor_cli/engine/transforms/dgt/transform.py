"""The DGT as a block transform: several windows, three phase conventions, eight symmetric types, any stagger."""

from collections.abc import Sequence
from dataclasses import replace
from typing import ClassVar

import numpy as np

from gabor_cli.engine.lattices.stagger import NO_STAGGER, Stagger
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream, combine
from gabor_cli.engine.transforms.dgt import core
from gabor_cli.engine.transforms.dgt.modulation import Modulation
from gabor_cli.engine.transforms.dgt.staggered import StaggeredDgt
from gabor_cli.engine.transforms.transform import BlockTransform, signed
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError, parameter
from gabor_cli.records import record


def type_shifts(dgt_type: int, hop: int) -> tuple[float, bool, int]:
    """m_t, whether w_f is 1/2, and w_t, for the types 1 to 8 of Søndergaard, Table A.1."""
    bits = dgt_type - 1
    return 0.5 * (bits & 1), bool(bits & 2), hop // 2 if bits & 4 else 0


@record
class GaborTransform(BlockTransform):
    """Lane c·W + w of the coefficients is channel c under window w.

    A transform with a `stagger` is two-sided and of type 1. Its `frequencies` are those of frame 0.
    """

    kind: ClassVar[str] = "dgt"
    phase: str = "freqinv"
    onesided: bool = False
    dgt_type: int = 1
    stagger: Stagger = NO_STAGGER

    @property
    def system(self) -> System:
        return System(self.grid.hop, self.grid.bins, stagger=self.stagger)

    @property
    def _shift(self) -> int:
        return type_shifts(self.dgt_type, self.grid.hop)[2]

    def _modulation(self, window: Window) -> Modulation:
        time_offset, half_bin, _ = type_shifts(self.dgt_type, self.grid.hop)
        step = 0 if self.phase == "freqinv" else self.grid.hop
        return Modulation(self.onesided, step, window.start if self.phase == "frame" else -time_offset, half_bin)

    def analyze(self, signal: Stream, algorithm: str = "auto") -> Stream:
        """The DGT under each window: from (channels, samples) to (channels·windows, frames, bins)."""

        def part(window: Window) -> Stream:
            modulation = self._modulation(window)
            if self.stagger:
                staggered = StaggeredDgt(self.grid, self.stagger, modulation, signal.dtype)
                return staggered.analysis(signal, window, algorithm)
            return core.analysis(signal, window, self.grid, modulation, algorithm, self._shift)

        parts = [part(window) for window in self.windows]
        if len(parts) == 1:
            return parts[0]
        lanes = signal.lanes * len(parts)
        bins = parts[0].shape[2]
        return combine(
            parts, lambda blocks: np.stack(blocks, axis=1).reshape(lanes, -1, bins), (lanes, self.grid.frames, bins)
        )

    def synthesize(self, coefficients: Stream, windows: Sequence[Window], algorithm: str = "auto") -> Stream:
        """The sum over all planes, each with its own synthesis window: shape (channels, signal length)."""
        count = len(windows)

        def part(index: int) -> Stream:
            own = coefficients.pick_lanes(range(index, coefficients.lanes, count)) if count > 1 else coefficients
            modulation = self._modulation(self.windows[index])
            if self.stagger:
                staggered = StaggeredDgt(self.grid, self.stagger, modulation, own.dtype)
                return staggered.synthesis(own, windows[index], algorithm)
            return core.synthesis(own, windows[index], self.grid, modulation, algorithm, self._shift)

        parts = [part(index) for index in range(count)]
        return parts[0] if count == 1 else combine(parts, lambda blocks: sum(blocks[1:], blocks[0]), parts[0].shape)

    def frame_times(self) -> range:
        times = super().frame_times()
        return range(times.start + self._shift, times.stop + self._shift, times.step)

    def frequencies(self) -> Array:
        return self._modulation(self.windows[0]).doubled_bins(self.grid.bins) / (2 * self.grid.bins)

    def refuse_stagger(self, use: str) -> None:
        """Stop a `use` of the coefficients that takes each column for one frequency."""
        if self.stagger:
            raise GaborError(
                f"{use} needs the same frequencies in every frame, and these coefficients are staggered; "
                f"analyse the signal without {parameter('stagger')}"
            )

    def signed_frequencies(self) -> Array:
        self.refuse_stagger("this job")
        return super().signed_frequencies()

    def row_frequencies(self) -> Array:
        Q = self.stagger.Q
        frames = self.grid.first_frame + np.arange(Q)[:, None]
        return signed(self.frequencies() + self.stagger.rises(frames) / (Q * self.grid.bins))

    def by_frames(self, coefficients: Stream) -> tuple[Stream, Array]:
        """The coefficients and their frequencies. On a staggered lattice each fills Q narrow columns around its own."""
        if not self.stagger:
            return super().by_frames(coefficients)
        Q = self.stagger.Q
        columns = Q * self.grid.bins

        def spread(block: Array, start: int) -> Array:
            wide = np.repeat(block, Q, axis=2)
            for index in range(Q):
                rise = self.stagger.rises(self.grid.first_frame + start + index)
                wide[:, index::Q] = np.roll(wide[:, index::Q], rise, axis=2)
            return wide

        frequencies = (np.arange(columns) - (Q - 1) / 2) / columns
        narrow_blocks = replace(coefficients, block=max(coefficients.block // Q, 1))
        stream = narrow_blocks.map(spread, shape=(*coefficients.shape[:2], columns))
        return stream, signed(frequencies)

    def multiplicities(self) -> Array:
        return self._modulation(self.windows[0]).multiplicities(self.grid.bins)
