"""Round samples to integers, to the nearest, and count those that do not fit."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import DTypeLike

from gabor_cli.engine.numerics.arrays import Array, Scratch
from gabor_cli.engine.numerics.kernels import calls
from gabor_cli.engine.streams.stream import Step, Stream
from gabor_cli.system import feedback

# The integer arrays that stand for audio or radio samples: their full scale, and their middle after division by it.
_RANGES = {"int16": (2.0**15, 0), "int32": (2.0**31, 0), "uint8": (2.0**7, 1)}


class Quantizer:
    """round(x·scale + zero), clipped to low..high."""

    def __init__(self, dtype: DTypeLike, low: int, high: int, scale: float = 1.0, zero: int = 0) -> None:
        self._dtype = dtype
        self._scale = scale
        self._zero = zero
        self._low = float(low)
        self._high = float(high) if float(high) <= high else float(np.nextafter(float(high), 0))
        self._clipped = 0
        self._peak = 0.0
        self._counting = threading.Lock()

    def _count(self, clipped: int, peak: float, is_live: bool) -> None:
        with self._counting:
            if is_live and not self._clipped:  # whose report may never come
                feedback.warn(f"samples are being clipped (at a peak of {peak:.6g}); lower the level, or write floats")
            self._clipped += clipped
            self._peak = max(self._peak, peak)

    def __call__(self, stream: Stream) -> Stream:
        is_compiled = (
            calls.are_built()
            and np.dtype(self._dtype) in (np.int16, np.int32)
            and stream.dtype in (np.float32, np.float64)
            and not self._zero
        )

        def make_step() -> Step:
            buffer = Scratch(np.float64)
            integers = Scratch(self._dtype)

            def step(block: Array, start: int) -> Array:
                out = integers(*block.shape)
                if is_compiled and calls.round_within(block, out, self._scale, self._low, self._high):
                    return out
                values = np.multiply(block, np.float64(self._scale), out=buffer(*block.shape))
                np.rint(values, out=values)
                if self._zero:
                    values += self._zero
                if values.min() < self._low or values.max() > self._high:
                    outside = np.count_nonzero((values < self._low) | (values > self._high))
                    self._count(int(outside), float(np.abs(block).max()), is_live=stream.live is not None)
                    np.clip(values, self._low, self._high, out=values)
                np.copyto(out, values, casting="unsafe")
                return out

            return step

        return stream.then(make_step, self._dtype)

    def report(self, remedy: str) -> None:
        if self._clipped:
            feedback.warn(f"{self._clipped} samples were clipped (the peak is {self._peak:.6g}); {remedy}")


@contextmanager
def at_full_scale(values: Stream, sample_format: str, stored: DTypeLike, bits: int, remedy: str) -> Iterator[Stream]:
    """Real values as the numbers of audio or raw samples: floats, or integers of which `bits` span −1 to 1.

    So does the range of an integer array, if `sample_format` names one. Clipping is reported at the end.
    """
    if sample_format in _RANGES:
        full_scale, middle = _RANGES[sample_format]
        values = values.map(lambda block, _: block / full_scale - middle)
    if np.dtype(stored).kind == "f":
        yield values.astype(stored)
        return
    half = 2 ** (bits - 1)
    zero = half if np.dtype(stored).kind == "u" else 0
    quantizer = Quantizer(stored, zero - half, zero + half - 1, float(half), zero)
    yield quantizer(values)
    quantizer.report(remedy)
