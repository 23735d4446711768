"""One round of Griffin and Lim's algorithm, and the distance that it lowers, on arrays in single precision."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.numerics.arrays import Array, Scratch
from gabor_cli.engine.streams.pipeline import collect, scan
from gabor_cli.engine.streams.stream import Fill, Stream, block_rows, from_array
from gabor_cli.engine.transforms.dgt.transform import GaborTransform, type_shifts
from gabor_cli.engine.windows.window import Window, longest
from gabor_cli.records import record
from gabor_cli.system import feedback

_NEGLIGIBLE = 1e-6  # of a window's peak; the results are far less exact than that
_LEAST_SIZE = np.float32(1e-30)
UNKNOWN = np.float32(-1)  # the magnitudes of a frame that was not given, and so may be anything


def computed(stream: Stream) -> Array:
    """A stream's values, collected without a progress bar, as suits one of many small steps."""
    with feedback.listening(feedback.Listener()):
        return collect(stream)


@record
class Projector:
    """A DGT and its inverse, with windows that are short and scaled so that nothing overflows."""

    transform: GaborTransform
    duals: tuple[Window, ...]
    is_real: bool  # the signal
    gain: float  # of the given windows over these
    algorithm: str = "auto"

    @classmethod
    def of(cls, transform: GaborTransform, duals: Sequence[Window], is_real: bool) -> "Projector":
        """The projection for a transform.

        Magnitudes are the same in every phase convention, so this takes the one that costs nothing.
        """
        gain = max(float(np.linalg.norm(window.samples)) for window in transform.windows)
        windows = tuple(window.trimmed(_NEGLIGIBLE).scaled(1 / gain) for window in transform.windows)
        short_duals = tuple(dual.trimmed(_NEGLIGIBLE).scaled(gain) for dual in duals)
        return cls(replace(transform, windows=windows, phase="frame"), short_duals, is_real, gain)

    def _reach(self, windows: Sequence[Window]) -> int:
        hop = self.transform.grid.hop
        return -(-(longest(windows) // 2 + type_shifts(self.transform.dgt_type, hop)[2]) // hop)

    @property
    def analysis_reach(self) -> int:
        """How many hops of the signal a frame sees on either side."""
        return self._reach(self.transform.windows)

    @property
    def synthesis_reach(self) -> int:
        return self._reach(self.duals)

    @property
    def reach(self) -> int:
        """How many hops a round carries a change."""
        return self.analysis_reach + self.synthesis_reach

    def block(self, lanes: int) -> int:
        """The frames that stay in the cache through all the steps of a round."""
        return max(block_rows(8 * lanes * self.transform.grid.bins), self.synthesis_reach)

    def on_stretch(self, hops: int, margin: int) -> "Projector":
        """The projection for a part of the signal, with the frames that lie `margin` hops or more from its ends."""
        whole = self.transform.grid
        grid = Grid(whole.hop, whole.bins, hops * whole.hop, None, margin, hops - 2 * margin)
        return replace(self, transform=replace(self.transform, grid=grid), algorithm="filterbank")

    def synthesis(self, coefficients: Stream) -> Stream:
        signal = self.transform.synthesize(coefficients, self.duals, self.algorithm)
        if self.is_real and signal.is_complex:
            signal = signal.real()
        return replace(signal, block=self.block(coefficients.lanes) * self.transform.grid.hop)

    def _analysis(self, signal: Array) -> Stream:
        coefficients = self.transform.analyze(from_array(signal), self.algorithm)
        return replace(coefficients, block=self.block(coefficients.lanes))

    def projected(self, signal: Array, magnitudes: Array) -> Stream:
        """The synthesis of the magnitudes (lanes, frames, bins) with the phases of a signal (channels, samples)."""

        def make_fill() -> Fill:
            buffer = Scratch(np.float32)

            def fill(block: Array, start: int, out: Array) -> None:
                factors = np.abs(block, out=buffer(*block.shape))
                factors += _LEAST_SIZE
                wanted = magnitudes[:, start : start + block.shape[1]]
                np.divide(wanted, factors, out=factors)
                factors[:, wanted[0, :, 0] == UNKNOWN] = 1
                np.multiply(block, factors, out=out)

            return fill

        found = self._analysis(signal)
        return self.synthesis(found.then_into(make_fill, found.dtype, found.shape))

    def squared_errors(self, signal: Array, magnitudes: Array) -> Array:
        """Σ (|c| − magnitudes)² and Σ magnitudes² over each lane, shape (2, lanes), for the signal's DGT c."""

        def visit(block: Array, start: int) -> Array:
            wanted = magnitudes[:, start : start + block.shape[1]]
            given = wanted[0, :, 0] != UNKNOWN
            parts = (np.abs(block) - wanted)[:, given], wanted[:, given]
            return np.array([np.square(part).sum(axis=(1, 2)) for part in parts], float)

        with feedback.listening(feedback.Listener()):
            return np.asarray(np.sum(list(scan(self._analysis(signal), visit)), axis=0))
