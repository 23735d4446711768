"""WAV as an output."""

import io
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
from gabor_cli.files.formats.audio import speakers
from gabor_cli.files.formats.audio.writing import encoding
from gabor_cli.files.formats.audio.writing.wav_header import WavFormat, make_header, make_open_header
from gabor_cli.system import feedback

_OTHER_WIDTHS = {"ULAW": 1, "ALAW": 1, "FLOAT": 4, "DOUBLE": 8}  # bytes, where they are not those of `BITS`


def _companded(frames: Stream, law: str) -> Stream:
    """16-bit integers as the codes of ULAW or ALAW, by libsndfile's table."""
    import soundfile

    table = io.BytesIO()
    soundfile.write(table, np.arange(1 << 16, dtype=np.uint16).view(np.int16), 8000, law, format="RAW")
    codes = np.frombuffer(table.getvalue(), np.uint8)
    return frames.map(lambda block, _: codes[block.view("<u2")], np.uint8)


def _as_stored(frames: Stream, form: WavFormat) -> Stream:
    """The numbers of `audio_frames` as the bytes that a WAV holds."""
    if form.law:
        return _companded(frames, form.law)
    if form.width == frames.dtype.itemsize:
        return frames

    def narrow(block: Array, start: int) -> Array:
        return block[..., None].view(np.uint8)[..., : form.width]

    return frames.map(narrow, np.uint8, (*frames.shape, form.width))


def _format(subtype: str, channels: int, rate: int, origin: Origin) -> WavFormat:
    law = subtype if subtype in ("ULAW", "ALAW") else None
    width = _OTHER_WIDTHS.get(subtype) or encoding.BITS[subtype] // 8
    mask = speakers.mask_to_write(origin, channels)
    time_reference = encoding.time_reference_to_write(origin)
    form = WavFormat(channels, rate, width, subtype in ("FLOAT", "DOUBLE"), law, mask, time_reference)
    if form.frame_bytes > 0xFFFF:
        raise GaborError(f"a WAV file cannot hold {channels} such channels; write .npy or .h5")
    return form


def _send(target: str, frames: Stream, live: LiveSignal, form: WavFormat, unknown_size: int | None) -> None:
    def pieces() -> Iterator[bytes]:
        yield from arriving_bytes(frames)
        if live.length == live.promised:
            yield bytes((live.length or 0) * form.frame_bytes % 2)

    first = make_open_header(form, unknown_size) if live.promised is None else make_header(form, live.promised)
    is_corrected = send(target, first, pieces(), lambda: make_header(form, live.length or 0))
    if not is_corrected and live.promised is not None and (live.length or 0) > live.promised:
        feedback.warn(
            f"the output's header states {live.promised} samples, as the input's did, and {live.length} follow it; "
            "write to a file, or tell the reader to ignore the length"
        )


def write_wav(destination: Destination, signal: Stream, origin: Origin) -> None:
    """Write (channels, samples) whole or not at all; a live signal goes out as it comes."""
    rate = encoding.audio_rate(signal, origin, "WAV")
    subtype = encoding.wanted_subtype(destination, origin).replace("PCM_S8", "PCM_U8")
    form = _format(subtype, signal.lanes, rate, origin)
    with encoding.audio_frames(signal, origin, subtype) as numbers:
        frames = _as_stored(numbers, form)
        if frames.live:
            _send(destination.path, frames, frames.live, form, origin.unknown_size)
            return
        header = make_header(form, frames.rows)
        size = len(header) + frames.nbytes + frames.nbytes % 2
        with destination.open(size, encoding.REMEDY) as output:
            write_with_header(output, header, frames, size)
