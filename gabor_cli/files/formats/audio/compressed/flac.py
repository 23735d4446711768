"""FLAC (RFC 9639), to the real end.

libsndfile stops at the length that the first file states, so it is given one file at a time, without that length.
"""

import re
from contextlib import closing
from itertools import pairwise
from math import ceil

from gabor_cli.engine.streams.threads import ordered_map
from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.audio import faults, speakers, tags
from gabor_cli.files.formats.audio.compressed.media import decode_media
from gabor_cli.files.formats.audio.compressed.sndfile import (
    MOST_PARTS,
    PART_VALUES,
    Decoder,
    open_decoder,
    part_decoder,
)
from gabor_cli.files.formats.audio.compressed.splicing import SplicedFile
from gabor_cli.files.formats.audio.compressed.spool import Block, Blocks
from gabor_cli.system import feedback

_MARK = b"fLaC"
_STREAM_INFO_HEADS = (b"\x00\0\0\x22", b"\x80\0\0\x22")
_STREAM_INFO_BYTES = 34
_LENGTH_BITS = 36  # they end the first 18 bytes of the stream info
_COMMENT_BLOCK = 4
_IS_LAST_BLOCK = 0x80
_LEAST_STEP = 1024
_MOST_CODED = 0x110000  # of the numbers that Python writes in UTF-8
_TAG_BYTES = 1 << 24
_MASK = re.compile(rb"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x0*([0-9a-f]{1,8})", re.IGNORECASE)  # RFC 9639, 8.6.2
TIME_REFERENCE = re.compile(rb"time_reference=([0-9]{1,18})", re.IGNORECASE)


def is_flac(head: bytes) -> bool:
    return head[:4] == _MARK


def commented_number(block: bytes, pattern: re.Pattern[bytes], base: int = 10) -> int | None:
    """The number in the first of a block's Vorbis comments that matches the pattern."""
    position = 4 + int.from_bytes(block[:4], "little")  # past the vendor
    count = int.from_bytes(block[position : position + 4], "little")
    position += 4
    for _ in range(min(count, len(block) // 4)):
        start = position + 4
        position = start + int.from_bytes(block[position:start], "little")
        if match := pattern.fullmatch(block, start, position):
            return int(match[1], base)
    return None


def _metadata(source: Source, start: int) -> tuple[bytes, bytes, int]:
    """The stream info, the comments, and the position of the first frame."""
    info = source.read(start + 8, _STREAM_INFO_BYTES)
    comment_block = b""
    position = start + len(_MARK)
    for _ in range(faults.MOST_CHUNKS):
        head = source.read(position, 4)
        size = int.from_bytes(head[1:])
        position += 4 + size
        if position > source.size:
            raise faults.no_audio(source, "a FLAC file")
        if source.read(start + 4, 4) not in _STREAM_INFO_HEADS:
            raise faults.damaged_header(source, "FLAC")
        if head[0] & ~_IS_LAST_BLOCK == _COMMENT_BLOCK:
            comment_block = source.read(position - size, size)
        if head[0] & _IS_LAST_BLOCK:
            return info, comment_block, position
    raise faults.too_many_chunks(source, "FLAC")


def _next_file(source: Source, start: int) -> int:
    """Where a joined file begins, or else the source's end."""
    marks = source.occurrences(_MARK, start, source.size)
    return next((at for at in marks if source.read(at + 4, 4) in _STREAM_INFO_HEADS), source.size)


def _end_of_frames(source: Source, start: int, next_file: int) -> int:
    """Where a file's frames end: before its own last tags, and the next file's first."""
    if next_file < source.size:
        marks = source.occurrences(b"ID3", max(start, next_file - _TAG_BYTES), next_file)
        next_file = next((at for at in marks if tags.after_tags(source, at) == next_file), next_file)
    return tags.before_tags(source, start, next_file)


def _part_starts(source: Source, frames: range, count: int, most_bytes: int) -> list[int]:
    """Where the frames numbered 0, `count`, 2·`count`, … seem to begin, each within `most_bytes` of the one before.

    A frame's header repeats three bytes of the first one's, and codes its number as UTF-8 does (RFC 9639, 9.1).
    """
    starts = [frames.start]
    opening = re.escape(source.read(frames.start, 3))
    for number in range(count, _MOST_CODED, count):
        header = re.compile(opening + b"." + re.escape(chr(number).encode("utf-8", "surrogatepass")), re.DOTALL)
        found = header.search(source.read(starts[-1], min(most_bytes, frames.stop - starts[-1])))
        if not found:
            break
        starts.append(starts[-1] + found.start())
    return starts


def _describe(decoder: Decoder, comment_block: bytes) -> None:
    decoder.arrange(speakers.FLAC)
    mask = commented_number(comment_block, _MASK, 16)
    mask = decoder.origin.channel_mask if mask is None else speakers.stated_mask(mask, decoder.sound.channels)
    decoder.describe(mask, commented_number(comment_block, TIME_REFERENCE))


def _decode_file(source: Source, info: bytes, comment_block: bytes, frames: range) -> Blocks:
    """One file. Threads decode it in parts; the last part, and all from any damage on, is decoded frame by frame."""
    fields, stated = divmod(int.from_bytes(info[:18]), 1 << _LENGTH_BITS)
    without_length = (fields << _LENGTH_BITS).to_bytes(18) + info[18:]
    header = _MARK + _STREAM_INFO_HEADS[1]
    bits = (fields & 31) + 1
    channels = (fields >> 5 & 7) + 1
    frame_samples = int.from_bytes(info[2:4]) or _LEAST_STEP
    part_frames = max(PART_VALUES // (channels * frame_samples), 1)
    part_samples = part_frames * frame_samples

    def decode_part(part: range) -> Block | None:
        with part_decoder(SplicedFile(source, [header, without_length, part])) as decoder:
            if decoder is None:
                return None
            _describe(decoder, comment_block)
            block = next(decoder.blocks(step=part_samples + 1), None)
            return block if decoder.count == part_samples else None

    starts = _part_starts(source, frames, part_frames, most_bytes=part_samples * channels * bits // 7)
    done = 0
    with closing(ordered_map(decode_part, [range(*ends) for ends in pairwise(starts)], MOST_PARTS)) as parts:
        while block := next(parts, None):
            yield block
            done += 1
    view = SplicedFile(source, [header, without_length, range(starts[done], frames.stop)])
    decoder = open_decoder(view)
    if decoder is None:
        yield from decode_media(SplicedFile(source, [header, info, frames]), f"FLAC of {bits} bits", "flac")
        return
    with decoder:
        _describe(decoder, comment_block)
        decoder.count = done * part_samples
        # Steps of whole frames, and a pause at the stated end, keep an error from taking good samples with it.
        step = frame_samples * ceil(_LEAST_STEP / frame_samples)
        yield from decoder.blocks(stop=stated, step=step)
        stated_end = view.reached
        yield from decoder.blocks(step=step)
    if decoder.count and decoder.count < stated:
        feedback.warn(
            f"{source.name} is cut short or damaged: {stated - decoder.count} of its {stated} samples are missing; "
            f"using the {decoder.count} that are there"
        )
    elif decoder.failed and decoder.count != stated:
        feedback.warn(f"{source.name} is cut short or damaged after {decoder.count} samples; using those")
    elif decoder.count == stated:
        faults.warn_of_rest(source, stated_end, frames.stop)


def decode_flac(source: Source, start: int) -> Blocks:
    """The file that begins at `start`, and any that were joined to it."""
    while start < source.size:
        info, comment_block, first_frame = _metadata(source, start)
        start = _next_file(source, first_frame)
        frames = range(first_frame, _end_of_frames(source, first_frame, start))
        yield from _decode_file(source, info, comment_block, frames)
