"""The other containers that libsndfile knows: NIST Sphere, VOC, IRCAM, 8SVX and more."""

import re

from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.audio import faults
from gabor_cli.files.formats.audio.compressed.sndfile import Decoder, open_decoder
from gabor_cli.files.formats.audio.compressed.spool import Blocks
from gabor_cli.files.formats.audio.compressed.view import View
from gabor_cli.files.formats.audio.marks import occurrences
from gabor_cli.system import native_prints

_STATED_SIZE = re.compile(r"(\d+) \(should be (\d+)\)")  # in libsndfile's log
_STATED_LENGTH = re.compile(r"(?:sample_count -i|Frames *:) (\d+)")
_MPC_LENGTH_AT = 30
_HEADER_BYTES = 24


def _open(source: Source) -> Decoder | None:
    return open_decoder(View(source, [range(source.size)]))


def rare_container(source: Source) -> str | None:
    """Its name. MPEG and Akai's MPC 2000 are known to libsndfile by two bytes, which any samples may begin with."""
    with native_prints.silenced():
        decoder = _open(source)
    if decoder is None:
        return None
    with decoder:
        name: str = decoder.sound.format
    if name == "MPC2K" and int.from_bytes(source.read(_MPC_LENGTH_AT, 4), "little") != decoder.sound.frames:
        return None
    return None if name == "MP3" else name


def decode_rare(source: Source) -> Blocks:
    decoder = _open(source)
    if decoder is None:
        return
    with decoder:
        if next(occurrences(source, source.read(0, _HEADER_BYTES), 1, source.size), None):
            raise source.error(f"is several {decoder.sound.format} files joined end to end; join them with sox instead")
        log = decoder.sound.extra_info
        yield from decoder.blocks()
    header = source.read(0, 1024).decode("latin-1") if decoder.sound.format == "NIST" else log
    stated = _STATED_LENGTH.search(header)
    overstated = any(int(size) > int(found) + 8 for size, found in _STATED_SIZE.findall(log))
    if stated and decoder.count < int(stated[1]):
        faults.warn_cut(source, decoder.count, int(stated[1]), decoder.sound.samplerate)
    elif decoder.failed or overstated or "truncated" in log or decoder.count < decoder.sound.frames:
        faults.warn_unfinished(source)
