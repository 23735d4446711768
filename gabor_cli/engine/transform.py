"""The interface that the DGT, the Wilson bases and the real frames share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from gabor_cli.engine.arrays import Array
from gabor_cli.engine.dgt.grid import Grid
from gabor_cli.engine.stream import Stream
from gabor_cli.engine.system import System
from gabor_cli.engine.windows.window import Window


@dataclass(frozen=True)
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

    def row_times(self) -> range:
        """The time of each row, in samples."""
        first, hop = self.grid.first_frame, self.grid.hop
        return range(first * hop, (first + self.grid.frames) * hop, hop)

    def multiplicities(self) -> Array:
        """How many coefficients of the whole system each column stands for."""
        return np.ones(len(self.frequencies()))
