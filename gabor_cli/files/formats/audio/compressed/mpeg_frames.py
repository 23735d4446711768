"""The frames of MPEG audio, layers I to III (ISO/IEC 11172-3 and 13818-3), and how to tell them from chance."""

import re
from functools import lru_cache

from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.audio import tags
from gabor_cli.records import record

# In kbit/s, by whether the version is MPEG-1 and by layer, for the indices 1 to 14.
_LOW_BIT_RATES = (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160)
_BIT_RATES = {
    (True, 1): (32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): _LOW_BIT_RATES,
    (False, 3): _LOW_BIT_RATES,
}
_RATES = {3: (44100, 48000, 32000), 2: (22050, 24000, 16000), 0: (11025, 12000, 8000)}  # by the version's bits
_SYNC = re.compile(rb"\xff(?=[\xe2-\xe7\xf2-\xf7\xfa-\xff][\x10-\xef])")
_SEARCH_BYTES = 1 << 16
_CONVINCING_FRAMES = 6
_LENGTH_MARKS = (b"Xing", b"Info")
_VBRI_AT = 36
_ENCODERS_WITH_DELAYS = (b"LAME", b"Lavf", b"Lavc", b"GOGO", b"L3.9")
HEAD_BYTES = 40  # of a frame: enough to see whether it is a length header


@record
class Frame:
    form: tuple[int, int, int]  # the layer, the rate and the channels, which a stream keeps
    size: int  # bytes
    samples: int
    side_info: range  # of layer III; a length header comes after it

    def is_length_header(self, head: bytes) -> bool:
        mark = head[self.side_info.stop : self.side_info.stop + 4]
        return self.form[0] == 3 and (mark in _LENGTH_MARKS or head[_VBRI_AT : _VBRI_AT + 4] == b"VBRI")

    def stands_alone(self, head: bytes) -> bool:
        """Whether it takes no bits from earlier frames, as the first of a file."""
        has_checksum = not head[1] & 1
        return head[self.side_info.start + (2 if has_checksum else 0)] == 0


@record
class LengthHeader:
    """A silent first frame by Xing, LAME or Fraunhofer. `delays` are the samples added at the start and the end."""

    frames: int | None = None
    delays: tuple[int, int] | None = None


@lru_cache(4096)
def parse_frame(header: bytes) -> Frame | None:
    """Parse a frame's four bytes of header. A free bit rate, which leaves the size unstated, counts as no frame."""
    if len(header) < 4 or not _SYNC.match(header) or header[2] >> 2 & 3 == 3:
        return None
    version = header[1] >> 3 & 3
    is_mpeg1 = version == 3
    layer = 4 - (header[1] >> 1 & 3)
    bit_rate = 1000 * _BIT_RATES[is_mpeg1, layer][(header[2] >> 4) - 1]
    rate = _RATES[version][header[2] >> 2 & 3]
    padding = header[2] >> 1 & 1
    channels = 1 if header[3] >> 6 == 3 else 2
    samples = {1: 384, 2: 1152, 3: 1152 if is_mpeg1 else 576}[layer]
    slot_bytes = 4 if layer == 1 else 1
    size = (samples // 8 * bit_rate // (rate * slot_bytes) + padding) * slot_bytes
    side_bytes = ((17, 32) if is_mpeg1 else (9, 17))[channels - 1]
    return Frame((layer, rate, channels), size, samples, range(4, 4 + side_bytes))


def parse_length_header(frame: Frame, data: bytes) -> LengthHeader:
    """What a first frame's Xing, Info or VBRI header states: the number of frames, and perhaps LAME's delays."""
    at = frame.side_info.stop
    if data[at : at + 4] not in _LENGTH_MARKS:
        return LengthHeader(int.from_bytes(data[_VBRI_AT + 14 : _VBRI_AT + 18]) or None)
    flags = int.from_bytes(data[at + 4 : at + 8])
    frames = int.from_bytes(data[at + 8 : at + 12]) if flags & 1 else 0
    at += 8 + sum(size for flag, size in ((1, 4), (2, 4), (4, 100), (8, 4)) if flags & flag)
    if data[at : at + 4] not in _ENCODERS_WITH_DELAYS:
        return LengthHeader(frames or None)
    return LengthHeader(frames or None, divmod(int.from_bytes(data[at + 21 : at + 24]), 1 << 12))


def _begins_stream(source: Source, position: int, stop: int, may_be_short: bool) -> bool:
    """Whether frames of one form follow each other from here.

    Periodic samples can do that too, but then the header recurs inside every frame.
    """
    first = parse_frame(source.read(position, 4))
    if first is None:
        return False
    if first.is_length_header(source.read(position, HEAD_BYTES)):
        return True
    is_periodic = True
    for count in range(_CONVINCING_FRAMES):
        frame = parse_frame(source.read(position, 4))
        if position >= stop or frame is None or frame.form != first.form:
            is_end = position == stop or tags.after_tags(source, position) > position
            is_cut = position > stop and count > 2
            return (is_end or is_cut) and (may_be_short or count > 2) and not is_periodic
        data = source.read(position, frame.size)
        is_periodic = is_periodic and data.find(data[:3], 1) > 0
        position += frame.size
    return not is_periodic


def find_stream(source: Source, start: int, latest: int, stop: int) -> int | None:
    """The first position from `start` up to `latest` where frames begin. They may go on until `stop`."""
    for base in range(start, latest, _SEARCH_BYTES):
        for match in _SYNC.finditer(source.read(base, min(_SEARCH_BYTES, latest - base) + 2)):
            position = base + match.start()
            if _begins_stream(source, position, stop, may_be_short=position == start):
                return position
    return None
