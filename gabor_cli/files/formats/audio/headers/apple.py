"""The headers of AIFF, AIFF-C and Core Audio's CAF."""

import struct
from math import inf, ldexp

from gabor_cli.files.access.source import FileOrPipe
from gabor_cli.files.formats.audio import faults, speakers
from gabor_cli.files.formats.audio.headers.extent import audio_extent
from gabor_cli.files.formats.audio.headers.layout import AudioLayout, PcmFrames, chunks

# AIFF-C's compression types that are none: the coding, the byte order, and the width if the type fixes it.
_AIFF_TYPES = {
    b"none": ("PCM", ">", None),
    b"twos": ("PCM", ">", None),
    b"sowt": ("PCM", "<", None),
    b"in24": ("PCM", ">", 3),
    b"42ni": ("PCM", "<", 3),
    b"in32": ("PCM", ">", 4),
    b"23ni": ("PCM", "<", 4),
    b"raw ": ("PCM_U8", ">", 1),
    b"fl32": ("FLOAT", ">", 4),
    b"fl64": ("FLOAT", ">", 8),
    b"ulaw": ("ULAW", ">", 1),
    b"alaw": ("ALAW", ">", 1),
}
_CAF_IS_FLOAT = 1
_CAF_IS_LITTLE_ENDIAN = 2

_BY_DESCRIPTIONS = 0
_BY_BITMAP = 1
# The masks of those AudioChannelLayoutTags whose channels are in the order of a WAV.
_LAYOUT_MASKS = {
    108: 0x33,
    113: 0x7,
    115: 0x107,
    117: 0x607,
    121: 0x60F,
    125: 0x70F,
    126: 0x6CF,
    128: 0x63F,
    131: 0x103,
    132: 0x603,
    133: 0xB,
    134: 0x10B,
    135: 0x60B,
    136: 0xF,
    137: 0x10F,
}


def is_aiff(head: bytes) -> bool:
    return head[:4] == b"FORM" and head[8:12] in (b"AIFF", b"AIFC")


def is_caf(head: bytes) -> bool:
    return head[:6] == b"caff\0\1"


def _channel_mask(layout: bytes, channels: int) -> int | None:
    """The mask of an AudioChannelLayout. Channels in another order than a WAV's stay as they are, without one."""
    if len(layout) < 12:
        return None
    tag, bitmap = struct.unpack_from(">H2xI", layout)
    if tag != _BY_DESCRIPTIONS:
        return speakers.stated_mask(bitmap if tag == _BY_BITMAP else _LAYOUT_MASKS.get(tag, 0), channels)
    labels = [int.from_bytes(layout[at : at + 4]) for at in range(12, len(layout), 20)]
    if labels != sorted(set(labels)) or not all(1 <= label <= len(speakers.NAMES) for label in labels):
        return None
    return speakers.stated_mask(sum(1 << (label - 1) for label in labels), channels)


def _read_channel_layout(source: FileOrPipe, position: int, size: int) -> bytes:
    return source.read(position, min(size, 12 + 20 * len(speakers.NAMES)))


def _whole_if_possible(rate: float) -> float:
    return int(rate) if rate.is_integer() else rate


def _aiff_samples(common: bytes, codec: bytes) -> PcmFrames | None:
    if codec not in _AIFF_TYPES:
        return None
    channels, _, bits, exponent, mantissa = struct.unpack_from(">HIHHQ", common)
    exponent -= 16383 + 63  # the rate is an 80-bit float
    rate = ldexp(mantissa, exponent) if exponent < 64 else inf
    coding, order, width = _AIFF_TYPES[codec]
    return PcmFrames(channels, _whole_if_possible(rate), width or -(-bits // 8), coding, order)


def read_aiff(source: FileOrPipe, start: int) -> AudioLayout:
    """The AIFF or AIFF-C file that begins at `start`."""
    _, form_size, form_type = struct.unpack(">4sI4s", source.read(start, 12))
    file_end = start + 8 + form_size
    common = b""
    channel_layout = b""
    extent = None
    for name, at, size in chunks(source, "AIFF", start + 12, ">4sI", 2):
        if extent and common and at >= file_end:
            break
        if name == b"COMM":
            common = source.read(at, min(size, 22))
        elif name == b"CHAN":
            channel_layout = _read_channel_layout(source, at, size)
        elif name == b"SSND" and not extent:
            skipped = 8 + int.from_bytes(source.read(at, 4))
            stated = size if size == 0xFFFFFFFF else max(size - skipped, 0)
            extent = audio_extent(source, at + skipped, stated, ">", file_end)
            if extent[1] != stated:
                break
    if not extent:
        raise faults.no_audio(source, "an AIFF file")
    if len(common) < 18:
        raise faults.damaged_header(source, "AIFF")
    codec = common[18:22].lower() if form_type == b"AIFC" and len(common) == 22 else b"none"
    audio, promised = extent
    channels, frames = struct.unpack_from(">HI", common)
    samples = _aiff_samples(common, codec)
    if samples:
        samples.check(source, "AIFF")
        if promised is not None and promised - frames * samples.frame_bytes == 1:  # padding, counted as sound
            promised -= 1
            audio = audio[:promised]
    end = max(file_end, audio.stop)
    return AudioLayout(
        "AIFF", start, samples, audio, promised, end, _channel_mask(channel_layout, channels), codec=codec
    )


def _caf_samples(description: bytes) -> PcmFrames | None:
    rate, codec, flags, frame_bytes, _, channels, bits = struct.unpack(">d4s5I", description)
    if codec in (b"ulaw", b"alaw"):
        return PcmFrames(channels, _whole_if_possible(rate), 1, codec.decode().upper())
    if codec != b"lpcm" or frame_bytes != channels * -(-bits // 8):
        return None
    coding = "FLOAT" if flags & _CAF_IS_FLOAT else "PCM"
    order = "<" if flags & _CAF_IS_LITTLE_ENDIAN else ">"
    return PcmFrames(channels, _whole_if_possible(rate), -(-bits // 8), coding, order)


def read_caf(source: FileOrPipe, start: int) -> AudioLayout:
    """The Core Audio file that begins at `start`."""
    description = b""
    channel_layout = b""
    extent = None
    end = source.size
    for name, at, size in chunks(source, "CAF", start + 8, ">4sQ", 1):
        if name == b"caff":
            end = at - 12
            break
        if name == b"desc":
            description = source.read(at, min(size, 32))
        elif name == b"chan":
            channel_layout = _read_channel_layout(source, at, size)
        elif name == b"data" and not extent:
            stated = max(size - 4, 0)  # after a count of edits
            extent = audio_extent(source, at + 4, stated, ">", source.size)
            if extent[1] != stated:
                break
    if not extent:
        raise faults.no_audio(source, "a CAF file")
    if len(description) < 32:
        raise faults.damaged_header(source, "CAF")
    samples = _caf_samples(description)
    if samples:
        samples.check(source, "CAF")
    mask = _channel_mask(channel_layout, int.from_bytes(description[24:28]))
    return AudioLayout("CAF", start, samples, *extent, end, mask, codec=description[8:12])
