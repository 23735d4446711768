"""WAV through a pipe that is still open: its samples as they arrive."""

import re
import struct
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gabor_cli.errors import GaborError
from gabor_cli.files.access.binary_arrays import live_stream
from gabor_cli.files.access.pipe import Pipe
from gabor_cli.files.access.source import Source, source_of_bytes
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.formats.audio.headers.layout import AudioLayout, PcmFrames
from gabor_cli.files.formats.audio.headers.wav import is_wav, read_layout
from gabor_cli.files.formats.audio.scaling import signal_of
from gabor_cli.files.formats.audio.unpacking import expansion, unpacked
from gabor_cli.system import feedback

_LONGEST_HEADER = 16 << 20
# How a header or a chunk begins that may follow audio of unstated size. Samples look so once in 2⁵⁶ bytes.
_NOT_AUDIO = re.compile(rb"RIF[FX]....WAVE|LIST....(?:INFO|adtl)|(?:id3|ID3) ....ID3|cue ..\0\0..\0\0", re.DOTALL)
_MARK_BYTES = 12
_SOX_SIZES = range(0x7FFE0000, 0x7FFFF001)  # SoX reads on without end only after the last of these
_ID3V1_BYTES = 128
_STRAY_BYTES = 512  # so few after the audio are padding


def waiting_header(pipe: Pipe) -> bytes | None:
    """All that precedes the samples, if a WAV comes next. It stays in the pipe."""
    head = pipe.peek(12)
    if not is_wav(head):
        return None
    end = len(head)
    while end < _LONGEST_HEADER and len(chunk := pipe.peek(end + 8)[end:]) == 8:
        name, size = struct.unpack(">4sI" if head.startswith(b"RIFX") else "<4sI", chunk)
        if name == b"data":
            return pipe.peek(end + 8)
        end += 8 + size + size % 2
    return None


def layout_of(name: str, header: bytes) -> AudioLayout:
    with source_of_bytes(name, header) as source:
        return read_layout(source)


def _counted(pipe: Pipe, count: int, form: PcmFrames) -> Iterator[bytes]:
    left = count
    while left and (data := pipe.read(left)):
        left -= len(data)
        yield data
    if left:
        present, promised = (size // form.frame_bytes for size in (count - left, count))
        feedback.warn(f"{pipe.name} is cut short: {promised - present} of its {promised} samples are missing")


def _until_a_mark(pipe: Pipe) -> Iterator[bytes]:
    held = b""  # where a mark may have begun
    while data := pipe.read():
        data = held + data
        if mark := _NOT_AUDIO.search(data):
            pipe.put_back(data[mark.start() :])
            yield data[: mark.start()]
            return
        held = data[1 - _MARK_BYTES :]
        yield data[: 1 - _MARK_BYTES]
    yield held


def _chunk_size(head: bytes, order: str) -> int | None:
    if len(head) < 8 or not re.match(rb"[\w ]{4}", head):
        return None
    size: int = struct.unpack_from(order + "I", head, 4)[0]
    return size if size < _LONGEST_HEADER else None


def _skip_to_more_audio(pipe: Pipe, order: str) -> None:
    """Pass over padding, chunks and tags, up to the end, another WAV, or bytes that can only be samples."""
    while (head := pipe.peek(12)) and not is_wav(head):
        if head.startswith(b"TAG"):
            pipe.skip(_ID3V1_BYTES)
        elif head.startswith(b"ID3") and head[3:4] < b"\x05" and len(head) == 12:
            pipe.skip(10 + sum(byte << shift for byte, shift in zip(head[6:10], (21, 14, 7, 0), strict=True)))
        elif (size := _chunk_size(head, order)) is not None:
            pipe.skip(8 + size)
        elif is_wav(pipe.peek(13)[1:]) or _chunk_size(head[1:], order) is not None:
            pipe.skip(1)  # which pads an odd size
        elif len(pipe.peek(_STRAY_BYTES + 1)) <= _STRAY_BYTES:
            pipe.skip(_STRAY_BYTES)
        else:
            return


def _audio_bytes(pipe: Pipe, first: AudioLayout) -> Iterator[bytes]:
    """The samples of the WAV that waits in the pipe, and of any of the same format that are joined to it."""
    form = first.samples
    assert form
    while pipe.peek(1):
        if header := waiting_header(pipe):
            layout = layout_of(pipe.name, header)
            pipe.skip(len(header))
            if not pipe.peek(1):  # to a pipe, libsndfile writes the corrected header after the audio
                return
            if layout.samples != form:
                raise GaborError(f"{pipe.name} goes on with a WAV of another format; convert the parts to one format")
            yield from _until_a_mark(pipe) if layout.promised is None else _counted(pipe, layout.promised, form)
        else:
            feedback.warn(f"{pipe.name} holds more than its header states; the rest is read as samples")
            yield pipe.read(1)
            yield from _until_a_mark(pipe)
        _skip_to_more_audio(pipe, form.order)


def read_live(source: Source, pipe: Pipe) -> Signal:
    """The source holds the header, which also still waits in the pipe."""
    layout = read_layout(source)
    form = layout.samples
    assert form
    pieces = _audio_bytes(pipe, layout)
    promised = None if layout.promised is None else layout.promised // form.frame_bytes
    origin = Origin(form.rate, form.subtype, channel_mask=layout.channel_mask, time_reference=layout.time_reference)
    if int.from_bytes(source.read(source.size - 4, 4), "little") in _SOX_SIZES:
        origin = replace(origin, unknown_size=_SOX_SIZES[-1])
    if form.coding in ("ULAW", "ALAW"):  # expanded at once, as A-law has no code for silence
        values = expansion(form.coding)
        pieces = (values[np.frombuffer(piece, np.uint8)].tobytes() for piece in pieces)
        form = replace(form, coding="PCM", width=2, order="=")
    zero = 128 if form.coding == "PCM_U8" else 0
    frames = unpacked(form, lambda dtype, frame: live_stream(pipe, pieces, np.full(frame, zero, dtype), promised))
    return signal_of(source, frames, origin)
