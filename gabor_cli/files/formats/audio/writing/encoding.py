"""Turn a signal into the samples that an audio file holds."""

import io
from contextlib import AbstractContextManager

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError
from gabor_cli.files.access.binary_arrays import interleaved
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.quantize import at_full_scale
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


def compression(law: str) -> Array:
    """The code in ULAW or ALAW of each 16-bit value, by libsndfile's table. A negative value indexes from the end."""
    import soundfile

    table = io.BytesIO()
    soundfile.write(table, np.arange(1 << 16, dtype=np.uint16).view(np.int16), 8000, law, format="RAW")
    return np.frombuffer(table.getvalue(), np.uint8)


def _number_type(subtype: str) -> str:
    if subtype in _FLOATS:
        return _FLOATS[subtype]
    if subtype == "PCM_U8":
        return "u1"
    return next(f"<i{width}" for width in (2, 4, 8) if BITS[subtype] <= 8 * width)


def audio_frames(signal: Stream, origin: Origin, subtype: str) -> AbstractContextManager[Stream]:
    """(channels, samples) as (1, samples, channels) in the subtype's numbers. Clipping is reported at the end."""
    remedy = "write a WAV with --subtype FLOAT to keep them"
    return at_full_scale(interleaved(signal), origin.sample_format, _number_type(subtype), BITS.get(subtype, 0), remedy)


def time_reference_to_write(origin: Origin) -> int | None:
    """The time reference of the first sample, which in an excerpt is later than the recording's."""
    if origin.time_reference is None:
        return None
    count = int(origin.time_reference) + int(origin.first_sample)
    return count if 0 <= count < 1 << 64 else None
