"""A PNG of the planes alone. The format is a few lines on top of zlib, so it needs no extra."""

import struct
import zlib

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.plots.planes import Planes

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_GRAY, _RGB = 0, 2  # PNG's colour types


def _chunk(name: bytes, content: bytes) -> bytes:
    return struct.pack(">I", len(content)) + name + content + struct.pack(">I", zlib.crc32(name + content))


def png(pixels: Array) -> bytes:
    """The file of bytes in grey (height, width) or in colour (height, width, 3), from the top left."""
    height, width = pixels.shape[:2]
    header = struct.pack(">IIBBBBB", width, height, 8, _GRAY if pixels.ndim == 2 else _RGB, 0, 0, 0)
    lines = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # each begins with its filter: 0 for none
    return _SIGNATURE + _chunk(b"IHDR", header) + _chunk(b"IDAT", zlib.compress(lines.data, 1)) + _chunk(b"IEND", b"")


def bare_picture(planes: Planes, width: int, height: int) -> bytes:
    """A PNG of exactly this size, whose height the panels share."""
    heights = np.diff(np.arange(len(planes.levels) + 1) * height // len(planes.levels))
    return png(np.vstack([planes.pixels(panel, width, own) for panel, own in enumerate(heights) if own]))
