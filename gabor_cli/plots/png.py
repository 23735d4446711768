"""PNG files, in a few lines on top of zlib.

They need no extra. No row is filtered, and the compression is light. That is ten times as quick as Pillow on a noisy
spectrogram, and smaller; a figure of curves grows by about a quarter.
"""

import struct
import zlib

import numpy as np

from gabor_cli.engine.numerics.arrays import Array

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOUR_TYPES = {1: 0, 3: 2, 4: 6}  # by the bytes in a pixel
_INCHES_PER_METRE = 1 / 0.0254


def _chunk(name: bytes, content: bytes) -> bytes:
    return struct.pack(">I", len(content)) + name + content + struct.pack(">I", zlib.crc32(name + content))


def png(pixels: Array, per_inch: float | None = None) -> bytes:
    """The file of bytes in grey (height, width), or in RGB or RGBA (height, width, 3 or 4), from the top left."""
    height, width = pixels.shape[:2]
    header = _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, _COLOUR_TYPES[pixels[0, 0].size], 0, 0, 0))
    if per_inch:
        header += _chunk(b"pHYs", struct.pack(">IIB", *[round(per_inch * _INCHES_PER_METRE)] * 2, 1))
    lines = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # each begins with its filter: 0 for none
    return _SIGNATURE + header + _chunk(b"IDAT", zlib.compress(lines.data, 1)) + _chunk(b"IEND", b"")
