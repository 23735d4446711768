"""Samples with no header. Their type comes from --raw or from the extension."""

import numpy as np

from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.atomic import send
from gabor_cli.files.access.binary_arrays import arriving_bytes, live_stream, write_with_header
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.sample_types import RawType, raw_type
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.formats.radio import samples
from gabor_cli.files.formats.radio_clues import note_raw_name
from gabor_cli.files.formats.table import holding
from gabor_cli.files.formats.unsupported import known_refusal
from gabor_cli.system import feedback, paths


def _implied_type(name: str) -> RawType | None:
    """The sample type that an extension or the name of a format stands for, as cu8 does."""
    return raw_type(name) if any(name.lower() in extensions for extensions in holding("iq").values()) else None


def _type_of_path(path: str) -> RawType | None:
    return _implied_type(paths.split_extension(path)[1][1:])


def _read(source: Source, reading: Reading) -> Signal:
    if source.name.lower().endswith(".sigmf-meta"):
        raise UsageError(f"{source.name} holds no samples; leave --raw out, or name the .sigmf-data file")
    if refusal := known_refusal(source):
        feedback.warn(f"{refusal}. As --raw is given, its bytes are taken for samples all the same")
    raw = reading.raw or _type_of_path(source.name)
    assert raw
    if raw.is_complex:
        note_raw_name(source.name, reading)
    channels = reading.raw_channels or 1
    if source.pipe:
        silence = np.full((channels, 2) if raw.is_complex else channels, raw.zero, raw.part_type)
        return samples.signal_of(
            source.name, live_stream(source.pipe, iter(source.pipe.read, b""), silence), raw, Origin()
        )
    count = samples.whole_frames(source.name, source.size, raw, channels)
    frames = samples.stored_frames(source.name, source.file, 0, count, raw, channels)
    return samples.signal_of(source.name, frames, raw, Origin())


def _type_to_write(destination: Destination, signal: Stream, origin: Origin) -> RawType:
    raw = _implied_type(destination.format) if destination.format else _type_of_path(destination.path)
    if raw is None:
        raw = samples.wanted_type(destination, signal, origin)
        if raw != origin.raw_type or signal.lanes > 1:
            feedback.note(f"the output is {signal.lanes} × {raw.name}, with no header to say so")
        return raw
    if destination.subtype:
        raise UsageError(f"the output's format sets its type to {raw.name}; leave --subtype out, or write .raw")
    if not signal.is_complex or signal.lanes > 1:
        what = f"has {signal.lanes} channels" if signal.is_complex else "is real"
        raise GaborError(
            f"{raw.name} is one complex channel, and the signal {what}; write .sigmf or .raw, or give --iq"
        )
    return raw


def _write(destination: Destination, signal: Stream, origin: Origin) -> None:
    with samples.frames_to_store(signal, origin, _type_to_write(destination, signal, origin)) as frames:
        if frames.live:
            send(destination.path, b"", arriving_bytes(frames))
        else:
            write_with_header(destination, b"", frames, samples.REMEDY)


FORMAT = Format("raw", sniff=lambda source: bool(_type_of_path(source.name)), read_signal=_read, write_signal=_write)
