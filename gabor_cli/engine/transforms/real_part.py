"""The real part of a signal that went through a complex transform."""

import threading

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.system import feedback


class RealPart:
    """Drops the imaginary part of a signal that began as real, and says so if it was more than rounding."""

    def __init__(self) -> None:
        self._peaks = np.zeros(2)  # of the real and the imaginary part
        self._counting = threading.Lock()

    def __call__(self, signal: Stream) -> Stream:
        def watch(block: Array, start: int) -> Array:
            peaks = [np.abs(block.real).max(), np.abs(block.imag).max()]
            with self._counting:
                self._peaks = np.maximum(self._peaks, peaks)
            return block

        return signal.map(watch).real() if signal.is_complex else signal

    def report(self, dtype: DType) -> None:
        real, imaginary = self._peaks
        if imaginary > np.finfo(dtype.char).eps ** 0.6 * real:
            feedback.warn(
                f"the original was real, so an imaginary part that peaks at {imaginary:.3g} was dropped; "
                "to keep a signal real, edit the frequencies f and −f alike, on a lattice that has both"
            )
