"""The WAV container for integer and float samples.

libsndfile misreads the placeholder sizes that pipe writers leave, hides a cut-off file, refuses
integers wider than 32 bits and stamps the time into float files, so these headers are handled here.
"""

import struct

from gabor_cli.files.access.source import Source
from gabor_cli.records import record
from gabor_cli.system import feedback

_PCM = 1
_FLOAT = 3
_EXTENSIBLE = 0xFFFE
_GUID_TAIL = bytes.fromhex("000000001000800000aa00389b71")
_UNKNOWN = 0xFFFFFFFF
_TRAILING_CHUNKS = (b"LIST", b"id3 ", b"ID3 ", b"cue ")


@record
class WavFormat:
    channels: int
    rate: int
    width: int  # bytes per sample
    is_float: bool
    order: str = "<"

    @property
    def frame_bytes(self) -> int:
        return self.channels * self.width


def _format(source: Source, chunk: bytes, order: str) -> WavFormat | None:
    if len(chunk) < 16:
        raise source.error("has a damaged WAV header; copy or make it again")
    tag, channels, rate, _, align, bits = struct.unpack(order + "HHIIHH", chunk[:16])
    if tag == _EXTENSIBLE and len(chunk) >= 28:
        tag = struct.unpack(order + "I", chunk[24:28])[0] & 0xFFFF or struct.unpack(order + "H", chunk[24:26])[0]
    if tag not in (_PCM, _FLOAT):
        return None
    width = -(-bits // 8)
    if channels and align % channels == 0 and width < align // channels <= 8 and bits not in (8, 16, 32):
        width = align // channels
    if not channels or not rate or width not in ((4, 8) if tag == _FLOAT else range(1, 9)):
        raise source.error(f"has a damaged WAV header ({channels} channels, {bits} bits, {rate} Hz); make it again")
    return WavFormat(channels, rate, width, tag == _FLOAT, order)


def _end_of_audio(source: Source, start: int, order: str) -> int:
    """The end of the file, less any chunks that were appended after audio of unstated size."""
    base = max(start, source.size - (1 << 20))
    tail = source.read(base, 1 << 20)
    end = len(tail)
    while True:
        for at in (tail.rfind(name, 0, max(end - 4, 0)) for name in _TRAILING_CHUNKS):
            if at >= 0 and 0 <= end - at - 8 - struct.unpack(order + "I", tail[at + 4 : at + 8])[0] <= 1:
                end = at
                break
        else:
            return base + end


def _is_placeholder(declared: int, available: int) -> bool:
    near_2_gib = 0x7FFE0000 <= declared <= 0x80000000 and not 0 <= available - declared < 1 << 20
    return declared in (0, _UNKNOWN, (1 << 64) - 1, (1 << 63) - 1) or near_2_gib


def read_header(source: Source) -> tuple[WavFormat, int, int] | None:
    """The format, the offset of the audio and its number of frames; None for a compressed encoding."""
    order = ">" if source.read(0, 4) == b"RIFX" else "<"
    at = 12
    form = None
    long_size = None
    while len(head := source.read(at, 8)) == 8:
        name, size = struct.unpack(order + "4sI", head)
        at += 8
        if name == b"ds64":
            long_size = int.from_bytes(source.read(at + 8, 8), "little")
        elif name == b"fmt " and (form := _format(source, source.read(at, min(size, 40)), order)) is None:
            return None
        elif name == b"data" and form:
            declared = long_size if size == _UNKNOWN and long_size is not None else size
            if _is_placeholder(declared, source.size - at):
                return form, at, (_end_of_audio(source, at, order) - at) // form.frame_bytes
            promised = declared // form.frame_bytes
            present = (source.size - at) // form.frame_bytes
            if 0 < present < promised:
                feedback.warn(
                    f"{source.name} is cut short: {promised - present} of its {promised} samples "
                    f"({(promised - present) / form.rate:.3g} s) are missing; using the {present} that are there"
                )
            return form, at, min(promised, present)
        at += size + size % 2
    raise source.error("is a WAV file that ends before any audio; copy or make it again")


def make_header(form: WavFormat, frames: int) -> bytes:
    """Everything before the audio, which must be padded to an even size. Past 4 GiB it is RF64."""

    def chunk(name: bytes, body: bytes) -> bytes:
        return name + struct.pack("<I", len(body)) + body

    tag = _FLOAT if form.is_float else _PCM
    size = frames * form.frame_bytes
    bits = 8 * form.width
    fields = struct.pack(
        "<HIIHH", form.channels, form.rate, min(form.rate * form.frame_bytes, _UNKNOWN), form.frame_bytes, bits
    )
    if form.channels > 2:
        chunks = chunk(
            b"fmt ", struct.pack("<H", _EXTENSIBLE) + fields + struct.pack("<HHIH", 22, bits, 0, tag) + _GUID_TAIL
        )
    else:
        chunks = chunk(b"fmt ", struct.pack("<H", tag) + fields + (b"\0\0" if form.is_float else b""))
    if form.is_float:
        chunks += chunk(b"fact", struct.pack("<I", min(frames, _UNKNOWN)))
    total = len(b"WAVE" + chunks) + 8 + size + size % 2
    if total < _UNKNOWN:
        return b"RIFF" + struct.pack("<I", total) + b"WAVE" + chunks + b"data" + struct.pack("<I", size)
    sizes = chunk(b"ds64", struct.pack("<QQQI", total + 36, size, frames, 0))
    return b"RF64" + b"\xff" * 4 + b"WAVE" + sizes + chunks + b"data" + b"\xff" * 4
