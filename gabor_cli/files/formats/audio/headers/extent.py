"""Which bytes of a file or a pipe are really audio, whatever its header states, and what comes after them."""

import struct
from collections.abc import Callable

from gabor_cli.files.access.source import FileOrPipe, Source
from gabor_cli.files.formats.audio import faults, tags
from gabor_cli.files.formats.audio.headers.layout import AudioLayout

Sniff = Callable[[bytes], bool]
ReadLayout = Callable[[FileOrPipe, int], AudioLayout]

_WRAP = 1 << 32
_UNSTATED = (0, _WRAP - 1)
_LARGEST_SIZE = 1 << 62  # above it, a 64-bit field means "unknown"
_FILE_MARKS = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b".snd")
_TRAILING_CHUNKS = (b"LIST", b"id3 ", b"ID3 ", b"cue ")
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


def _chunk_or_tag_bytes(source: FileOrPipe, position: int, order: str) -> int:
    """The size of the whole chunk or of the tags that begin here; 0 if there are none."""
    if size := tags.after_tags(source, position) - position:
        return size
    head = source.read(position, 8)
    if len(head) < 8 or not head[:4].isascii() or not head[:4].decode().isprintable():
        return 0
    size = 8 + struct.unpack(order + "I", head[4:])[0]
    return size if source.read(position + size - 1, 1) else 0


def _is_padding(source: FileOrPipe, position: int) -> bool:
    """Whether nothing is left from here on but a few stray bytes, or some zeros."""
    rest = source.read(position, _STRAY_BYTES + 1)
    if not any(rest):
        rest = source.read(position, _TAIL_BYTES + 1)
    return len(rest) <= _STRAY_BYTES or (len(rest) <= _TAIL_BYTES and not rest.strip(b"\0"))


def _ends_audio(source: FileOrPipe, position: int, order: str) -> bool:
    """Whether what comes here is a chunk, a tag, another file, padding or nothing."""
    for at in (position, position + 1):  # after a byte of padding
        if source.read(at, 4) in _FILE_MARKS or _chunk_or_tag_bytes(source, at, order):
            return True
    return _is_padding(source, position)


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
    promised = None if _is_placeholder(stated, available) else stated
    if not isinstance(source, Source):
        return range(start, start), promised
    if promised is None:
        return range(start, before_trailers(source, start, source.size, order)), None
    if stated >= available:
        return range(start, source.size), stated
    unwrapped = available - (available - stated) % _WRAP
    if unwrapped > stated and _ends_audio(source, start + unwrapped, order):
        return range(start, start + unwrapped), unwrapped
    if unwrapped > stated:  # with 4 GiB left, samples would too often pass for a chunk
        is_true = file_end >= source.size or source.read(start + stated + stated % 2, 4) in _FILE_MARKS
    else:
        is_true = not has_more_samples(source, start + stated, order, file_end)
    if is_true:
        return range(start, start + stated), stated
    faults.warn_overrun(source, f"{available - stated} bytes more")
    return range(start, before_trailers(source, start, source.size, order)), None


def _next_header(source: FileOrPipe, layout: AudioLayout, sniff: Sniff) -> int | None:
    """Pass over the chunks, tags and padding after a file's audio, to where another file begins."""
    position = layout.audio.stop if layout.container in ("WAV", "AIFF") else layout.end
    for _ in range(faults.MOST_CHUNKS):
        if position >= source.size:
            break
        for at in (position, position + 1):  # after a byte of padding
            if sniff(source.read(at, 16)):
                return at
            if size := _chunk_or_tag_bytes(source, at, layout.order):
                position = at + size
                break
        else:
            if position >= layout.end:
                break
            position = layout.end
    return None


def next_part(source: FileOrPipe, layout: AudioLayout, sniff: Sniff, read_layout: ReadLayout) -> AudioLayout | None:
    """The audio that follows this: that of a file of the same kind, which was joined to it."""
    start = _next_header(source, layout, sniff)
    if start is None:
        return None
    following = read_layout(source, start)
    # To a pipe, libsndfile writes the corrected header after the audio.
    is_correction = following.promised == len(layout.audio) and not source.read(following.audio.start, 1)
    return None if is_correction else following
