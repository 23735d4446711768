"""The DGT on a staggered lattice, as a rectangular DGT of Q times as many lanes with the hop Qa.

Every Qth frame has its bins raised by the same w. So each of the Q sets of frames gets a lane of its own, which holds
the signal lowered by w bins, and moved so that its frames lie at the multiples of Qa. The window stays as it is.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.stagger import Stagger
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, DType, Scratch, complex_type
from gabor_cli.engine.streams.stream import Reader, Stream
from gabor_cli.engine.transforms.dgt import core
from gabor_cli.engine.transforms.dgt.modulation import Modulation
from gabor_cli.engine.windows.window import Window


class StaggeredDgt:
    """The DGT and its synthesis on a staggered grid, for a two-sided modulation with a whole offset.

    Lane c·Q + i of the rectangular DGT is set i of channel c, and its row k is row kQ + i of the coefficients.
    """

    def __init__(self, grid: Grid, stagger: Stagger, modulation: Modulation, dtype: DType) -> None:
        Q = self._Q = stagger.Q
        self._grid = grid
        self._dtype = complex_type(dtype)
        self._modulation = replace(modulation, step=Q * modulation.step)
        self._first_frames = grid.first_frame + np.arange(Q)[:, None]
        self._rises = stagger.rises(self._first_frames)
        self._carriers: Array = np.empty((Q, 0))
        # Sample t of set i is the signal's sample t + starts[i]. With the zero boundary the sets start early enough
        # to hold the whole signal, so their first frame has the number 1.
        starts = (self._first_frames - (0 if grid.period else Q)) * grid.hop
        self._starts: list[int] = starts.ravel().tolist()
        self._delays = fft.unit_roots(starts * np.arange(grid.bins), grid.bins).astype(self._dtype)
        if grid.period:
            self._rectangle = Grid.periodic(Q * grid.hop, grid.bins, grid.period, grid.period)
        else:
            length = grid.signal_length - self._starts[0]
            frames = grid.frames // Q + 3  # which span that length, as the factorisation needs
            self._rectangle = Grid(Q * grid.hop, grid.bins, length, None, 1, frames)

    def _carrier(self, index: int, time: int, length: int) -> Array:
        """exp(−2πi·w·l/M) for the w of one set, at `length` times l from `time` on."""
        cycle = self._Q * self._grid.bins
        carriers = self._carriers
        if carriers.shape[1] < cycle + length:
            roots = fft.unit_roots(self._rises * np.arange(cycle), cycle).astype(self._dtype)
            carriers = self._carriers = np.tile(roots, 2 + length // cycle)
        return carriers[index, time % cycle :][:length]

    def _phases(self, start: int, stop: int) -> Array:
        """The factors from these rows of the rectangular DGT to the coefficients. They broadcast to (rows, Q, M)."""
        if not self._modulation.step:  # x counts from the signal's start, and not from the lane's
            return self._delays
        # x counts from each frame's origin, and the carrier from the signal's start.
        frames = self._first_frames + self._Q * np.arange(start, stop)[:, None, None]
        origins = frames * self._grid.hop + int(self._modulation.offset)
        return fft.unit_roots(-self._rises * origins, self._Q * self._grid.bins).astype(self._dtype)

    def _in_frame_order(self, sets: Array) -> Array:
        """A view of (channels·Q, rows, M) as (channels, rows, Q, M)."""
        return sets.reshape(-1, self._Q, *sets.shape[1:]).swapaxes(1, 2)

    def _stage(
        self, source: Stream, compute: Callable[[Reader, Scratch, int, int], Array], shape: tuple[int, ...], block: int
    ) -> Stream:
        """The stream of `compute(read, buffer, start, stop)`, where `read` gives any rows of the source."""

        def open_reader() -> Reader:
            read = source.open()
            buffer = Scratch(self._dtype)
            return lambda start, stop: compute(read, buffer, start, stop)

        stage = replace(source, shape=shape, dtype=self._dtype, open=open_reader, block=max(block, 1))
        return replace(stage, scratch=source.scratch + stage.block_bytes)

    def analysis(self, signal: Stream, window: Window, algorithm: str) -> Stream:
        """The coefficients (channels, frames, M) of a signal (channels, samples)."""
        Q = self._Q
        channels = signal.lanes

        def lowered(read: Reader, buffer: Scratch, start: int, stop: int) -> Array:
            samples = read(start + self._starts[0], stop + self._starts[-1])
            out = buffer(channels, Q, stop - start)
            for index, time in enumerate(self._starts):
                own = samples[:, index * self._grid.hop :][:, : stop - start]
                np.multiply(own, self._carrier(index, start + time, stop - start), out=out[:, index])
            return out.reshape(channels * Q, -1)

        def interleaved(read: Reader, buffer: Scratch, start: int, stop: int) -> Array:
            rows = (start // Q, -(-stop // Q))
            sets = self._in_frame_order(read(*rows))
            frames = np.multiply(sets, self._phases(*rows), out=buffer(*sets.shape))
            return np.asarray(frames.reshape(channels, -1, self._grid.bins)[:, start % Q :][:, : stop - start])

        shape = (channels * Q, self._rectangle.signal_length)
        lanes = self._stage(signal.extended(self._grid.period), lowered, shape, signal.block // Q)
        spectra = core.analysis(lanes, window, self._rectangle, self._modulation, algorithm)
        block = Q * max(spectra.block // 2, 1)  # the cache must hold the spectra in both orders
        return self._stage(spectra, interleaved, (channels, self._grid.frames, self._grid.bins), block)

    def synthesis(self, coefficients: Stream, window: Window, algorithm: str) -> Stream:
        """The adjoint of `analysis`: from (channels, frames, M) to (channels, signal length)."""
        Q = self._Q
        channels, _, bins = coefficients.shape

        def separated(read: Reader, buffer: Scratch, start: int, stop: int) -> Array:
            frames = read(start * Q, stop * Q).reshape(channels, -1, Q, bins)
            sets = buffer(channels * Q, stop - start, bins)
            with np.errstate(invalid="ignore"):
                np.multiply(frames, self._phases(start, stop).conj(), out=self._in_frame_order(sets))
            return sets

        def summed(read: Reader, buffer: Scratch, start: int, stop: int) -> Array:
            sets = read(start - self._starts[-1], stop - self._starts[0])
            total, term = buffer(2, channels, stop - start)
            total[...] = 0
            with np.errstate(invalid="ignore"):
                for index in range(Q):
                    own = sets[index::Q, (Q - 1 - index) * self._grid.hop :][:, : stop - start]
                    total += np.multiply(own, self._carrier(index, start, stop - start).conj(), out=term)
            return np.asarray(total)

        shape = (channels * Q, self._rectangle.frames, bins)
        spectra = self._stage(coefficients.extended(None), separated, shape, coefficients.block // Q)
        lanes = core.synthesis(spectra, window, self._rectangle, self._modulation, algorithm)
        lanes = lanes.extended(self._grid.period)
        return self._stage(lanes, summed, (channels, self._grid.signal_length), lanes.block)
