"""The header of a WAV that is written. libsndfile's would hold the time of writing, and no time reference."""

import struct

from gabor_cli.files.formats.audio.headers.wav import CODINGS, EXTENSIBLE, TIME_REFERENCE_AT, UNKNOWN_SIZE
from gabor_cli.records import record

_TAGS = {coding: tag for tag, coding in CODINGS.items()}
_GUID_TAIL = bytes.fromhex("000000001000800000aa00389b71")
_BEXT_BYTES = 602


@record
class WavFormat:
    channels: int
    rate: int
    width: int  # bytes per sample
    is_float: bool
    law: str | None = None  # ULAW or ALAW
    channel_mask: int | None = None
    time_reference: int | None = None

    @property
    def frame_bytes(self) -> int:
        return self.channels * self.width


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body


def _format_chunks(form: WavFormat, frames: int) -> bytes:
    coding = form.law or ("FLOAT" if form.is_float else "PCM")
    tag = _TAGS[coding]
    is_integer = coding == "PCM"
    bits = 8 * form.width
    fields = struct.pack(
        "<HIIHH", form.channels, form.rate, min(form.rate * form.frame_bytes, UNKNOWN_SIZE), form.frame_bytes, bits
    )
    if form.channel_mask or (form.channels > 2 and not form.law):
        extension = struct.pack("<HHIH", 22, bits, form.channel_mask or 0, tag) + _GUID_TAIL
        body = struct.pack("<H", EXTENSIBLE) + fields + extension
    else:
        body = struct.pack("<H", tag) + fields + (b"" if is_integer else b"\0\0")
    length = b"" if is_integer else _chunk(b"fact", struct.pack("<I", min(frames, UNKNOWN_SIZE)))
    return _chunk(b"fmt ", body) + length


def make_header(form: WavFormat, frames: int) -> bytes:
    """Everything before the audio, which must be padded to an even size. Past 4 GiB it is RF64."""
    chunks = _format_chunks(form, frames)
    if form.time_reference is not None:
        fields = bytes(TIME_REFERENCE_AT) + struct.pack("<QH", form.time_reference, 1)  # version 1 has no loudness
        chunks += _chunk(b"bext", fields.ljust(_BEXT_BYTES, b"\0"))
    size = frames * form.frame_bytes
    total = len(b"WAVE" + chunks) + 8 + size + size % 2
    if total < UNKNOWN_SIZE:
        return b"RIFF" + struct.pack("<I", total) + b"WAVE" + chunks + b"data" + struct.pack("<I", size)
    sizes = _chunk(b"ds64", struct.pack("<QQQI", total + 36, size, frames, 0))
    return b"RF64" + b"\xff" * 4 + b"WAVE" + sizes + chunks + b"data" + b"\xff" * 4


def make_open_header(form: WavFormat, unknown_size: int | None) -> bytes:
    """For audio whose length is not yet known. Programs differ in the size by which they say so."""
    header = make_header(form, 0)
    size = unknown_size or UNKNOWN_SIZE
    header = header.replace(_chunk(b"fact", bytes(4)), _chunk(b"fact", struct.pack("<I", size // form.frame_bytes)))
    total = min(len(header) - 8 + size, UNKNOWN_SIZE)
    return b"RIFF" + struct.pack("<I", total) + header[8:-4] + struct.pack("<I", size)
