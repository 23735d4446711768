"""Which bytes of a file or a pipe are really audio, whatever its header states, and what comes after them."""

import struct
from collections.abc import Callable
from dataclasses import replace

from gabor_cli.files.access.source import FileOrPipe, Source, warn_of_unused
from gabor_cli.files.formats.audio import faults, tags
from gabor_cli.files.formats.audio.headers.layout import AudioLayout

Sniff = Callable[[bytes], bool]
ReadLayout = Callable[[FileOrPipe, int], AudioLayout]

_WRAP = 1 << 32
_UNSTATED = (0, _WRAP - 1)
_LARGEST_SIZE = 1 << 62  # above it, a 64-bit field means "unknown"
# What surely ends audio: another file, or the next chunks of a KiwiSDR.
_SURE_ENDS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b".snd", b"data", b"kiwi")
_TRAILING_CHUNKS = (b"LIST", b"id3 ", b"ID3 ", b"cue ")
# The chunks that may be large, and are known to hold no samples.
_REMARKS = (*_TRAILING_CHUNKS, b"JUNK", b"junk", b"PAD ", b"FLLR", b"bext", b"iXML", b"axml", b"_PMX", b"levl", b"kiwi")
_TAIL_BYTES = 1 << 20
_STRAY_BYTES = 512  # so few after the audio are padding


def before_trailers(source: FileOrPipe, start: int, stop: int, order: str) -> int:
    """Where audio of unstated size ends, without the chunks and tags that were appended to it."""
    stop = tags.before_tags(source, start, stop)
    base = max(start, stop - _TAIL_BYTES)
    tail = source.read(base, stop - base)
    end = len(tail)
    while True:
        for at in (tail.rfind(name, 0, max(end - 4, 0)) for name in _TRAILING_CHUNKS):
            if at >= 0 and 0 <= end - at - 8 - struct.unpack(order + "I", tail[at + 4 : at + 8])[0] <= 1:
                end = at
                break
        else:
            return base + end


def _chunk_bytes(source: FileOrPipe, position: int, order: str) -> int:
    """The size of the whole chunk that begins here; 0 if there is none."""
    head = source.read(position, 8)
    if len(head) < 8 or not head[:4].isascii() or not head[:4].decode().isprintable():
        return 0
    size = 8 + struct.unpack(order + "I", head[4:])[0]
    return size if source.read(position + size - 1, 1) else 0


def _final_padding(source: FileOrPipe, position: int) -> int | None:
    """The number of bytes from here to the end, if they are only a few stray ones, or some zeros."""
    rest = source.read(position, _STRAY_BYTES + 1)
    if not any(rest):
        rest = source.read(position, _TAIL_BYTES + 1)
    is_padding = len(rest) <= _STRAY_BYTES or (len(rest) <= _TAIL_BYTES and not rest.strip(b"\0"))
    return len(rest) if is_padding else None


def _ends_audio(source: FileOrPipe, position: int, order: str) -> bool:
    """Whether what comes here is a chunk, a tag, another file, padding or nothing."""
    for at in (position, position + 1):  # after a byte of padding
        if source.read(at, 4) in _SURE_ENDS or tags.after_tags(source, at) > at or _chunk_bytes(source, at, order):
            return True
    return _final_padding(source, position) is not None


def has_more_samples(source: FileOrPipe, position: int, order: str, file_end: int) -> bool:
    """Whether samples go on at the audio's stated end, and beyond the file's, as when a recorder was stopped."""
    if _ends_audio(source, position, order):
        return False
    return file_end < source.size and bool(source.read(max(file_end, position), 1))


def _is_placeholder(stated: int, available: int) -> bool:
    """Whether a size stands for "unknown". SoX and others write nearly 2 GiB to a pipe."""
    near_2_gib = 0x7EFF0000 <= stated <= 0x7F000000 or 0x7FFE0000 <= stated <= 0x80000000
    return stated in _UNSTATED or stated > _LARGEST_SIZE or (near_2_gib and not 0 <= available - stated < _TAIL_BYTES)


def audio_extent(
    source: FileOrPipe, start: int, stated: int, order: str, file_end: int = 0
) -> tuple[range, int | None]:
    """The bytes of audio that are there, and how many were promised, given a header's `stated` size.

    That may be a pipe writer's placeholder, the remainder of a size that wrapped at 4 GiB, or out of date,
    if a recorder was stopped. `file_end` is where the header says that the whole file ends. Of an open pipe,
    no audio is there yet.
    """
    start = min(start, source.size)
    available = source.size - start
    is_empty_chunk = stated == 0 and source.read(start, 4) in (b"data", b"kiwi")
    promised = None if _is_placeholder(stated, available) and not is_empty_chunk else stated
    if not isinstance(source, Source):
        return range(start, start), promised
    if promised is None:
        return range(start, before_trailers(source, start, source.size, order)), None
    if stated >= available:
        return range(start, source.size), stated
    if source.read(start + stated + stated % 2, 4) in _SURE_ENDS:
        return range(start, start + stated), stated
    unwrapped = available - (available - stated) % _WRAP
    if unwrapped > stated and _ends_audio(source, start + unwrapped, order):
        return range(start, start + unwrapped), unwrapped
    may_look_ahead = unwrapped == stated  # with 4 GiB left, samples would too often pass for a chunk
    if file_end >= source.size or (may_look_ahead and not has_more_samples(source, start + stated, order, file_end)):
        return range(start, start + stated), stated
    faults.warn_overrun(source, f"{available - stated} bytes more")
    return range(start, before_trailers(source, start, source.size, order)), None


def next_start(source: FileOrPipe, layout: AudioLayout, sniff: Sniff) -> tuple[int | None, int]:
    """Where another file or `data` chunk follows this audio, and how many bytes before it are tags or remarks."""
    position = layout.audio.stop if layout.container in ("WAV", "AIFF") else layout.end
    may_continue = layout.container == "WAV" and layout.samples is not None
    explained = 0
    for _ in range(faults.MOST_CHUNKS):
        if position >= source.size:
            break
        for at in (position, position + 1):  # after a byte of padding
            head = source.read(at, 16)
            if sniff(head) or (may_continue and head[:4] == b"data" and len(head) >= 8):
                return at, explained
            tag_bytes = tags.after_tags(source, at) - at
            if size := tag_bytes or _chunk_bytes(source, at, layout.order):
                explained += size if tag_bytes or head[:4] in _REMARKS else 0
                position = at + size
                break
        else:
            if (padding := _final_padding(source, position)) is not None:
                return None, explained + padding
            if position >= layout.end:
                break
            position = layout.end
    return None, explained


def _finish(source: FileOrPipe, last: AudioLayout, explained: int) -> None:
    """Warn of what is left over after the last audio, or of a cut among many `data` chunks."""
    if not isinstance(source, Source):
        source.skip_to_end()
    warn_of_unused(source.name, source.size - last.audio.stop - explained, source.size)
    ends_early = last.end > source.size + 1 and not _is_placeholder(last.end - last.start - 8, source.size)
    if last.is_later_chunk and (ends_early or len(last.audio) < (last.promised or 0)):
        faults.warn_unfinished(source)


def next_part(source: FileOrPipe, layout: AudioLayout, sniff: Sniff, read_layout: ReadLayout) -> AudioLayout | None:
    """The audio that follows this: a further `data` chunk, as a KiwiSDR writes, or a file that was joined to it."""
    start, explained = next_start(source, layout, sniff)
    if start is None:
        _finish(source, layout, explained)
        return None
    warn_of_unused(source.name, start - layout.audio.stop - explained, start)
    name, size = struct.unpack(layout.order + "4sI", source.read(start, 8).ljust(8, b"\0"))
    if name == b"data":
        audio = range(start + 8, min(start + 8 + size, source.size))
        return replace(layout, audio=audio, promised=size, is_later_chunk=True)
    following = read_layout(source, start)
    # To a pipe, libsndfile writes the corrected header after the audio.
    is_correction = following.promised == len(layout.audio) and not source.read(following.audio.start, 1)
    return None if is_correction else following
