"""The other containers that libsndfile knows: NIST Sphere, VOC, IRCAM, 8SVX and more."""

import re

from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.audio import faults
from gabor_cli.files.formats.audio.compressed.media import decode_media
from gabor_cli.files.formats.audio.compressed.sndfile import Decoder, open_decoder
from gabor_cli.files.formats.audio.compressed.splicing import SplicedFile
from gabor_cli.files.formats.audio.compressed.spool import Blocks
from gabor_cli.system import native_prints

_STATED_SIZE = re.compile(r"(\d+) \(should be (\d+)\)")  # in libsndfile's log
_STATED_LENGTH = re.compile(r"(?:sample_count -i|Frames *:) (\d+)")
_MPC_LENGTH_AT = 30
_HEADER_BYTES = 24
_VOC_MARK = b"Creative Voice File\x1a"
_VOC_SOUND_BLOCKS = (1, 2, 9)
_VOC_SLACK = 16  # bytes: some programs state the size of their only block a little too low


def _open(source: Source) -> Decoder | None:
    return open_decoder(SplicedFile(source, [range(source.size)]))


def container_name(source: Source) -> str | None:
    """libsndfile's name for the container. It knows MPEG and MPC 2000 by two bytes, which any samples may have."""
    if _is_voc_in_blocks(source):
        return "VOC"
    with native_prints.silenced():
        decoder = _open(source)
    if decoder is None:
        return None
    with decoder:
        name: str = decoder.sound.format
    if name == "MPC2K" and int.from_bytes(source.read(_MPC_LENGTH_AT, 4), "little") != decoder.sound.frames:
        return None
    return None if name == "MP3" else name


def _is_voc_in_blocks(source: Source) -> bool:
    """Whether a VOC file has several blocks of sound. libsndfile would take their headers for samples."""
    if source.read(0, len(_VOC_MARK)) != _VOC_MARK:
        return False
    position = int.from_bytes(source.read(len(_VOC_MARK), 2), "little")
    has_sound = False
    for _ in range(faults.MOST_CHUNKS):
        header = source.read(position, 4)
        if position + _VOC_SLACK > source.size or header[0] == 0:
            break
        if header[0] in _VOC_SOUND_BLOCKS:
            if has_sound:
                return True
            has_sound = True
        position += 4 + int.from_bytes(header[1:], "little")
    return False


def _refuse_joined(source: Source, name: str) -> None:
    if next(source.occurrences(source.read(0, _HEADER_BYTES), 1, source.size), None):
        raise source.error(f"is several {name} files joined end to end; join them with sox instead")


def decode_container(source: Source) -> Blocks:
    """Decode with libsndfile, but for the files that it would misread."""
    whole = SplicedFile(source, [range(source.size)])
    if _is_voc_in_blocks(source):
        _refuse_joined(source, "VOC")
        yield from decode_media(whole, "VOC in several blocks", "voc")
        return
    decoder = _open(source)
    if decoder is None:
        return
    with decoder:
        _refuse_joined(source, decoder.sound.format)
        if decoder.sound.format == "SVX" and decoder.sound.channels > 1:  # one channel follows the other
            yield from decode_media(whole, "stereo 8SVX", "iff")
            return
        log = decoder.sound.extra_info
        yield from decoder.blocks()
    header = source.read(0, 1024).decode("latin-1") if decoder.sound.format == "NIST" else log
    stated = _STATED_LENGTH.search(header)
    overstated = any(int(size) > int(found) + 8 for size, found in _STATED_SIZE.findall(log))
    if stated and decoder.count < int(stated[1]):
        faults.warn_cut(source, decoder.count, int(stated[1]), decoder.sound.samplerate)
    elif decoder.failed or overstated or "truncated" in log or decoder.count < decoder.sound.frames:
        faults.warn_unfinished(source)
