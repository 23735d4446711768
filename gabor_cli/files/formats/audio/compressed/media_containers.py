"""The containers that need the extra `media`: how to know each, and whether it is whole, which FFmpeg does not tell."""

import re
from collections.abc import Callable
from itertools import pairwise

from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.audio import faults, tags
from gabor_cli.files.formats.audio.compressed.media import decode_media
from gabor_cli.files.formats.audio.compressed.splicing import SplicedFile
from gabor_cli.files.formats.audio.compressed.spool import Blocks
from gabor_cli.records import record

_EBML = b"\x1a\x45\xdf\xa3"
_ASF = rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11"
_WAVPACK_OPENING = rb"wvpk.{12}\0{4}.{5}[\x08-\x0f\x18-\x1f]"  # the first block of sample 0
_AC3_BIT_RATES = (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640)
_TRANSPORT_PACKET_BYTES = 188
_PASSING_PARTIAL_FRAMES = ("ac3", "asf", "mpeg", "mpegts")  # whose last frame, if cut, decodes to other sound

# From the first bytes of a box, element or frame to the distance of the next; 0 if it is none.
Measure = Callable[[bytes], int]


def _box_size(head: bytes) -> int:
    """ISO/IEC 14496-12, 4.2."""
    size = int.from_bytes(head[:4])
    if len(head) < 8:
        return 8
    if not head[4:8].isalnum():
        return 0
    return int.from_bytes(head[8:16]) if size == 1 else size


def _element_size(head: bytes) -> int:
    """RFC 8794, 4 to 6. An element of unknown size is entered."""
    name_bytes = 9 - head[0].bit_length()
    if name_bytes > 4:
        return 0
    if len(head) <= name_bytes:
        return name_bytes + 1
    size_bytes = 9 - head[name_bytes].bit_length()
    unknown = (1 << 7 * size_bytes) - 1
    size = int.from_bytes(head[name_bytes : name_bytes + size_bytes]) & unknown
    return name_bytes + size_bytes + (0 if size == unknown else size)


def _riff_size(head: bytes) -> int:
    size = int.from_bytes(head[4:8], "little")
    return 8 + size if head[:4] == b"RIFF" and size != 0xFFFFFFFF else 0


def _adts_size(head: bytes) -> int:
    """ISO/IEC 13818-7, 6.2."""
    if len(head) < 6:
        return 7 if head[:1] == b"\xff" else 0
    size = int.from_bytes(head[3:6]) >> 5 & 0x1FFF
    return size if head[0] == 0xFF and head[1] & 0xF6 == 0xF0 and size >= 7 else 0


def _ac3_size(head: bytes) -> int:
    """ATSC A/52, 5.3.1 and annex E."""
    if not b"\x0b\x77".startswith(head[:2]):
        return 0
    if len(head) < 6:
        return 6
    if head[5] >> 3 > 10:
        return 2 * ((int.from_bytes(head[2:4]) & 0x7FF) + 1)
    rate_code, size_code = divmod(head[4], 64)
    if rate_code == 3 or size_code // 2 >= len(_AC3_BIT_RATES):
        return 0
    words = _AC3_BIT_RATES[size_code // 2] * 96_000 // (48000, 44100, 32000)[rate_code]
    return 2 * (words + (size_code % 2 if rate_code == 1 else 0))


def _program_size(head: bytes) -> int:
    """A pack header, the end code or a packet: ISO/IEC 13818-1, 2.5.3."""
    if not b"\0\0\1".startswith(head[:3]):
        return 0
    if head[3:4] == b"\xba":
        is_mpeg2 = int.from_bytes(head[4:5]) >> 6 == 1
        return 14 + int.from_bytes(head[13:14]) % 8 if is_mpeg2 else 12
    return 4 if head[3:4] == b"\xb9" else 6 + int.from_bytes(head[4:6])


def _flv_size(head: bytes) -> int:
    """A tag, or the file's header, with the size field after it."""
    return 13 if head[:3] == b"FLV" else 15 + int.from_bytes(head[1:4])


def _asf_size(head: bytes) -> int:
    size = int.from_bytes(head[16:24], "little")
    return size if size > 50 else 0  # a broadcast's data states no size


def _wavpack_size(head: bytes) -> int:
    return 8 + int.from_bytes(head[4:8], "little") if head[:4] == b"wvpk" else 0


@record
class Container:
    name: str
    demuxer: str
    signature: bytes  # a regular expression for the first bytes
    measure: Measure | None = None
    packet_bytes: int = 1  # that the size of a whole file is a multiple of
    opening: bytes | None = None  # that only the first box or element of a file matches


_CONTAINERS = (
    Container("MP4 (M4A, MOV)", "mov", rb".{4}(ftyp|moov)|\0...(mdat|wide|free)", _box_size, opening=rb".{4}ftyp"),
    Container("Matroska (WebM, MKV)", "matroska", re.escape(_EBML), _element_size, opening=re.escape(_EBML)),
    Container("AVI", "avi", rb"RIFF.{4}AVI ", _riff_size, opening=rb"RIFF.{4}AVI "),
    Container("ASF (WMA, WMV)", "asf", _ASF, _asf_size, opening=_ASF),
    Container("Flash video", "flv", rb"FLV\x01", _flv_size, opening=rb"FLV\x01"),
    Container("MPEG-TS", "mpegts", rb"(G[\0-\x7f].{186}){3,}G", packet_bytes=_TRANSPORT_PACKET_BYTES),
    Container("MPEG-TS", "mpegts", rb"(.{4}G[\0-\x7f].{186}){3,}", packet_bytes=_TRANSPORT_PACKET_BYTES + 4),
    Container("MPEG-PS", "mpeg", rb"\0\0\x01\xba[\x21-\x7f]", _program_size),
    Container("WavPack", "wv", rb"wvpk", _wavpack_size, opening=_WAVPACK_OPENING),
)
# These are bare frames with a short mark, which samples could have by chance.
_BARE_STREAMS = (Container("AAC", "aac", b"", _adts_size), Container("AC-3", "ac3", b"", _ac3_size))


def _has_frames(source: Source, container: Container, position: int) -> bool:
    """Whether several follow each other. In periodic samples, the mark would also recur within each."""
    assert container.measure
    for count in range(6):
        head = source.read(position, 8)
        if not head:
            return count > 1
        size = container.measure(head)
        if not size or source.read(position + 1, size - 1).count(head[:4]) > 1:
            return False
        position += size
    return True


def is_signed(head: bytes) -> bool:
    """Whether a file's first few bytes settle that it is a container. Those of MPEG-TS and bare streams do not."""
    return any(re.match(container.signature, head, re.DOTALL) for container in _CONTAINERS)


def media_container(source: Source, start: int) -> Container | None:
    """The container or bare stream that begins at this byte, if it is one that PyAV reads."""
    head = source.read(start, 1 << 13)
    for container in _CONTAINERS:
        if re.match(container.signature, head, re.DOTALL):
            packets = head[container.packet_bytes - _TRANSPORT_PACKET_BYTES :: container.packet_bytes]
            if container.demuxer != "mpegts" or (not packets.strip(b"G") and head.count(b"G") < len(head) // 8):
                return container
    return next((bare for bare in _BARE_STREAMS if _has_frames(source, bare, start)), None)


def _end_of_file(source: Source, container: Container, start: int) -> int:
    """Where the file that begins at `start` says that it ends: beyond the source, if it is cut short."""
    size = source.size
    position = start
    while container.measure and position < size:
        position = min(tags.after_tags(source, position), size)
        head = source.read(position, 32)
        if not head:
            break
        if position > start and container.opening and re.match(container.opening, head, re.DOTALL):
            return position
        step = container.measure(head)
        if not step:
            # RIFF and mdat may state no size. In the other containers FFmpeg searches on, and loses nothing.
            if container.demuxer in ("mov", "avi") and not re.match(rb"RIFF|\0{4}mdat", head):
                faults.warn_of_rest(source, position, size)
            break
        position += step
    return max(position, size + (start - size) % container.packet_bytes)


def _has_index(source: Source, position: int, stop: int) -> bool:
    while position < stop and (size := _box_size(head := source.read(position, 16))):
        if head[4:8] == b"moov":
            return position + size <= stop
        position += size
    return False


def decode_container(source: Source, container: Container, start: int) -> Blocks:
    """The file that begins at `start`, and any that were joined to it."""
    while start < source.size:
        end = _end_of_file(source, container, start)
        stop = min(end, source.size)
        if container.demuxer == "mov" and not _has_index(source, start, stop):
            raise source.error(
                f"is {container.name} without its index (the moov box): it is cut short, was never finished, or is "
                "a picture or one segment of a stream; get the whole file"
            )
        blocks = decode_media(SplicedFile(source, [range(start, stop)]), container.name, container.demuxer)
        if end > source.size and container.demuxer in _PASSING_PARTIAL_FRAMES:
            blocks = (block for block, _ in pairwise(blocks))
        yield from blocks
        if end > source.size:
            faults.warn_unfinished(source)
        start = end
