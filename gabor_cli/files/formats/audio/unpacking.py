"""Turn samples of one size, as a file packs them, into numbers and into a signal."""

from collections.abc import Callable

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.files.access.binary_arrays import by_channel
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.formats.audio.headers.layout import PcmFrames


def expansion(law: str) -> Array:
    """The 16-bit value of each of the 256 codes of ULAW or ALAW (ITU-T G.711)."""
    code = np.arange(256) ^ (0xFF if law == "ULAW" else 0xD5)
    segment = code >> 4 & 7
    step = code & 15
    if law == "ULAW":
        magnitude = ((8 * step + 132) << segment) - 132
    else:
        magnitude = np.where(segment == 0, 16 * step + 8, (8 * step + 132) << segment)
    values: Array = np.where(code & 0x80, -magnitude, magnitude)
    return values.astype(np.int16)


def unpacked(form: PcmFrames, frames_of: Callable[[DType, tuple[int, ...]], Stream]) -> Stream:
    """(1, frames, channels) as floats, or as integers that fill their type.

    `frames_of` gives the stored bytes as frames of a type and shape.
    """

    def stored(dtype: str, *more: int) -> Stream:
        return frames_of(np.dtype(dtype), (form.channels, *more))

    if form.coding == "FLOAT":
        return stored(f"{form.order}f{form.width}")
    if form.coding == "PCM_U8":
        return stored("u1")
    if form.coding != "PCM":
        values = expansion(form.coding)
        return stored("u1").map(lambda block, _: values[block], values.dtype)
    container = 1 << (form.width - 1).bit_length()
    dtype = f"{form.order}i{container}"
    if container == form.width:
        return stored(dtype)
    high_bytes = slice(container - form.width, None) if form.order == "<" else slice(form.width)

    def widen(block: Array, start: int) -> Array:
        wide = np.zeros((*block.shape[:3], container), np.uint8)
        wide[..., high_bytes] = block
        return wide.view(dtype)[..., 0]

    packed = stored("u1", form.width)
    return packed.map(widen, dtype, packed.shape[:3])


def signal_of(source: Source, frames: Stream, origin: Origin) -> Signal:
    """The signal of frames (1, samples, channels) of floats, or of integers whose type is the full scale."""
    if frames.dtype.kind == "f":
        return Signal(source.name, by_channel(frames), origin)
    half = 1 << (8 * frames.dtype.itemsize - 1)
    return Signal(source.name, by_channel(frames), origin, 1 / half, half if frames.dtype.kind == "u" else 0)
