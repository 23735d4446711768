"""How far two streams are apart."""

from math import hypot, inf, log10

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import Stream, combine
from gabor_cli.records import record


@record
class Distance:
    relative: float  # ‖first − second‖/‖first‖
    largest: float  # of the differences

    @property
    def snr_db(self) -> float:
        return -20 * log10(self.relative) if self.relative else inf


def distance(first: Stream, second: Stream) -> Distance:
    """The distance between two streams of one shape. Each block is scaled by its peak, so that no square overflows."""

    def measure(block: Array, start: int) -> list[float]:
        peaks = np.abs(block).reshape(2, -1).max(axis=1, initial=0)
        norms = [peak and peak * np.linalg.norm(part / peak) for part, peak in zip(block, peaks, strict=True)]
        return [*norms, peaks[1]]

    both = combine([first, second], lambda blocks: np.stack([blocks[0], blocks[0] - blocks[1]]), first.shape)
    size = error = largest = 0.0
    for block_size, block_error, block_largest in scan(both, measure, "comparing"):
        size = hypot(size, block_size)
        error = hypot(error, block_error)
        largest = max(largest, float(block_largest))
    if size:
        return Distance(error / size, largest)
    return Distance(inf if error else 0.0, largest)
