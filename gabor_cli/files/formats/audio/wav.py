"""WAV, as an input and as an output."""

import io

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.raw import write_with_header
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.formats.audio import encoding, speakers
from gabor_cli.files.formats.audio.headers.layout import Samples
from gabor_cli.files.formats.audio.headers.wav import is_wav, read_layout
from gabor_cli.files.formats.audio.in_place import read_described


def _read(source: Source, reading: Reading) -> Signal:
    return read_described(source, reading, 0, is_wav, read_layout)


def _companded(frames: Stream, law: str) -> Stream:
    """16-bit integers as the codes of ULAW or ALAW, by libsndfile's table."""
    import soundfile

    table = io.BytesIO()
    soundfile.write(table, np.arange(1 << 16, dtype=np.uint16).view(np.int16), 8000, law, format="RAW")
    codes = np.frombuffer(table.getvalue(), np.uint8)
    return frames.map(lambda block, _: codes[block.view("<u2")], np.uint8)


def _as_stored(frames: Stream, subtype: str, rate: int) -> tuple[Stream, Samples]:
    """The numbers of `audio_frames` with the bytes that a WAV holds, and their description."""
    channels = frames.shape[2]
    if subtype in ("ULAW", "ALAW"):
        return _companded(frames, subtype), Samples(channels, rate, 1, subtype)
    if frames.dtype.kind == "f":
        return frames, Samples(channels, rate, frames.dtype.itemsize, "FLOAT")
    width = encoding.BITS[subtype] // 8

    def narrow(block: Array, start: int) -> Array:
        return block[..., None].view(np.uint8)[..., :width]

    if width < frames.dtype.itemsize:
        frames = frames.map(narrow, np.uint8, (*frames.shape, width))
    return frames, Samples(channels, rate, width, "PCM_U8" if width == 1 else "PCM")


def _write(destination: Destination, signal: Stream, origin: Origin) -> None:
    from gabor_cli.files.formats.audio.headers.wav_writer import make_header

    rate = encoding.audio_rate(signal, origin, "WAV")
    subtype = encoding.wanted_subtype(destination, origin).replace("PCM_S8", "PCM_U8")
    with encoding.audio_frames(signal, origin, subtype) as numbers:
        frames, form = _as_stored(numbers, subtype, rate)
        if form.frame_bytes > 0xFFFF:
            raise GaborError(f"a WAV file cannot hold {form.channels} such channels; write .npy or .h5")
        mask = speakers.mask_to_write(origin, form.channels)
        header = make_header(form, frames.rows, mask, encoding.time_reference_to_write(origin))
        size = len(header) + frames.nbytes + frames.nbytes % 2
        with destination.open(size, encoding.REMEDY) as output:
            write_with_header(output, header, frames, size)


FORMAT = Format(
    "wav", sniff=lambda source: is_wav(source.read(0, 12)), is_certain=True, read_signal=_read, write_signal=_write
)
