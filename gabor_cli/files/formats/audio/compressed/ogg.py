"""Vorbis, Opus and FLAC in Ogg. libsndfile reads only the first link of a chain, so it is given each in turn."""

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice

from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.audio import faults, speakers
from gabor_cli.files.formats.audio.compressed.flac import TIME_REFERENCE, commented_number, decode_flac
from gabor_cli.files.formats.audio.compressed.media import decode_media
from gabor_cli.files.formats.audio.compressed.ogg_pages import ChainedStream, links, pages
from gabor_cli.files.formats.audio.compressed.sndfile import open_decoder
from gabor_cli.files.formats.audio.compressed.splicing import SplicedFile
from gabor_cli.files.formats.audio.compressed.spool import Blocks
from gabor_cli.system.staging import explaining_scratch_errors, scratch_file

_FLAC_PREFIX_BYTES = 9
_OPUS_FAMILY = slice(18, 19)  # of the channel mapping, in the first packet: RFC 7845, 5.1


def _bodies(source: Source, link: ChainedStream) -> Iterator[bytes]:
    return (page.body for extent in link.ranges for page in pages(source, extent.start, extent.stop))


def _decode_flac_link(source: Source, link: ChainedStream) -> Blocks:
    """Decode FLAC in Ogg, whose packets, one after another, are a native FLAC file."""
    with ExitStack() as resources:
        native = scratch_file(resources)
        with explaining_scratch_errors():
            native.writelines(_bodies(source, link))
            native.flush()
        yield from decode_flac(Source(source.name, None, native, None, resources), _FLAC_PREFIX_BYTES)


def _time_reference(source: Source, link: ChainedStream) -> int | None:
    """The time reference in the comments on the second page. Opus has none, as its rate is not the original's."""
    second_page = b"".join(islice(_bodies(source, link), 1, 2))
    return commented_number(second_page.removeprefix(b"\x03vorbis"), TIME_REFERENCE) if link.codec == "Vorbis" else None


def _decode_link(source: Source, link: ChainedStream) -> Blocks:
    decoder = open_decoder(SplicedFile(source, link.ranges))
    if decoder is None:
        yield from decode_media(SplicedFile(source, link.ranges), f"Ogg {link.codec}", "ogg")
        return
    with decoder:
        decoder.describe(None, _time_reference(source, link))
        if link.codec == "Vorbis" or link.first.body[_OPUS_FAMILY] == b"\1":
            decoder.arrange(speakers.VORBIS)
        yield from decoder.blocks()
    if decoder.failed:
        raise source.error(f"is Ogg {link.codec} with pages that cannot be decoded; try: ffmpeg -i FILE out.wav")


def decode_ogg(source: Source, start: int) -> Blocks:
    for link in links(source, start):
        if link.last.granule != 0:  # more than headers
            yield from _decode_flac_link(source, link) if link.codec == "FLAC" else _decode_link(source, link)
        if not link.is_finished:
            faults.warn_unfinished(source)
