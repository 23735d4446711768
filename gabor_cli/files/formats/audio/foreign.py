"""Files that hold no signal that can be read, and what to tell whoever brings one."""

import re

from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source

_AS_ARRAY = "save its pixels with numpy.save, and give --dims 2"
_AS_CSV = "save the table as CSV"
_TO_WAV = "convert it: ffmpeg -i FILE out.wav"
_UNPACK = "unpack it first"

# A regular expression for the first bytes, what the file then is, and the remedy.
_KNOWN = (
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb".{257}ustar", "a tar archive", _UNPACK),
    (rb"SQLite format 3\0", "an SQLite database", _AS_CSV),
    (rb"\x89PNG\r\n", "a PNG image", _AS_ARRAY),
    (rb"\xff\xd8\xff[\xdb\xe0-\xef]\0|\xff\xd8\xff\xe1..Exif", "a JPEG image", _AS_ARRAY),
    (rb"GIF8[79]a", "a GIF image", _AS_ARRAY),
    (rb"II\*\0|MM\0\*", "a TIFF image", _AS_ARRAY),
    (rb"RIFF.{4}WEBP", "a WebP image", _AS_ARRAY),
    (rb"%PDF-", "a PDF document", "name the recording or the table itself"),
    (rb"MThd\0\0\0\x06", "MIDI, a score without sound", "render it to WAV"),
    (rb"DSD \x1c\0|FRM8", "DSD audio", _TO_WAV),
    (rb"\.RMF", "RealMedia", _TO_WAV),
    (rb"MAC .[\x0e-\x10]", "Monkey's Audio", _TO_WAV),
    (rb"TTA1", "True Audio", _TO_WAV),
    (rb"#!AMR", "AMR speech", _TO_WAV),
    (rb"\x06\x0e\x2b\x34\x02\x05\x01\x01", "MXF", _TO_WAV),
    (rb"NIST_1A.*?shorten", "NIST Sphere compressed with Shorten", "convert it to WAV with sph2pipe or ffmpeg"),
    (rb"#EXTM3U", "a playlist", "name the files in it"),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the data: git lfs pull"),
    (rb"(?i)\s*<(!doctype html|html)", "a web page (HTML)", "check the download"),
)


def known_refusal(source: Source) -> GaborError | None:
    head = source.read(0, 4096)
    for signature, what, remedy in _KNOWN:
        if re.match(signature, head, re.DOTALL):
            return source.error(f"is {what}, which cannot be read; {remedy}")
    return None


def unknown_refusal(source: Source, is_tagged: bool) -> GaborError:
    if is_tagged:
        return source.error(
            "has an ID3 tag, but no audio that is known follows it (MP3 of a free bit rate is not read); check that "
            "it is whole, or convert it to WAV"
        )
    return source.error(
        "is in no format that is known; for samples without a header give --raw TYPE (such as ri16_le or cf32_le) "
        "and --rate, or else convert it to WAV, FLAC, NPY or HDF5"
    )
