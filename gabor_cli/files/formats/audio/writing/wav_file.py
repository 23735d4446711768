"""WAV as an output."""

from collections.abc import Iterator

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.live import LiveSignal
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError
from gabor_cli.files.access.atomic import send
from gabor_cli.files.access.binary_arrays import arriving_bytes, write_with_header
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.audio.headers.layout import PcmFrames
from gabor_cli.files.formats.audio.writing import encoding
from gabor_cli.files.formats.audio.writing.wav_header import make_header, make_open_header
from gabor_cli.system import feedback

_FLOAT_WIDTHS = {"FLOAT": 4, "DOUBLE": 8}


def _frames_of(subtype: str, channels: int, rate: int) -> PcmFrames:
    if subtype in _FLOAT_WIDTHS:
        return PcmFrames(channels, rate, _FLOAT_WIDTHS[subtype], "FLOAT")
    if subtype in ("PCM_U8", "ULAW", "ALAW"):
        return PcmFrames(channels, rate, 1, subtype)
    return PcmFrames(channels, rate, encoding.BITS[subtype] // 8)


def _as_stored(frames: Stream, form: PcmFrames) -> Stream:
    """The numbers of `audio_frames` as the bytes that a WAV holds."""
    if form.coding in ("ULAW", "ALAW"):
        codes = encoding.compression(form.coding)
        return frames.map(lambda block, _: codes[block.view("<u2")], np.uint8)
    if form.width == frames.dtype.itemsize:
        return frames

    def narrow(block: Array, start: int) -> Array:
        return block[..., None].view(np.uint8)[..., : form.width]

    return frames.map(narrow, np.uint8, (*frames.shape, form.width))


def _send(target: str, frames: Stream, live: LiveSignal, form: PcmFrames, origin: Origin) -> None:
    def pieces() -> Iterator[bytes]:
        yield from arriving_bytes(frames)
        if live.length == live.promised:
            yield bytes((live.length or 0) * form.frame_bytes % 2)

    first = make_open_header(form, origin) if live.promised is None else make_header(form, origin, live.promised)
    is_corrected = send(target, first, pieces(), lambda: make_header(form, origin, live.length or 0))
    if not is_corrected and live.promised is not None and (live.length or 0) > live.promised:
        feedback.warn(
            f"the output's header states {live.promised} samples, as the input's did, and {live.length} follow it; "
            "write to a file, or tell the reader to ignore the length"
        )


def write_wav(destination: Destination, signal: Stream, origin: Origin) -> None:
    """Write (channels, samples) whole or not at all; a live signal goes out as it comes."""
    rate = encoding.audio_rate(signal, origin, "WAV")
    subtype = encoding.wanted_subtype(destination, origin).replace("PCM_S8", "PCM_U8")
    form = _frames_of(subtype, signal.lanes, rate)
    if form.frame_bytes > 0xFFFF:
        raise GaborError(f"a WAV file cannot hold {signal.lanes} such channels; write .npy or .h5")
    with encoding.audio_frames(signal, origin, subtype) as numbers:
        frames = _as_stored(numbers, form)
        if frames.live:
            _send(destination.path, frames, frames.live, form, origin)
        else:
            header = make_header(form, origin, frames.rows)
            write_with_header(destination, header, frames, encoding.REMEDY, padding=frames.nbytes % 2)
