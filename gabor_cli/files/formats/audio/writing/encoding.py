"""From a signal to the samples that an audio file holds."""

from collections.abc import Iterator
from contextlib import contextmanager

from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError
from gabor_cli.files.access.binary_arrays import interleaved
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.quantize import Quantizer, at_full_scale
from gabor_cli.files.contents.sample_types import subtype_of
from gabor_cli.files.contents.signal import Origin

BITS = {"PCM_U8": 8, "PCM_S8": 8, "ULAW": 16, "ALAW": 16} | {f"PCM_{bits}": bits for bits in range(16, 65, 8)}
REMEDY = "use --subtype PCM_16, or FLAC"
_FLOATS = {"FLOAT": "<f4", "DOUBLE": "<f8"}
_INTEGER_ARRAYS = {"int16": "PCM_16", "int32": "PCM_32", "uint8": "PCM_U8"}


def audio_rate(signal: Stream, origin: Origin, container: str) -> int:
    """The rate in Hz of a signal that audio can hold. Any other is refused."""
    if signal.is_complex:
        raise GaborError(f"the signal is complex, and {container} holds real samples; write .npy, .h5 or .sigmf")
    if origin.sample_rate is None:
        raise GaborError("audio needs a sample rate, and this signal has none; give --rate, or write .npy or .h5")
    if origin.sample_rate != int(origin.sample_rate) or origin.sample_rate >= 1 << 32:
        raise GaborError(f"audio cannot have a sample rate of {origin.sample_rate:g} Hz; write .npy or .h5")
    return int(origin.sample_rate)


def wanted_subtype(destination: Destination, origin: Origin) -> str:
    """The sample format that was asked for, or the one nearest to the original's."""
    original = _INTEGER_ARRAYS.get(origin.sample_format, origin.sample_format)
    if raw := origin.raw_type:
        original = subtype_of(raw)
    if original not in BITS and original not in _FLOATS:
        original = "FLOAT" if origin.is_audio or original in ("float16", "float32") else "DOUBLE"
    return destination.subtype or original


def _integer_type(subtype: str) -> str:
    if subtype == "PCM_U8":
        return "u1"
    return next(f"<i{width}" for width in (2, 4, 8) if BITS[subtype] <= 8 * width)


@contextmanager
def audio_frames(signal: Stream, origin: Origin, subtype: str) -> Iterator[Stream]:
    """(channels, samples) as (1, samples, channels) in the subtype's numbers. Clipping is reported at the end."""
    frames = at_full_scale(interleaved(signal), origin.sample_format)
    if subtype in _FLOATS:
        yield frames.astype(_FLOATS[subtype])
        return
    half = 2 ** (BITS[subtype] - 1)
    zero = half if subtype == "PCM_U8" else 0
    quantizer = Quantizer(_integer_type(subtype), zero - half, zero + half - 1, float(half), zero)
    yield quantizer(frames)
    quantizer.report("write a WAV with --subtype FLOAT to keep them")


def time_reference_to_write(origin: Origin) -> int | None:
    """An excerpt begins later than its recording."""
    if origin.time_reference is None:
        return None
    count = int(origin.time_reference) + int(origin.first_sample)
    return count if 0 <= count < 1 << 64 else None
