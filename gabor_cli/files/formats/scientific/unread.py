"""Containers of numbers that are known and not read, so that the refusal can name them and say what to do."""

import re
from typing import NoReturn

from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format

_AS_ARRAY = "save the samples as NPY, HDF5 or CSV"
_FROM_OCTAVE = "save it from Octave with save -v7"

# How a file begins, what it then is, and the remedy.
_KNOWN = (
    (rb"\x0e\x03\x13\x01", "HDF4", "convert it with h4toh5"),
    (rb"Octave-1-[LB]", "in Octave's binary format", _FROM_OCTAVE),
    (rb"(# Created by Octave.*\n)?# name: .*\n# type: ", "in Octave's text format", _FROM_OCTAVE),
    (rb"MATLAB \d\.\d MAT-file", "a MAT file that is cut short within its header", "copy or save it again"),
    (rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an Office file, such as XLS", "save the sheet as CSV"),
    (rb"PAR1\x15", "Parquet", _AS_ARRAY),
    (rb"ARROW1\0", "Arrow (Feather)", _AS_ARRAY),
    (rb"TDSm", "TDMS", _AS_ARRAY),
    (rb"SIMPLE  = ", "FITS", _AS_ARRAY),
    (rb"\x80[\x04\x05]\x95", "a Python pickle", _AS_ARRAY),
    (rb"\x1f\x8b\x08", "compressed with gzip", "pipe it in, as in: gzip -dc FILE | gabor info -"),
    (rb"BZh\d1AY&SY", "compressed with bzip2", "pipe it in, as in: bzip2 -dc FILE | gabor info -"),
    (rb"\xfd7zXZ\0", "compressed with xz", "pipe it in, as in: xz -dc FILE | gabor info -"),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", "pipe it in, as in: zstd -dc FILE | gabor info -"),
)


def _refusal(source: Source) -> str | None:
    head = source.read(0, 512)
    for start, what, remedy in _KNOWN:
        if re.match(start, head):
            return f"is {what}, which cannot be read; {remedy}"
    return None


def _refuse(source: Source) -> NoReturn:
    raise source.error(str(_refusal(source)))


FORMAT = Format("unread", sniff=lambda source: _refusal(source) is not None, read_array=_refuse, members=_refuse)
