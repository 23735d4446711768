"""Read the audio that a header describes. Samples of one size are read where they lie, unless they are scattered."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from gabor_cli.engine.streams.stream import Stream, end_to_end
from gabor_cli.files.access.binary_arrays import raw_stream
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.formats.audio import faults
from gabor_cli.files.formats.audio.headers.extent import ReadLayout, Sniff, before_trailers, next_part
from gabor_cli.files.formats.audio.headers.layout import AudioLayout, PcmFrames
from gabor_cli.files.formats.audio.unpacking import signal_of, unpacked
from gabor_cli.system.staging import explaining_scratch_errors, scratch_file

_COPY_BYTES = 1 << 20
_MOST_FILES = 10_000  # joined end to end
_SEARCHED_BYTES = 1 << 28  # of audio of unstated size, for the header of a joined file


def _frames(source: Source, form: PcmFrames, offset: int, count: int) -> Stream:
    return unpacked(form, lambda dtype, frame: raw_stream(source.name, source.file, offset, dtype, (1, count, *frame)))


def _read_plain(source: Source, reading: Reading, layouts: list[AudioLayout], form: PcmFrames) -> Signal:
    parts = []
    present = 0
    promised = 0
    for layout in layouts:
        if layout.samples is None or replace(layout.samples, order=form.order) != form:
            raise faults.changing_stream(source, present / form.rate, layouts[0].description, layout.description)
        count, left_over = divmod(len(layout.audio), form.frame_bytes)
        parts.append(_frames(source, layout.samples, layout.audio.start, count))
        present += count
        promised += count if layout.promised is None else layout.promised // form.frame_bytes
        is_padding = left_over == 1 and len(layout.audio) % 2 == 0
        if layout.promised is None and count and left_over and not is_padding:
            faults.warn_unfinished(source)
    if present < promised:
        faults.warn_cut(source, present, promised, form.rate)
    return signal_of(source, end_to_end(parts), layouts[0].origin(source.name, reading))


def _up_to_next_header(source: Source, layout: AudioLayout) -> AudioLayout:
    """End audio of unstated size where another file of its kind begins, whatever size that one states."""
    if layout.promised is not None:
        return layout
    head = source.read(layout.start, 12)
    searched = layout.audio[:_SEARCHED_BYTES]
    for at in source.occurrences(head[:4], searched.start, searched.stop):
        if source.read(at + 8, 4) == head[8:]:
            stop = before_trailers(source, searched.start, at, layout.order)
            return replace(layout, audio=range(searched.start, stop), end=at)
    return layout


def _layouts(source: Source, start: int, sniff: Sniff, read_layout: ReadLayout) -> Iterator[AudioLayout]:
    layout: AudioLayout | None = read_layout(source, start)
    while layout:
        layout = _up_to_next_header(source, layout)
        yield layout
        layout = next_part(source, layout, sniff, read_layout)


def _gathered(
    source: Source, first: AudioLayout, form: PcmFrames, layouts: Iterable[AudioLayout]
) -> tuple[Source, AudioLayout]:
    """A temporary copy of the audio of many `data` chunks, and its layout. A list of them would grow in memory."""
    copy = scratch_file(source.resources)
    missing = 0
    with explaining_scratch_errors():
        for layout in layouts:
            if not layout.is_later_chunk and layout.samples != form:
                seconds = copy.tell() // form.frame_bytes / form.rate
                raise faults.changing_stream(source, seconds, first.description, layout.description)
            for at in layout.audio[::_COPY_BYTES]:
                copy.write(source.read(at, min(_COPY_BYTES, layout.audio.stop - at)))
            if layout.promised and not layout.is_later_chunk:
                missing += layout.promised - len(layout.audio)
        copy.flush()
    return replace(source, file=copy), replace(first, audio=range(copy.tell()), promised=copy.tell() + missing)


def read_described(source: Source, reading: Reading, start: int, sniff: Sniff, read_layout: ReadLayout) -> Signal:
    """The file that begins at `start`, and any more of its kind that were joined to it."""
    layouts: list[AudioLayout] = []
    found = _layouts(source, start, sniff, read_layout)
    for layout in found:
        if len(layouts) == _MOST_FILES:
            raise source.error(f"is over {_MOST_FILES} files joined end to end, which is the limit; join them with sox")
        layouts.append(layout)
        if layout.is_later_chunk and (form := layouts[0].samples):
            copy, whole = _gathered(source, layouts[0], form, chain(layouts, found))
            return _read_plain(copy, reading, [whole], form)
    if form := layouts[0].samples:
        return _read_plain(source, reading, layouts, form)
    from gabor_cli.files.formats.audio.compressed.in_pcm_containers import decode_files
    from gabor_cli.files.formats.audio.compressed.spool import spooled_signal

    return spooled_signal(source, reading, layouts[0].container, decode_files(source, layouts))
