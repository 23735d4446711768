"""A signal, and what must be remembered to give it back as it came."""

from dataclasses import replace
from math import prod

import numpy as np

from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array, DType, Scratch, complex_type
from gabor_cli.engine.streams.stream import Step, Stream, block_rows
from gabor_cli.errors import GaborError
from gabor_cli.files.contents.hints import settled_rate
from gabor_cli.files.contents.sample_types import RawType, sigmf_type
from gabor_cli.records import record

FLOAT_TYPES: dict[str, DType] = {"double": np.dtype(np.float64), "single": np.dtype(np.float32)}


@record
class Origin:
    """`sample_format` is in capitals for audio (PCM_16), SigMF's name for raw samples (cu8), or NumPy's (int16)."""

    sample_rate: float | None = None
    sample_format: str = "float64"
    signal_is_complex: bool = False
    signal_axes: str = "samples,channels"
    first_sample: int = 0  # of an excerpt, counted in the recording that it is from
    center_frequency: float | None = None  # Hz
    iq: bool = False  # whether each complex channel came as two real ones
    channel_mask: int | None = None  # the speakers, as in WAVE_FORMAT_EXTENSIBLE
    time_reference: int | None = None  # BWF's samples from midnight to the recording's first
    sigmf_metadata: str | None = None  # the recording's, as JSON
    channel_names: tuple[str, ...] = ()  # the headings of a table's columns, if every channel has one
    unknown_size: int | None = None  # by which a WAV in a pipe said that its length is not known; never stored

    @property
    def sampling(self) -> Sampling:
        return Sampling(self.sample_rate, self.first_sample)

    @property
    def is_audio(self) -> bool:
        return self.sample_format[:1].isupper()

    @property
    def raw_type(self) -> RawType | None:
        return sigmf_type(self.sample_format)

    @property
    def has_full_scale(self) -> bool:
        """Whether the samples were scaled so that 1 is the largest that the format holds."""
        return self.is_audio or self.raw_type is not None

    def channel_label(self, lane: int, first_number: int = 0) -> dict[str, int | str]:
        """How a report names a channel: by its number in the recording, and by its name if it has one."""
        return {"channel": first_number + lane} | ({"name": self.channel_names[lane]} if self.channel_names else {})

    def with_rate(self, rate: float | None, name: str) -> "Origin":
        """With the rate that the user gave, unless the file `name` has its own."""
        return replace(self, sample_rate=settled_rate(self.sample_rate, rate, name))


def finite_only(
    stream: Stream, name: str, sampling: Sampling | None = None, row: str = "sample", precision: str = "double"
) -> Stream:
    """Make a stream stop the job at a value that is NaN, infinite or about to overflow, and say where."""
    largest = np.float64(np.finfo(FLOAT_TYPES[precision]).max) ** 0.75

    def check(block: Array, start: int) -> Array:
        with np.errstate(all="ignore"):
            if abs(np.vdot(block, block)) < largest or (usable := np.abs(block) < largest).all():
                return block
        index, lane = np.argwhere(~usable.reshape(*block.shape[:2], -1).all(axis=2).T)[0]
        values = block[lane, index]
        remedy = "replace or remove such values"
        what = "NaN" if np.isnan(values).any() else "an infinite value"
        if np.isfinite(values).all():
            what = f"{np.abs(values).max():.3g}, which is too large for {precision} precision,"
            remedy = "use --precision double" if precision == "single" else "scale it down"
        clock = sampling or Sampling()
        seconds = f" ({clock.time(start + index):.6g} s)" if clock.rate else ""
        raise GaborError(
            f"{name} has {what} at {row} {clock.first_sample + start + index}{seconds} of channel {lane}, "
            f"counting from 0; {remedy}"
        )

    return stream.map(check)


@record
class Signal:
    """A sample's value is (stored − zero)·scale.

    `stored` has shape (channels, samples), or (channels, samples, 2) for the two parts of complex samples.
    """

    name: str
    stored: Stream
    origin: Origin
    scale: float = 1.0
    zero: int = 0
    recording: "Signal | None" = None  # the whole, if this is an excerpt of it

    def _scaled(self, real: DType) -> Stream:
        def make_step() -> Step:
            buffer = Scratch(real)

            def step(block: Array, start: int) -> Array:
                out: Array = np.multiply(block, real.type(self.scale), out=buffer(*block.shape), casting="unsafe")
                if self.zero:
                    out -= self.zero * self.scale
                return out

            return step

        row_bytes = self.stored.lanes * prod(self.stored.shape[2:]) * real.itemsize
        return replace(self.stored, block=block_rows(row_bytes)).then(make_step, real)

    def samples(self, precision: str = "double") -> Stream:
        """The values (channels, samples) in floating point, checked to be finite."""
        real = FLOAT_TYPES[precision]
        if self.stored.dtype.kind in "fc":
            checked = finite_only(self.stored, self.name, self.origin.sampling, precision=precision)
            values = checked.astype(complex_type(real) if checked.is_complex else real)
        else:
            values = self._scaled(real)
        if values.is_complex or not self.origin.signal_is_complex:
            return values
        return values.map(lambda block, _: block.view(complex_type(real))[..., 0], complex_type(real), values.shape[:2])
