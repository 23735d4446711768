"""WAV through a pipe that is still open: its samples as they arrive. `headers` parses it, as it does a file."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gabor_cli.files.access.binary_arrays import live_stream
from gabor_cli.files.access.pipe import Lookahead, Pipe
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.formats.audio import faults
from gabor_cli.files.formats.audio.headers.extent import before_trailers, has_more_samples, next_part, next_start
from gabor_cli.files.formats.audio.headers.layout import AudioLayout, PcmFrames
from gabor_cli.files.formats.audio.headers.wav import is_wav, read_layout
from gabor_cli.files.formats.audio.unpacking import expansion, signal_of, unpacked

# How a header, a chunk or a tag begins that may follow audio of unstated size. Samples look so once in 2⁵⁶ bytes.
_NOT_AUDIO = re.compile(
    rb"RIF[FX]....WAVE|LIST....(?:INFO|adtl)|(?:id3|ID3) ....ID3|cue ..\0\0..\0\0|APETAGEX.{15}[\xa0\xe0]", re.DOTALL
)
_HELD_BYTES = 160  # enough for the start of such a mark, and before it an ID3v1 tag, which is known only by its end
_SHORT_CHUNK_BYTES = 1 << 16  # so few are waited for, to see what follows them
_SOX_SIZES = range(0x7FFE0000, 0x7FFFF001)  # SoX reads on without end only after the last of these


def _until_a_mark(source: Lookahead, order: str) -> Iterator[bytes]:
    """The bytes of audio whose size is not stated."""
    pipe = source.pipe
    while True:
        waiting = pipe.arrived(_HELD_BYTES + 1)
        mark = _NOT_AUDIO.search(waiting)
        if mark or len(waiting) <= _HELD_BYTES:
            break
        yield pipe.read(len(waiting) - _HELD_BYTES)
    stop = pipe.position + (mark.start() if mark else len(waiting))
    yield pipe.read(before_trailers(source, pipe.position, stop, order) - pipe.position)


def _audio_bytes(source: Lookahead, first: AudioLayout, form: PcmFrames) -> Iterator[bytes]:
    """The samples of the WAV that waits in the pipe, and of any of the same format that are joined to it."""
    pipe = source.pipe
    present = 0
    layout: AudioLayout | None = first
    while layout:
        if not layout.is_later_chunk and layout.samples != form:
            raise faults.changing_stream(source, present / form.rate, first.description, layout.description)
        start = layout.audio.start
        stop = start + (layout.promised or 0)
        pipe.skip_to(start)
        while pipe.position < stop and (data := pipe.read(stop - pipe.position)):
            yield data
        if layout.promised is None:
            yield from _until_a_mark(source, layout.order)
        elif not layout.is_later_chunk and has_more_samples(source, pipe.position, layout.order, layout.end):
            faults.warn_overrun(source, "more bytes")
            yield from _until_a_mark(source, layout.order)
        promised = present + (stop - start) // form.frame_bytes
        present += (pipe.position - start) // form.frame_bytes
        if present < promised and not layout.is_later_chunk:
            faults.warn_cut(source, present, promised, form.rate)
        layout = next_part(source, replace(layout, audio=range(start, pipe.position)), is_wav, read_layout)


def _promised_bytes(source: Lookahead, layout: AudioLayout) -> int | None:
    """The size of all the audio, if the header tells it. That of the first of several `data` chunks does not."""
    if layout.promised is None or layout.iq_chunk == "kiwi":
        return None
    stop = layout.audio.start + layout.promised
    if layout.promised <= _SHORT_CHUNK_BYTES and layout.end > stop + 1:
        start, _ = next_start(source, replace(layout, audio=range(layout.audio.start, stop)), is_wav)
        if start and source.read(start, 4) == b"data":
            return None
    return layout.promised


def read_live(source: Source, pipe: Pipe, reading: Reading) -> Signal:
    """The signal of the WAV whose header waits in the pipe."""
    ahead = Lookahead(pipe)
    layout = read_layout(ahead)
    form = layout.samples
    assert form
    pieces = _audio_bytes(ahead, layout, form)
    size = _promised_bytes(ahead, layout)
    promised = None if size is None else size // form.frame_bytes
    origin = layout.origin(source.name, reading)
    if int.from_bytes(ahead.read(layout.audio.start - 4, 4), "little") in _SOX_SIZES:
        origin = replace(origin, unknown_size=_SOX_SIZES[-1])
    if form.coding in ("ULAW", "ALAW"):  # expanded at once, as A-law has no code for silence
        values = expansion(form.coding)
        pieces = (values[np.frombuffer(piece, np.uint8)].tobytes() for piece in pieces)
        form = replace(form, coding="PCM", width=2, order="=")
    zero = 128 if form.coding == "PCM_U8" else 0
    frames = unpacked(form, lambda dtype, frame: live_stream(pipe, pieces, np.full(frame, zero, dtype), promised))
    return signal_of(source, frames, origin)
