"""MAT files of versions 4 to 7. SciPy is imported only once a file turns out to be one."""

import re
import struct
from typing import TYPE_CHECKING

from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format

if TYPE_CHECKING:
    from gabor_cli.files.formats.scientific.matlab_variables import MatFile

_VERSION_5 = (b"\x00\x01IM", b"\x01\x00MI")  # at byte 124, in either byte order; 6 and 7 have the same


def _is_version_4(head: bytes) -> bool:
    """Whether a first variable of version 4, which has no signature, makes sense: its type, shape and name."""
    for order, machine in (("<", 0), (">", 1)):
        code, rows, columns, is_complex, name_length = struct.unpack_from(f"{order}5i", head.ljust(20, b"\xff"))
        if (
            re.fullmatch(f"{machine}0[0-5][0-2]", f"{code:04}")
            and min(rows, columns) >= 0
            and is_complex in (0, 1)
            and 1 < name_length <= 64
            and re.fullmatch(rb"[A-Za-z_]\w*\0", head[20 : 20 + name_length])
        ):
            return True
    return False


def _sniff(source: Source) -> bool:
    head = source.read(0, 128)
    if head[124:] in _VERSION_5 and head[:16].isascii() and 0 not in head[:4]:
        return True
    is_libsndfile_audio = head[20:31] == b"samplerate\0" and head[59:68] == b"wavedata\0"
    return _is_version_4(head) and not (is_libsndfile_audio and source.member is None)


def _mat_file(source: Source) -> "MatFile":
    from gabor_cli.files.formats.scientific.matlab_variables import MatFile

    return source.once(MatFile)


FORMAT = Format(
    "mat",
    sniff=_sniff,
    is_certain=True,
    read_array=lambda source: _mat_file(source).chosen(),
    members=lambda source: _mat_file(source).contents(),
)
