"""The pages of an Ogg file (RFC 3533), sorted into the links of its chain.

libsndfile tells neither where a link ends nor that a page is damaged, so the pages are found here.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field

from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.audio import faults, tags
from gabor_cli.files.formats.audio.compressed.splicing import extend
from gabor_cli.records import record
from gabor_cli.system import feedback

_MARK = b"OggS\0"
_HEADER = struct.Struct("<5sBqIIIB")
_CHECKSUM = slice(22, 26)
_IS_FIRST = 2
_IS_LAST = 4
_REVERSED_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
_CODECS = {b"\x01vorbis": "Vorbis", b"OpusHead": "Opus", b"\x7fFLAC": "FLAC", b"Speex   ": "Speex"}


@record
class OggPage:
    extent: range
    flags: int
    granule: int  # the time at its end; 0 for headers
    serial: int
    number: int
    body: bytes


@dataclass
class ChainedStream:
    """The pages of one audio stream."""

    codec: str
    first: OggPage
    last: OggPage
    ranges: list[range] = field(default_factory=list)

    @property
    def is_finished(self) -> bool:
        return bool(self.last.flags & _IS_LAST)


def is_ogg(head: bytes) -> bool:
    return head.startswith(_MARK)


def _checksum(data: bytes) -> bytes:
    """Ogg's CRC is zlib's with the bits in the other order, and with nothing inverted."""
    mirrored = zlib.crc32(data.translate(_REVERSED_BITS), 0xFFFFFFFF) ^ 0xFFFFFFFF
    return mirrored.to_bytes(4, "big").translate(_REVERSED_BITS)


def _page_at(source: Source, position: int) -> OggPage | None:
    """The page that begins here. None unless it is whole and sound."""
    head = source.read(position, _HEADER.size + 255)
    if len(head) < _HEADER.size or not is_ogg(head):
        return None
    _, flags, granule, serial, number, _, segments = _HEADER.unpack_from(head)
    body_at = _HEADER.size + segments
    size = body_at + sum(head[_HEADER.size : body_at])
    data = source.read(position, size)
    if len(data) < size or _checksum(data[: _CHECKSUM.start] + bytes(4) + data[_CHECKSUM.stop :]) != data[_CHECKSUM]:
        return None
    return OggPage(range(position, position + size), flags, granule, serial, number, data[body_at:])


def pages(source: Source, start: int, stop: int) -> Iterator[OggPage]:
    """The sound pages that begin in these bytes."""
    while start < stop:
        page = _page_at(source, start)
        if page is None:
            candidates = (_page_at(source, at) for at in source.occurrences(_MARK, start + 1, stop))
            page = next(filter(None, candidates), None)
        if page is None:
            return
        yield page
        start = page.extent.stop


def _codec(page: OggPage) -> str | None:
    return next((name for mark, name in _CODECS.items() if page.body.startswith(mark)), None)


def links(source: Source, start: int) -> Iterator[ChainedStream]:
    """The first audio stream of each link. A link opens with the first pages of all its streams."""
    link = None
    serials: set[int] = set()
    is_opening = False
    for page in pages(source, start, source.size):
        follows_damage = page.extent.start > start and tags.after_tags(source, start) != page.extent.start
        start = page.extent.stop
        if page.flags & _IS_FIRST:
            if not is_opening:
                yield from filter(None, [link])
                link = None
                serials.clear()
            serials.add(page.serial)
            codec = _codec(page)
            if codec and link:
                feedback.note(f"{source.name} has several audio streams; using the first")
            elif codec:
                link = ChainedStream(codec, page, page, [page.extent])
        elif page.serial not in serials or (link and page.serial == link.first.serial and link.is_finished):
            if link:
                faults.warn_gap(source, "Ogg", link.last.extent.stop)
        elif link and page.serial == link.first.serial:
            # A listener who joins a broadcast gets the headers, and then pages with later numbers.
            if page.number != link.last.number + 1 and (link.last.granule > 0 or follows_damage):
                faults.warn_gap(source, "Ogg", link.last.extent.stop)
            extend(link.ranges, page.extent.start, page.extent.stop)
            link.last = page
        is_opening = bool(page.flags & _IS_FIRST)
    if link:
        yield link
    elif not serials:
        raise faults.no_audio(source, "an Ogg file")
    else:
        raise source.error("is Ogg without Vorbis, Opus, FLAC or Speex audio; pick a file with sound")
    if link.is_finished and is_ogg(source.read(start, len(_MARK))):
        faults.warn_unfinished(source)
    elif link.is_finished:
        faults.warn_of_rest(source, start, source.size)
