"""WAV. Integers and floats are read and written in place; other encodings go through libsndfile."""

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.raw import by_channel, raw_stream, write_with_header
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.formats.audio import encoding
from gabor_cli.files.formats.audio.decoded import read_decoded
from gabor_cli.files.formats.audio.wav_header import WavFormat, make_header, read_header


def _sniff(source: Source) -> bool:
    head = source.read(0, 12)
    return head[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and head[8:] == b"WAVE"


def _plain_wav(source: Source, form: WavFormat, offset: int, frames: int) -> Signal:
    width = form.width
    shape = (1, frames, form.channels)
    if form.is_float:
        stream = raw_stream(source.name, source.file, offset, np.dtype(f"{form.order}f{width}"), shape)
        return Signal(source.name, by_channel(stream), Origin(form.rate, "FLOAT" if width == 4 else "DOUBLE"))
    container = 1 << (width - 1).bit_length()
    dtype = np.dtype("u1" if width == 1 else f"{form.order}i{container}")
    if container == width:
        stream = raw_stream(source.name, source.file, offset, dtype, shape)
    else:
        high_bytes = slice(container - width, None) if form.order == "<" else slice(width)

        def widen(block: Array, start: int) -> Array:
            wide = np.zeros((*block.shape[:3], container), np.uint8)
            wide[..., high_bytes] = block
            return wide.view(dtype)[..., 0]

        stream = raw_stream(source.name, source.file, offset, np.dtype("u1"), (*shape, width)).map(widen, dtype, shape)
    origin = Origin(form.rate, "PCM_U8" if width == 1 else f"PCM_{8 * width}")
    return Signal(source.name, by_channel(stream), origin, 2.0 ** (1 - 8 * container), 128 if width == 1 else 0)


def _read(source: Source, reading: Reading) -> Signal:
    header = read_header(source)
    return _plain_wav(source, *header) if header else read_decoded(source, reading)


def _write_plain(destination: Destination, frames: Stream, form: WavFormat) -> None:
    if form.frame_bytes > 0xFFFF:
        raise GaborError(f"a WAV file cannot hold {form.channels} such channels; write .npy or .h5")
    if form.width < frames.dtype.itemsize:

        def narrow(block: Array, start: int) -> Array:
            return block[..., None].view(np.uint8)[..., : form.width]

        frames = frames.map(narrow, np.uint8, (*frames.shape, form.width))
    header = make_header(form, frames.rows)
    size = len(header) + frames.nbytes + frames.nbytes % 2
    with destination.open(size, encoding.REMEDY) as output:
        write_with_header(output, header, frames, size)


def _write(destination: Destination, signal: Stream, origin: Origin) -> None:
    rate = encoding.audio_rate(signal, origin, "WAV")
    subtype = encoding.wanted_subtype(destination, origin).replace("PCM_S8", "PCM_U8")
    with encoding.audio_frames(signal, origin, subtype) as frames:
        if subtype in ("ULAW", "ALAW"):
            encoding.write_encoded(destination, frames, "WAV", subtype, rate)
            return
        is_float = frames.dtype.kind == "f"
        width = frames.dtype.itemsize if is_float else encoding.BITS[subtype] // 8
        _write_plain(destination, frames, WavFormat(signal.lanes, rate, width, is_float))


FORMAT = Format("wav", sniff=_sniff, is_certain=True, read_signal=_read, write_signal=_write)
