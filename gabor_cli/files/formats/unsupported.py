"""Files that are known and hold no signal that can be read, so that the refusal can name them and say what to do."""

import re
from typing import NoReturn

from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format

_AS_ARRAY = "save the samples as NPY, HDF5 or CSV"
_AS_PIXELS = "save its pixels with numpy.save, and give --dims 2"
_FROM_OCTAVE = "save it from Octave with save -v7"
_TO_WAV = "convert it: ffmpeg -i FILE out.wav"
_UNPACK = "unpack it first"
_TEXT = rb"(?i)(\xef\xbb\xbf)?\s*"  # in either case, perhaps after a byte-order mark and empty lines

# A regular expression for the first bytes, what the file then is, and the remedy. Each signature fixes 32 bits or
# more, so that headerless samples do not have it by chance, and none could begin the heading of a table.
_KNOWN = (
    (rb"\x1f\x8b\x08[\0-\x1f].{4}[\0\2\4]", "compressed with gzip", "pipe it in, as in: gzip -dc FILE | gabor info -"),
    (rb"BZh\d1AY&SY", "compressed with bzip2", "pipe it in, as in: bzip2 -dc FILE | gabor info -"),
    (rb"\xfd7zXZ\0", "compressed with xz", "pipe it in, as in: xz -dc FILE | gabor info -"),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "pipe it in, as in: zstd -dc FILE | gabor info -"),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"\x0e\x03\x13\x01", "HDF4", "convert it with h4toh5"),
    (rb"Octave-1-[LB]", "in Octave's binary format", _FROM_OCTAVE),
    (rb"(# Created by Octave[^\n]*\n)?# name: [^\n]*\n# type: ", "in Octave's text format", _FROM_OCTAVE),
    (rb"MATLAB \d\.\d MAT-file", "a MAT file that is cut short within its header", "copy or save it again"),
    (rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an Office file, such as XLS", "save the sheet as CSV"),
    (rb"SQLite format 3\0", "an SQLite database", "save the table as CSV"),
    (rb"PAR1\x15", "Parquet", _AS_ARRAY),
    (rb"ARROW1\0", "Arrow (Feather)", _AS_ARRAY),
    (rb"TDSm.\0", "TDMS", _AS_ARRAY),
    (rb"SIMPLE  = ", "FITS", _AS_ARRAY),
    (rb"\x80[\x04\x05]\x95.{4}\0{4}", "a Python pickle", _AS_ARRAY),
    (rb"\x89PNG\r\n", "a PNG image", _AS_PIXELS),
    (rb"\xff\xd8\xff[\xdb\xe0-\xef]\0|\xff\xd8\xff\xe1..Exif", "a JPEG image", _AS_PIXELS),
    (rb"GIF8[79]a", "a GIF image", _AS_PIXELS),
    (rb"II\*\0|MM\0\*", "a TIFF image", _AS_PIXELS),
    (rb"RIFF.{4}WEBP", "a WebP image", _AS_PIXELS),
    (rb"MThd\0\0\0\x06", "MIDI, a score without sound", "render it to WAV"),
    (rb"DSD \x1c\0|FRM8\0", "DSD audio", _TO_WAV),
    (rb"\.RMF\0", "RealMedia", _TO_WAV),
    (rb"MAC .[\x0e-\x10]", "Monkey's Audio", _TO_WAV),
    (rb"TTA1.\0", "True Audio", _TO_WAV),
    (rb"\x7f\xfe\x80\x01[\xfc-\xff]", "DTS audio", _TO_WAV),
    (rb"#!AMR", "AMR speech", _TO_WAV),
    (rb"\x06\x0e\x2b\x34\x02\x05\x01\x01", "MXF", _TO_WAV),
    (rb"NIST_1A.*?shorten", "NIST Sphere compressed with Shorten", "convert it to WAV with sph2pipe or ffmpeg"),
    (rb"%PDF-", "a PDF document", "name the recording or the table itself"),
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the data: git lfs pull"),
    (_TEXT + rb"(#EXTM3U|\[playlist\])", "a playlist", "name the files in it"),
    (_TEXT + rb"(<[?!][^>]*>\s*)*<(!doctype html|html)", "a web page (HTML)", "check the download"),
    (_TEXT + rb"<\?xml ", "an XML document", "check the download, or save the table as CSV"),
)


def known_refusal(source: Source) -> GaborError | None:
    """The readers of raw samples and SigMF ask too, as they would take any of these files for noise."""
    head = source.read(0, 4096)
    for signature, what, remedy in _KNOWN:
        if re.match(signature, head, re.DOTALL):
            return source.error(f"is {what}, which cannot be read; {remedy}")
    return None


def _refuse(source: Source) -> NoReturn:
    refusal = known_refusal(source)
    assert refusal
    raise refusal


FORMAT = Format(
    "unsupported", sniff=lambda source: known_refusal(source) is not None, read_array=_refuse, members=_refuse
)
