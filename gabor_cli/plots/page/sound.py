"""The audio that a page plays. It is MP3, which every browser reads, and which is the same on every run."""

import io
from dataclasses import replace
from fractions import Fraction
from math import ceil, floor

import numpy as np
import soundfile

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import in_order
from gabor_cli.engine.streams.stream import Reader, Stream
from gabor_cli.files.contents.signal import Signal
from gabor_cli.plots.axes import Axis
from gabor_cli.records import record

_MP3_RATES = (16000, 22050, 24000, 32000, 44100, 48000)
_COMPRESSION = 0.66  # which gives 128 kbit/s from 32 kHz up
_AUDIBLE_RATES = (1000, 768_000)


@record
class Sound:
    name: str
    start: float  # seconds, on the picture's axis
    stop: float
    is_cut: bool  # whether the picture shows more
    channels: range | None  # None for all
    mp3: bytes


def can_play(signal: Signal) -> bool:
    origin = signal.origin
    is_audible = _AUDIBLE_RATES[0] <= (origin.sample_rate or 0) <= _AUDIBLE_RATES[1]
    return origin.is_audio and is_audible and not origin.signal_is_complex and "MP3" in soundfile.available_formats()


def _resampled(samples: Stream, ratio: Fraction) -> Stream:
    """Samples (channels, samples) at `ratio` times their rate."""
    from scipy.signal import resample_poly

    up, down = ratio.as_integer_ratio()
    reach = ceil(10 / min(up, down))  # of SciPy's filter, in periods of `down` samples in and `up` samples out

    def open_reader() -> Reader:
        read = samples.extended(None).open()

        def read_resampled(start: int, stop: int) -> Array:
            first, last = start // up - reach, stop // up + 1 + reach
            block: Array = resample_poly(read(first * down, last * down), up, down, axis=1)
            return block[:, start - first * up : stop - first * up]

        return read_resampled

    return replace(samples, shape=(samples.lanes, ceil(samples.rows * ratio)), open=open_reader)


def _mp3(samples: Stream, rate: float) -> bytes:
    mp3_rate = next((own for own in _MP3_RATES if own >= rate), _MP3_RATES[-1])
    if mp3_rate != rate:
        samples = _resampled(samples, Fraction(mp3_rate / rate).limit_denominator(2000))
    file = io.BytesIO()
    with soundfile.SoundFile(
        file, "w", mp3_rate, samples.lanes, format="MP3", compression_level=_COMPRESSION, bitrate_mode="CONSTANT"
    ) as encoder:
        for block, _ in in_order(samples, "encoding audio"):
            encoder.write(np.clip(block.T, -1, 1))
    return file.getvalue()


def sound_of(signal: Signal, time: Axis, channel: int | None, most_seconds: float) -> Sound | None:
    """The beginning of what a picture shows of a signal: this channel, or the first two. None if it shows nothing."""
    sampling = signal.origin.sampling
    samples = signal.samples()
    first = max(ceil(sampling.sample_at(time.low)), 0)
    shown = min(floor(sampling.sample_at(time.high)) + 1, samples.rows) - first
    count = min(shown, round(sampling.samples_in(most_seconds)))
    if count <= 0:
        return None
    lanes = range(samples.lanes)[:2] if channel is None else range(channel, channel + 1)
    part = samples.section(first, count).pick_lanes(lanes)
    channels = lanes if len(lanes) < samples.lanes else None
    start, stop = sampling.time(first), sampling.time(first + count)
    return Sound(signal.name, start, stop, count < shown, channels, _mp3(part, sampling.frequency(1)))
