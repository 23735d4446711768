"""Interleaved samples of a `RawType`, which raw files and SigMF datasets both hold."""

from contextlib import AbstractContextManager
from dataclasses import replace
from typing import IO

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, real_type
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import UsageError
from gabor_cli.files.access.binary_arrays import by_channel, interleaved, raw_stream
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.quantize import at_full_scale
from gabor_cli.files.contents.sample_types import RawType
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.system import feedback

REMEDY = "use a narrower sample type, or an excerpt"

# The kind and the bits that hold each sample format of audio or of an array without loss.
_PARTS = {
    **dict.fromkeys(("PCM_U8", "uint8"), ("u", 8)),
    "PCM_S8": ("i", 8),
    **dict.fromkeys(("PCM_16", "ULAW", "ALAW", "int16"), ("i", 16)),
    **dict.fromkeys(("PCM_24", "PCM_32", "int32"), ("i", 32)),
    **dict.fromkeys(("FLOAT", "float16", "float32", "complex64"), ("f", 32)),
}


def whole_frames(name: str, size: int, raw: RawType, channels: int) -> int:
    """How many samples of every channel `size` bytes hold. A rest is reported."""
    frames, rest = divmod(size, raw.sample_bytes * channels)
    if rest:
        feedback.warn(
            f"{name} ends {rest} bytes into a sample of {channels} × {raw.name}, so it is cut short or of another "
            f"type; using the {frames} whole samples"
        )
    return frames


def stored_frames(name: str, file: IO[bytes], offset: int, frames: int, raw: RawType, channels: int) -> Stream:
    """The numbers as they lie in the file: (1, frames, channels), with a last axis of 2 if they are complex."""
    parts = (2,) if raw.is_complex else ()
    return raw_stream(name, file, offset, np.dtype(raw.part_type), (1, frames, channels, *parts))


def signal_of(name: str, frames: Stream, raw: RawType, origin: Origin) -> Signal:
    """The signal of frames that hold the numbers of this sample type."""
    origin = replace(origin, sample_format=raw.name, signal_is_complex=raw.is_complex)
    return Signal(name, by_channel(frames), origin, 1 / raw.full_scale, raw.zero)


def wanted_type(destination: Destination, signal: Stream, origin: Origin) -> RawType:
    """The type that --subtype asks for, or the one nearest to the original's."""
    if destination.subtype in ("PCM_24", "ULAW", "ALAW"):
        raise UsageError(f"raw samples cannot be {destination.subtype}; use PCM_U8, PCM_16, PCM_32, FLOAT or DOUBLE")
    if origin.raw_type and not destination.subtype:
        return replace(origin.raw_type, is_complex=signal.is_complex)
    wanted = destination.subtype or origin.sample_format
    decoded = origin.is_audio and wanted != "DOUBLE" and not wanted.startswith("PCM_")
    return RawType(signal.is_complex, *_PARTS.get(wanted, ("f", 32 if decoded else 64)))


def _parts(block: Array, start: int) -> Array:
    return np.stack([block.real, block.imag], axis=-1)


def frames_to_store(signal: Stream, origin: Origin, raw: RawType) -> AbstractContextManager[Stream]:
    """A signal as interleaved frames of this sample type. Clipping is reported at the end."""
    frames = interleaved(signal)
    if raw.is_complex:
        frames = frames.map(_parts, real_type(frames.dtype), (*frames.shape, 2))
    remedy = "write floats, as .cf32 or with --subtype FLOAT, to keep them"
    return at_full_scale(frames, origin.sample_format, raw.part_type, raw.bits, remedy)
