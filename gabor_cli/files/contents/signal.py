"""A signal, and what must be remembered to give it back as it came."""

import re
from dataclasses import replace
from math import inf, prod

import numpy as np

from gabor_cli.engine.lattices.sampling import Sampling, Span
from gabor_cli.engine.numerics.arrays import Array, DType, Scratch, complex_type
from gabor_cli.engine.streams.stream import Step, Stream, block_rows
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.contents.hints import settled_rate
from gabor_cli.files.contents.sample_types import RawType, sigmf_type
from gabor_cli.records import record
from gabor_cli.system import feedback

FLOAT_TYPES: dict[str, DType] = {"double": np.dtype(np.float64), "single": np.dtype(np.float32)}
_COMPANDED_PEAKS = {"ULAW": 32124 / 32768, "ALAW": 32256 / 32768}


@record
class Origin:
    """How a signal was stored, so that an inverse can give it back as it came.

    `sample_format` is in capitals for audio (PCM_16), SigMF's name for raw samples (cu8), or NumPy's (int16).
    """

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

    def band(self, typed: Span) -> Span:
        """A range of --frequency as offsets from the centre, with a warning if it cannot be what was meant.

        A value beyond half the rate that lies in the tuned band is absolute, and then so is an end beyond the band.
        """
        sampling = self.sampling
        sampling.check_units(typed)
        half = sampling.frequency(0.5)
        centre = self.center_frequency or 0.0
        low, high = typed
        if any(abs(end) > half and abs(end - centre) <= half for end in typed):
            low, high = (end - centre if abs(end) > half else end for end in typed)
            if low >= high:
                raise UsageError(f"--frequency {typed[0]:g}:{typed[1]:g} mixes an offset with an absolute frequency")
        elif centre and (both := [end for end in typed if abs(end - centre) <= half]):
            feedback.note(f"--frequency {both[0]:g} could be a tuned frequency too, and is taken as an offset")
        lowest = -half if self.signal_is_complex else 0.0
        if low <= lowest and high >= half and any(half < abs(end) < inf for end in (low, high)):
            tuned = f" from the centre, {centre:.12g} Hz" if centre else ""
            is_untuned = self.signal_is_complex and sampling.rate and not centre
            feedback.warn(
                f"--frequency takes in the whole band, which runs from {lowest:g} to {half:g} {sampling.frequency_unit}"
                f"{tuned}; choose a range within it{', or give --center-frequency' if is_untuned else ''}"
            )
        return low, high

    def channel_label(self, lane: int, first_number: int = 0) -> dict[str, int | str]:
        """How a report names a channel: by its number in the recording, and by its name if it has one."""
        return {"channel": first_number + lane} | ({"name": self.channel_names[lane]} if self.channel_names else {})

    @property
    def clipping_limits(self) -> Span | None:
        """The lowest and highest values that the sample format holds, as they are read; None if it has no limits."""
        name = self.sample_format
        if not self.has_full_scale:
            is_integer = np.dtype(name).kind in "iu"
            return (np.iinfo(name).min, np.iinfo(name).max) if is_integer else None
        if name in _COMPANDED_PEAKS:
            return -_COMPANDED_PEAKS[name], _COMPANDED_PEAKS[name]
        if self.raw_type:
            return -1.0, 1.0 if self.raw_type.kind == "f" else 1 - 1 / self.raw_type.full_scale
        bits = re.fullmatch(r"(?:PCM|ALAC)_[SU]?(\d+)", name)
        return -1.0, 1 - 2.0 ** (1 - int(bits[1])) if bits else 1.0

    def with_rate(self, rate: float | None, name: str) -> "Origin":
        """The origin with the rate that the user gave, unless the file `name` has its own."""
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
    """A signal as a file stores it. A sample's value is (stored − zero)·scale.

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
                out = buffer(*block.shape)
                out[...] = block  # a product that converts as it goes is slower
                out *= self.scale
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
