"""The DGT as a block transform: several windows, three phase conventions, eight symmetric types."""

from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream, combine
from gabor_cli.engine.transforms.dgt import core
from gabor_cli.engine.transforms.dgt.modulation import Modulation
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.engine.windows.window import Window
from gabor_cli.records import record


def type_shifts(dgt_type: int, hop: int) -> tuple[float, bool, int]:
    """m_t, whether w_f is 1/2, and w_t, for the types 1 to 8 of Søndergaard, Table A.1."""
    bits = dgt_type - 1
    return 0.5 * (bits & 1), bool(bits & 2), hop // 2 if bits & 4 else 0


@record
class GaborTransform(BlockTransform):
    """Lane c·W + w of the coefficients is channel c under window w."""

    kind: ClassVar[str] = "dgt"
    phase: str = "freqinv"
    onesided: bool = False
    dgt_type: int = 1

    @property
    def system(self) -> System:
        return System(self.grid.hop, self.grid.bins)

    @property
    def _shift(self) -> int:
        return type_shifts(self.dgt_type, self.grid.hop)[2]

    def _modulation(self, window: Window) -> Modulation:
        time_offset, half_bin, _ = type_shifts(self.dgt_type, self.grid.hop)
        step = 0 if self.phase == "freqinv" else self.grid.hop
        return Modulation(self.onesided, step, window.start if self.phase == "frame" else -time_offset, half_bin)

    def analyze(self, signal: Stream, algorithm: str = "auto") -> Stream:
        """The DGT under each window: from (channels, samples) to (channels·windows, frames, bins)."""
        parts = [
            core.analysis(signal, window, self.grid, self._modulation(window), algorithm, self._shift)
            for window in self.windows
        ]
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
        shape = (coefficients.lanes // count, *coefficients.shape[1:])

        def part(index: int) -> Stream:
            own = coefficients.map(lambda block, _: block[index::count], shape=shape) if count > 1 else coefficients
            modulation = self._modulation(self.windows[index])
            return core.synthesis(own, windows[index], self.grid, modulation, algorithm, self._shift)

        parts = [part(index) for index in range(count)]
        return parts[0] if count == 1 else combine(parts, lambda blocks: sum(blocks[1:], blocks[0]), parts[0].shape)

    def frame_times(self) -> range:
        times = super().frame_times()
        return range(times.start + self._shift, times.stop + self._shift, times.step)

    def frequencies(self) -> Array:
        return self._modulation(self.windows[0]).doubled_bins(self.grid.bins) / (2 * self.grid.bins)

    def multiplicities(self) -> Array:
        return self._modulation(self.windows[0]).multiplicities(self.grid.bins)
