"""All audio but WAV, as two formats.

`BY_SIGNATURE` is audio whose signature cannot be there by chance, so that it wins over --raw and over the extension
of raw samples. `FORMAT` is the last resort: it takes every input, and refuses what is no audio.
"""

from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source, copied_source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.formats.audio import tags
from gabor_cli.files.formats.audio.compressed import media_containers, ogg_pages
from gabor_cli.files.formats.audio.headers import apple, au, wav
from gabor_cli.files.formats.audio.in_place import read_described
from gabor_cli.files.formats.radio_clues import flags_for_raw

_HEADERS = (
    (wav.is_wave64, wav.read_layout),
    (wav.is_wav, wav.read_layout),  # after a tag
    (apple.is_aiff, apple.read_aiff),
    (apple.is_caf, apple.read_caf),
    (au.is_au, au.read_au),
)
_RARE_MARKS = (b"NIST_1A\n", b"Creative Voi")


def _has_signature(source: Source) -> bool:
    head = source.pipe.peek(32) if source.pipe else source.read(0, 32)
    tests = (*(sniff for sniff, _ in _HEADERS), ogg_pages.is_ogg, tags.is_id3v2, media_containers.is_signed)
    return head.startswith(_RARE_MARKS) or any(test(head) for test in tests)


def _unknown_refusal(source: Source, reading: Reading, is_tagged: bool) -> GaborError:
    if is_tagged:
        return source.error(
            "has an ID3 tag, but no audio that is known follows it (MP3 of a free bit rate is not read); check that "
            "it is whole, or convert it to WAV"
        )
    flags = flags_for_raw(source.name, reading)
    return source.error(
        "is in no format that is known; for samples without a header give --raw TYPE (such as ri16_le or cf32_le) "
        "and --rate, or else convert it to WAV, FLAC, NPY or HDF5" + (flags and f". Its name suggests {flags}")
    )


def _read_compressed(source: Source, reading: Reading, start: int) -> Signal:
    """Decode by the first container that fits. MPEG audio is last: it has no signature, and others may hold it."""
    from gabor_cli.files.formats.audio.compressed import flac, mpeg, ogg, other_containers
    from gabor_cli.files.formats.audio.compressed.spool import spooled_signal

    head = source.read(start, 16)
    if flac.is_flac(head):
        return spooled_signal(source, reading, "FLAC", flac.decode_flac(source, start))
    if ogg_pages.is_ogg(head):
        return spooled_signal(source, reading, "Ogg", ogg.decode_ogg(source, start))
    if found := media_containers.media_container(source, start):
        return spooled_signal(source, reading, found.name, media_containers.decode_container(source, found, start))
    if name := other_containers.container_name(source):
        return spooled_signal(source, reading, name, other_containers.decode_container(source))
    if (first := mpeg.first_frame(source, start)) is not None:
        return spooled_signal(source, reading, "MPEG audio", mpeg.decode_mpeg(source, range(first, source.size)))
    raise _unknown_refusal(source, reading, is_tagged=start > 0)


def read_audio(source: Source, reading: Reading) -> Signal:
    """Audio in any container. A pipe that --raw had left open is waited for."""
    if source.pipe:
        source = copied_source(source.name, source.pipe, source.resources)
    start = tags.after_tags(source, 0) if source.read(0, 3) == b"ID3" else 0
    head = source.read(start, 16)
    for sniff, read_layout in _HEADERS:
        if sniff(head):
            return read_described(source, reading, start, sniff, read_layout)
    return _read_compressed(source, reading, start)


BY_SIGNATURE = Format("audio", sniff=_has_signature, is_certain=True, read_signal=read_audio)
FORMAT = Format("audio", sniff=lambda source: True, read_signal=read_audio)
