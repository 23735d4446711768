"""The real part of a signal that went through a complex transform."""

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.system import feedback


class RealPart:
    """Drops the imaginary part of a signal that began as real, and says so if it was more than rounding."""

    def __init__(self) -> None:
        self._peaks: list[tuple[float, float]] = []

    def __call__(self, signal: Stream) -> Stream:
        def watch(block: Array, start: int) -> Array:
            self._peaks.append((float(np.abs(block.real).max()), float(np.abs(block.imag).max())))
            return block

        return signal.map(watch).real() if signal.is_complex else signal

    def report(self, dtype: DType) -> None:
        real, imaginary = np.max(self._peaks or [(0, 0)], axis=0)
        if imaginary > np.finfo(dtype.char).eps ** 0.6 * real:
            feedback.warn(
                f"the original was real, so an imaginary part that peaks at {imaginary:.3g} was dropped; "
                "edit bins m and M − m alike to keep a signal real"
            )
