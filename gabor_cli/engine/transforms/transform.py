"""The interface that the DGT, the Wilson bases and the real frames share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import ClassVar

import numpy as np

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.windows.window import Window
from gabor_cli.records import record


def signed(frequencies: Array) -> Array:
    """Frequencies from 0 up to 1 cycle per sample, moved to lie from −1/2 up to 1/2."""
    return np.where(frequencies > 0.5, frequencies - 1, frequencies)


@record
class BlockTransform(ABC):
    """Turns a signal stream (channels, samples) into a coefficient stream (lanes, rows, columns) and back."""

    kind: ClassVar[str]
    grid: Grid
    windows: tuple[Window, ...]

    @property
    @abstractmethod
    def system(self) -> System:
        """The system whose dual windows invert this transform."""

    @abstractmethod
    def analyze(self, signal: Stream, algorithm: str = "auto") -> Stream: ...

    @abstractmethod
    def synthesize(self, coefficients: Stream, windows: Sequence[Window], algorithm: str = "auto") -> Stream: ...

    @abstractmethod
    def frequencies(self) -> Array:
        """The centre of each column, in cycles per sample."""

    @property
    def grid_samples(self) -> int:
        """How many samples of the grid the signal takes."""
        return self.grid.signal_length

    @property
    def has_true_frequencies(self) -> bool:
        """Whether a tone shows at its own frequency only."""
        return True

    def signed_frequencies(self) -> Array:
        """The centre of each column in every frame, from −1/2 up to 1/2 cycles per sample."""
        return signed(self.frequencies())

    def row_frequencies(self) -> Array:
        """The signed frequency of each column in the first rows, shape (rows, columns). Later rows repeat them."""
        return self.signed_frequencies()[None]

    def frame_times(self) -> range:
        """The time of each frame, in samples."""
        first = self.grid.first_frame
        hop = self.grid.hop
        return range(first * hop, (first + self.grid.frames) * hop, hop)

    def row_times(self) -> range:
        """The time of the first frame in each row. Most transforms have one frame to a row."""
        return self.frame_times()

    def frame_of_columns(self) -> Array:
        """Which of its row's frames each column belongs to."""
        return np.zeros(len(self.frequencies()), int)

    def by_frames(self, coefficients: Stream) -> tuple[Stream, Array]:
        """The coefficients with one frame to a row, and the signed frequency of each column."""
        return coefficients, self.signed_frequencies()

    def multiplicities(self) -> Array:
        """How many coefficients of the whole system each column stands for."""
        return np.ones(len(self.frequencies()))
