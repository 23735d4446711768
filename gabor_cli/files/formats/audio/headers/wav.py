"""The headers of WAV (RIFF, RIFX, RF64 and BW64) and of Sony's Wave64, in a file or an open pipe."""

import re
import struct
from dataclasses import replace

from gabor_cli.files.access.source import FileOrPipe
from gabor_cli.files.formats.audio import faults, speakers
from gabor_cli.files.formats.audio.headers.extent import audio_extent
from gabor_cli.files.formats.audio.headers.layout import AudioLayout, PcmFrames, chunks

CODINGS = {1: "PCM", 3: "FLOAT", 6: "ALAW", 7: "ULAW"}  # by format tag
EXTENSIBLE = 0xFFFE
UNKNOWN_SIZE = 0xFFFFFFFF
TIME_REFERENCE_AT = 338  # in a bext chunk: EBU Tech 3285
_WAVE64 = b"riff" + bytes.fromhex("2e91cf11a5d628db04c10000")
_WAVE64_HEAD = "<4s12xQ"  # a GUID that begins with the name, and a size that counts these 24 bytes
_LONGEST_FORMAT = 4096


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:12] == b"WAVE"


def is_wave64(head: bytes) -> bool:
    return head.startswith(_WAVE64)


def format_tag(chunk: bytes, order: str) -> int:
    """The codec's number in the body of a format chunk."""
    tag: int = struct.unpack_from(order + "H", chunk)[0]
    if tag == EXTENSIBLE and len(chunk) >= 28:
        tag = struct.unpack_from(order + "I", chunk, 24)[0] & 0xFFFF or struct.unpack_from(order + "H", chunk, 24)[0]
    return tag


def _samples(chunk: bytes, order: str) -> PcmFrames | None:
    coding = CODINGS.get(format_tag(chunk, order))
    if coding is None:
        return None
    channels, rate, _, align, bits = struct.unpack_from(order + "HIIHH", chunk, 2)
    width = -(-bits // 8)
    if channels and align % channels == 0 and width < align // channels <= 8 and bits not in (8, 16, 32):
        width = align // channels
    if coding in ("ALAW", "ULAW"):
        width = 1
    if coding == "PCM" and width == 1:
        coding = "PCM_U8"
    return PcmFrames(channels, rate, width, coding, order)


def _channel_mask(chunk: bytes, order: str) -> int | None:
    tag, channels = struct.unpack_from(order + "HH", chunk)
    if tag != EXTENSIBLE or len(chunk) < 24:
        return None
    return speakers.stated_mask(struct.unpack_from(order + "I", chunk, 20)[0], channels)


def _center_frequency(auxi: bytes) -> float | None:
    """The tuning in Hz. SpectraVue, HDSDR and SDRuno put it after two dates of 16 bytes; SDR Console writes XML."""
    text = auxi.replace(b"\0", b"")  # which may be UTF-16
    if b"<?xml" in text or b"<SDR-XML" in text:
        stated = re.search(rb'RadioCenterFreq="(\d{1,15}(?:\.\d*)?)"', text)
        hertz = float(stated[1]) if stated else 0
    else:
        hertz = int.from_bytes(auxi[32:36], "little") if len(auxi) >= 36 else 0
    return float(hertz) or None


def read_layout(source: FileOrPipe, start: int = 0) -> AudioLayout:
    """The WAV or Wave64 file that begins at `start`."""
    head = source.read(start, 24)
    order = ">" if head[:4] == b"RIFX" else "<"
    if is_wave64(head):
        container = "Wave64"
        file_end = start + int.from_bytes(head[16:24], "little")
        found = chunks(source, container, start + 40, _WAVE64_HEAD, 8, counted=24)
    else:
        container = "WAV"
        file_end = start + 8 + struct.unpack_from(order + "I", head, 4)[0]
        found = chunks(source, container, start + 12, order + "4sI", 2)
    codec = b""
    long_size = None
    time_reference = None
    iq_chunk = None
    centre = None
    extent = None
    for name, at, size in found:
        if extent and (at >= file_end or name == b"data"):
            break
        if name == b"ds64":
            file_end = start + 8 + int.from_bytes(source.read(at, 8), "little")
            long_size = int.from_bytes(source.read(at + 8, 8), "little")
        elif name == b"fmt " and not codec:
            codec = source.read(at, min(size, _LONGEST_FORMAT))
            if len(codec) < 16:
                raise faults.damaged_header(source, container)
        elif name == b"bext" and size >= TIME_REFERENCE_AT + 8:
            count = int.from_bytes(source.read(at + TIME_REFERENCE_AT, 8), "little")
            time_reference = count if count < 1 << 62 else None
        elif name in (b"auxi", b"kiwi"):
            iq_chunk = name.decode()
            if name == b"auxi":
                centre = _center_frequency(source.read(at, min(size, _LONGEST_FORMAT)))
        elif name == b"data":
            stated = long_size if size == UNKNOWN_SIZE and long_size is not None else size
            extent = audio_extent(source, at, stated, order, file_end)
            if extent[1] != size or len(extent[0]) != size:  # the next chunk is elsewhere, or has yet to arrive
                break
    if not codec or not extent:
        raise faults.no_audio(source, f"a {container} file")
    samples = _samples(codec, order)
    if samples:
        samples.check(source, container)
    audio, promised = extent
    end = max(file_end, audio.stop)
    mask = _channel_mask(codec, order)
    layout = AudioLayout(container, start, samples, audio, promised, end, mask, time_reference, codec, order)
    return replace(layout, iq_chunk=iq_chunk, center_frequency=centre)
