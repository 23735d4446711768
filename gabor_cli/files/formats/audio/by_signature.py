"""Audio whose signature cannot be there by chance, so that it wins over --raw and over the extension of raw samples."""

from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.formats.audio import tags
from gabor_cli.files.formats.audio.compressed.media_containers import is_signed
from gabor_cli.files.formats.audio.compressed.ogg_pages import is_ogg
from gabor_cli.files.formats.audio.decoded import HEADERS, read_audio

_HEAD_BYTES = 32
_RARE_MARKS = (b"NIST_1A\n", b"Creative Voi")


def _sniff(source: Source) -> bool:
    head = source.pipe.peek(_HEAD_BYTES) if source.pipe else source.read(0, _HEAD_BYTES)
    if any(has_header(head) for has_header, _ in HEADERS):
        return True
    return is_ogg(head) or tags.is_id3v2(head) or is_signed(head) or head.startswith(_RARE_MARKS)


FORMAT = Format("audio", sniff=_sniff, is_certain=True, read_signal=read_audio)
