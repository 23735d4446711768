"""What a header says, and how much of the file is really audio. Only `Source.read` and `size` are used."""

import struct
from collections.abc import Iterator

from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.audio import faults, tags
from gabor_cli.records import record
from gabor_cli.system import feedback

_WRAP = 1 << 32
_UNSTATED = (0, _WRAP - 1)
_LARGEST_SIZE = 1 << 62  # above it, a 64-bit field means "unknown"
_TRAILING_CHUNKS = (b"LIST", b"id3 ", b"ID3 ", b"cue ")
_TAIL_BYTES = 1 << 20
_STRAY_BYTES = 512  # so few after the audio are padding
_WIDTHS = {"PCM": range(1, 9), "PCM_U8": (1,), "FLOAT": (4, 8), "ULAW": (1,), "ALAW": (1,)}


@record
class PcmFrames:
    """Frames of one size, which can be read by position."""

    channels: int
    rate: float
    width: int  # bytes per sample
    coding: str = "PCM"  # signed integers; or PCM_U8, FLOAT, ULAW or ALAW
    order: str = "<"

    @property
    def frame_bytes(self) -> int:
        return self.channels * self.width

    @property
    def subtype(self) -> str:
        if self.coding == "FLOAT":
            return "FLOAT" if self.width == 4 else "DOUBLE"
        if self.coding == "PCM":
            return "PCM_S8" if self.width == 1 else f"PCM_{8 * self.width}"
        return self.coding

    def check(self, source: Source, container: str) -> None:
        if not 0 < self.channels <= 0xFFFF or not 1e-9 < self.rate < 1e15 or self.width not in _WIDTHS[self.coding]:
            detail = f"{self.channels} channels, {8 * self.width} bits, {self.rate:.9g} Hz"
            raise faults.damaged_header(source, container, detail)


@record
class AudioLayout:
    """One file's audio. Several files may have been joined end to end."""

    container: str
    start: int  # of the header
    samples: PcmFrames | None  # None if they are compressed
    audio: range  # the bytes that are there
    promised: int | None  # the number of bytes, if it is stated
    end: int  # where another file could begin
    channel_mask: int | None = None
    time_reference: int | None = None
    codec: bytes = b""  # as the header describes it


def chunks(source: Source, container: str, position: int, head: str, align: int) -> Iterator[tuple[bytes, int, int]]:
    """The name, position and stated size of each chunk's body. `head` is the struct format of name and size."""
    head_bytes = struct.calcsize(head)
    for _ in range(faults.MOST_CHUNKS):
        if position + head_bytes > source.size:
            return
        name, size = struct.unpack(head, source.read(position, head_bytes))
        if not any(name) and not any(source.read(position, _STRAY_BYTES)):  # padding
            return
        position += head_bytes
        yield name, position, size
        position += size + -size % align
    raise faults.too_many_chunks(source, container)


def _end_of_audio(source: Source, start: int, order: str) -> int:
    """The end of the file, less any chunks that were appended after audio of unstated size."""
    base = max(start, source.size - _TAIL_BYTES)
    tail = source.read(base, _TAIL_BYTES)
    end = len(tail)
    while True:
        for at in (tail.rfind(name, 0, max(end - 4, 0)) for name in _TRAILING_CHUNKS):
            if at >= 0 and 0 <= end - at - 8 - struct.unpack(order + "I", tail[at + 4 : at + 8])[0] <= 1:
                end = at
                break
        else:
            return base + end


def _is_name(name: bytes) -> bool:
    return name.isascii() and name.decode().isprintable()


def _ends_audio(source: Source, position: int, order: str) -> bool:
    """Whether what comes here is a chunk, a tag, another file, padding or nothing."""
    left = source.size - position
    if left <= _STRAY_BYTES:
        return True
    for at in (position, position + 1):  # after a byte of padding
        head = source.read(at, 8)
        if _is_name(head[:4]) and struct.unpack(order + "I", head[4:])[0] <= left:
            return True
        if head[:4] in (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b".snd") or tags.after_tags(source, at) > at:
            return True
    return left <= _TAIL_BYTES and not source.read(position, left).strip(b"\0")


def _is_placeholder(stated: int, available: int) -> bool:
    """SoX and others write nearly 2 GiB to a pipe."""
    near_2_gib = 0x7EFF0000 <= stated <= 0x7F000000 or 0x7FFE0000 <= stated <= 0x80000000
    return stated in _UNSTATED or stated > _LARGEST_SIZE or (near_2_gib and not 0 <= available - stated < _TAIL_BYTES)


def audio_extent(source: Source, start: int, stated: int, order: str, file_end: int = 0) -> tuple[range, int | None]:
    """The bytes of audio that are there, and how many were promised, given a header's `stated` size.

    That may be a pipe writer's placeholder, the remainder of a size that wrapped at 4 GiB, or out of date,
    if a recorder was stopped. `file_end` is where the header says that the whole file ends.
    """
    start = min(start, source.size)
    available = source.size - start
    if _is_placeholder(stated, available):
        return range(start, _end_of_audio(source, start, order)), None
    if stated >= available:
        return range(start, source.size), stated
    unwrapped = available - (available - stated) % _WRAP
    if unwrapped > stated and _ends_audio(source, start + unwrapped, order):
        return range(start, start + unwrapped), unwrapped
    if file_end >= source.size or (unwrapped == stated and _ends_audio(source, start + stated, order)):
        return range(start, start + stated), stated
    if source.read(start + stated + stated % 2, 4) in (b"RIFF", b"riff"):  # joined files of over 4 GiB
        return range(start, start + stated), stated
    feedback.warn(
        f"{source.name} holds {available - stated} bytes more than its header states, as when a recording is "
        "broken off; they are read as samples"
    )
    return range(start, _end_of_audio(source, start, order)), None
