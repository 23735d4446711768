"""The header of a WAV that is written."""

import struct

from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.audio import speakers
from gabor_cli.files.formats.audio.headers.layout import PcmFrames
from gabor_cli.files.formats.audio.headers.wav import CODINGS, EXTENSIBLE, TIME_REFERENCE_AT, UNKNOWN_SIZE
from gabor_cli.files.formats.audio.writing.encoding import time_reference_to_write

_TAGS = {coding: tag for tag, coding in CODINGS.items()} | {"PCM_U8": 1}
_GUID_TAIL = bytes.fromhex("000000001000800000aa00389b71")
_BEXT_BYTES = 602


def _chunk(name: bytes, body: bytes) -> bytes:
    return name + struct.pack("<I", len(body)) + body


def _format_chunks(form: PcmFrames, mask: int | None, frames: int) -> bytes:
    tag = _TAGS[form.coding]
    is_integer = form.coding.startswith("PCM")
    bits = 8 * form.width
    fields = struct.pack(
        "<HIIHH", form.channels, form.rate, min(form.rate * form.frame_bytes, UNKNOWN_SIZE), form.frame_bytes, bits
    )
    if mask or (form.channels > 2 and form.coding not in ("ULAW", "ALAW")):
        extension = struct.pack("<HHIH", 22, bits, mask or 0, tag) + _GUID_TAIL
        body = struct.pack("<H", EXTENSIBLE) + fields + extension
    else:
        body = struct.pack("<H", tag) + fields + (b"" if is_integer else b"\0\0")
    length = b"" if is_integer else _chunk(b"fact", struct.pack("<I", min(frames, UNKNOWN_SIZE)))
    return _chunk(b"fmt ", body) + length


def make_header(form: PcmFrames, origin: Origin, frames: int) -> bytes:
    """Everything before the audio, which must be padded to an even size. Past 4 GiB it is RF64."""
    chunks = _format_chunks(form, speakers.mask_to_write(origin, form.channels), frames)
    if (time_reference := time_reference_to_write(origin)) is not None:
        fields = bytes(TIME_REFERENCE_AT) + struct.pack("<QH", time_reference, 1)  # version 1 has no loudness
        chunks += _chunk(b"bext", fields.ljust(_BEXT_BYTES, b"\0"))
    size = frames * form.frame_bytes
    total = len(b"WAVE" + chunks) + 8 + size + size % 2
    if total < UNKNOWN_SIZE:
        return b"RIFF" + struct.pack("<I", total) + b"WAVE" + chunks + b"data" + struct.pack("<I", size)
    sizes = _chunk(b"ds64", struct.pack("<QQQI", total + 36, size, frames, 0))
    return b"RF64" + b"\xff" * 4 + b"WAVE" + sizes + chunks + b"data" + b"\xff" * 4


def make_open_header(form: PcmFrames, origin: Origin) -> bytes:
    """The header for audio whose length is not yet known. Programs differ in the size by which they say so."""
    header = make_header(form, origin, 0)
    size = origin.unknown_size or UNKNOWN_SIZE
    header = header.replace(_chunk(b"fact", bytes(4)), _chunk(b"fact", struct.pack("<I", size // form.frame_bytes)))
    total = min(len(header) - 8 + size, UNKNOWN_SIZE)
    return b"RIFF" + struct.pack("<I", total) + header[8:-4] + struct.pack("<I", size)
