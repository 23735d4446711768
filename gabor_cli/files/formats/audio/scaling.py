"""From the numbers that an audio file or a decoder gives to a signal."""

from gabor_cli.engine.streams.stream import Stream
from gabor_cli.files.access.binary_arrays import by_channel
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.signal import Origin, Signal


def signal_of(source: Source, frames: Stream, origin: Origin) -> Signal:
    """From (1, samples, channels) of floats, or of integers whose type is the full scale."""
    if frames.dtype.kind == "f":
        return Signal(source.name, by_channel(frames), origin)
    half = 1 << (8 * frames.dtype.itemsize - 1)
    return Signal(source.name, by_channel(frames), origin, 1 / half, half if frames.dtype.kind == "u" else 0)
