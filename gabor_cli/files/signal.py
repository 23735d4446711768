"""A signal, and what must be remembered to give it back as it came."""

from dataclasses import dataclass

import numpy as np

from gabor_cli.engine.arrays import Array, DType, Scratch, complex_type
from gabor_cli.engine.stream import Step, Stream
from gabor_cli.errors import GaborError

FLOAT_TYPES: dict[str, DType] = {"double": np.dtype(np.float64), "single": np.dtype(np.float32)}


@dataclass(frozen=True)
class Origin:
    """`sample_format` is in capitals for audio (PCM_16) and a NumPy name for arrays (int16)."""

    sample_rate: float | None = None
    sample_format: str = "float64"
    signal_is_complex: bool = False
    signal_axes: str = "samples,channels"

    @property
    def is_audio(self) -> bool:
        return self.sample_format[:1].isupper()


def finite_only(stream: Stream, name: str, rate: float | None = None, row: str = "sample") -> Stream:
    """The same stream, which stops the job at a NaN or an infinity and says where it is."""

    def check(block: Array, start: int) -> Array:
        if np.isfinite(np.vdot(block, block)) or (finite := np.isfinite(block)).all():
            return block
        index, lane = np.argwhere(~finite.reshape(*block.shape[:2], -1).all(axis=2).T)[0]
        what = "NaN" if np.isnan(block[lane, index]).any() else f"an infinite value (as {block.dtype})"
        seconds = f" ({(start + index) / rate:.6g} s)" if rate else ""
        raise GaborError(
            f"{name} has {what} at {row} {start + index}{seconds} of channel {lane}, counting from 0; "
            "replace or remove such values"
        )

    return stream.map(check)


@dataclass(frozen=True)
class Signal:
    """`stored` has shape (channels, samples). A sample's value is (stored − zero)·scale."""

    name: str
    stored: Stream
    origin: Origin
    scale: float = 1.0
    zero: int = 0

    def samples(self, precision: str = "double") -> Stream:
        real = FLOAT_TYPES[precision]
        if self.stored.dtype.kind in "fc":
            converted = self.stored.astype(complex_type(real) if self.stored.is_complex else real)
            return finite_only(converted, self.name, self.origin.sample_rate)

        def make_step() -> Step:
            buffer = Scratch(real)

            def step(block: Array, start: int) -> Array:
                out: Array = np.multiply(block, real.type(self.scale), out=buffer(*block.shape), casting="unsafe")
                if self.zero:
                    out -= self.zero * self.scale
                return out

            return step

        return self.stored.then(make_step, real)
