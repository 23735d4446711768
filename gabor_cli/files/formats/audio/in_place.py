"""Read the audio that a header describes. Samples of one size are read where they lie, with no copy."""

from collections.abc import Callable
from dataclasses import replace

from gabor_cli.engine.streams.stream import Stream, end_to_end
from gabor_cli.files.access.binary_arrays import raw_stream
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.formats.audio import faults, tags
from gabor_cli.files.formats.audio.headers.layout import AudioLayout, PcmFrames
from gabor_cli.files.formats.audio.marks import occurrences
from gabor_cli.files.formats.audio.scaling import signal_of
from gabor_cli.files.formats.audio.unpacking import unpacked

_MOST_FILES = 10_000  # joined end to end
_SEARCHED_BYTES = 1 << 28  # of audio of unstated size, for the header of a joined file


def _frames(source: Source, form: PcmFrames, offset: int, count: int) -> Stream:
    return unpacked(form, lambda dtype, frame: raw_stream(source.name, source.file, offset, dtype, (1, count, *frame)))


def _description(layout: AudioLayout) -> str:
    form = layout.samples
    return faults.stream_description(form.channels, form.rate, form.subtype) if form else "compressed audio"


def _read_plain(source: Source, layouts: list[AudioLayout], form: PcmFrames) -> Signal:
    parts = []
    present = 0
    promised = 0
    for layout in layouts:
        if layout.samples is None or replace(layout.samples, order=form.order) != form:
            raise faults.changing_stream(source, present / form.rate, _description(layouts[0]), _description(layout))
        count, left_over = divmod(len(layout.audio), form.frame_bytes)
        parts.append(_frames(source, layout.samples, layout.audio.start, count))
        present += count
        promised += count if layout.promised is None else layout.promised // form.frame_bytes
        is_padding = left_over == 1 and len(layout.audio) % 2 == 0
        if layout.promised is None and count and left_over and not is_padding:
            faults.warn_unfinished(source)
    if present < promised:
        faults.warn_cut(source, present, promised, form.rate)
    first = layouts[0]
    origin = Origin(form.rate, form.subtype, channel_mask=first.channel_mask, time_reference=first.time_reference)
    return signal_of(source, end_to_end(parts), origin)


def _up_to_next_header(source: Source, layout: AudioLayout) -> AudioLayout:
    """Audio of unstated size ends where the same program began another file."""
    if layout.promised is not None:
        return layout
    searched = layout.audio[:_SEARCHED_BYTES]
    end = next(occurrences(source, source.read(layout.start, 12), searched.start, searched.stop), None)
    return layout if end is None else replace(layout, audio=range(searched.start, end), end=end)


def _joined_files(
    source: Source, start: int, sniff: Callable[[bytes], bool], read_layout: Callable[[Source, int], AudioLayout]
) -> list[AudioLayout]:
    layouts = [_up_to_next_header(source, read_layout(source, start))]
    while (end := layouts[-1].end) < source.size:
        candidates = (end, end + 1, tags.after_tags(source, end))  # perhaps after a byte of padding
        following = next((at for at in candidates if sniff(source.read(at, 16))), None)
        if following is None:
            break
        if len(layouts) == _MOST_FILES:
            raise source.error(f"is over {_MOST_FILES} files joined end to end, which is the limit; join them with sox")
        layout = _up_to_next_header(source, read_layout(source, following))
        if not layout.audio and layout.promised == len(layouts[-1].audio):
            break  # to a pipe, libsndfile writes the corrected header after the audio
        layouts.append(layout)
    return layouts


def read_described(
    source: Source,
    reading: Reading,
    start: int,
    sniff: Callable[[bytes], bool],
    read_layout: Callable[[Source, int], AudioLayout],
) -> Signal:
    """The file that begins at `start`, and any more of its kind that were joined to it."""
    layouts = _joined_files(source, start, sniff, read_layout)
    if form := layouts[0].samples:
        return _read_plain(source, layouts, form)
    from gabor_cli.files.formats.audio.compressed.in_pcm_containers import read_wrapped

    return read_wrapped(source, reading, layouts)
