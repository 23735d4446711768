"""The header of Sun's and NeXT's AU."""

import struct

from gabor_cli.files.access.source import FileOrPipe
from gabor_cli.files.formats.audio import faults
from gabor_cli.files.formats.audio.headers.extent import audio_extent
from gabor_cli.files.formats.audio.headers.layout import AudioLayout, PcmFrames

_HEADER_BYTES = 24
_ENCODINGS = {
    1: (1, "ULAW"),
    2: (1, "PCM"),
    3: (2, "PCM"),
    4: (3, "PCM"),
    5: (4, "PCM"),
    6: (4, "FLOAT"),
    7: (8, "FLOAT"),
    27: (1, "ALAW"),
}


def is_au(head: bytes) -> bool:
    """Whether an AU file begins here. The mark could begin a table, so the header's size must be small too."""
    return (head[:4], head[4:5]) == (b".snd", b"\0") or (head[:4], head[7:8]) == (b"dns.", b"\0")


def read_au(source: FileOrPipe, start: int) -> AudioLayout:
    """The Sun or NeXT file that begins at `start`."""
    header = source.read(start, _HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        raise faults.no_audio(source, "an AU file")
    order = ">" if header[:4] == b".snd" else "<"
    offset, stated, encoding, rate, channels = struct.unpack_from(order + "5I", header, 4)
    if offset < _HEADER_BYTES:
        raise faults.damaged_header(source, "AU")
    samples = None
    if encoding in _ENCODINGS:
        samples = PcmFrames(channels, rate, *_ENCODINGS[encoding], order)
        samples.check(source, "AU")
    audio, promised = audio_extent(source, start + offset, stated, order)
    return AudioLayout("AU", start, samples, audio, promised, audio.stop)
