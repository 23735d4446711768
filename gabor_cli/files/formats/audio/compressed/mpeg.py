"""MP3, MP2 and MP1, to the real end.

libsndfile stops at the length that the first file states or that it guesses. So the frames are found and
counted here, it is given a part of one file at a time, and the encoder's delays are cut from what it returns.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from gabor_cli.engine.streams.threads import ordered_map
from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.audio import faults, tags
from gabor_cli.files.formats.audio.compressed.mpeg_frames import (
    HEAD_BYTES,
    Frame,
    LengthHeader,
    find_stream,
    parse_frame,
    parse_length_header,
)
from gabor_cli.files.formats.audio.compressed.sndfile import MOST_PARTS, PART_VALUES, part_decoder
from gabor_cli.files.formats.audio.compressed.splicing import SplicedFile, extend
from gabor_cli.files.formats.audio.compressed.spool import Block, Blocks

_NAME = "MPEG audio"
_DECODER_DELAY = 529  # samples, of layer III
_LEAD_BYTES = 4096  # a capture of a broadcast may begin within a frame
_TAG_PADDING_BYTES = 1 << 20
_PADDING_BYTES = 1 << 16
_MARKED_FRAMES = 16  # the decoder's ring buffers repeat after so many, so from each mark it rounds alike
_MOST_SAMPLE_BYTES = 3  # at the highest bit rate and the lowest sample rate
_RUN_UP_BYTES = 8192  # of frames before a part, which fill the bit reservoir at the lowest bit rate


@dataclass
class _Track:
    """The frames that one run of an encoder made."""

    first: Frame
    stated: LengthHeader
    ranges: list[range] = field(default_factory=list)
    marks: list[int] = field(default_factory=list)  # the position of one in every `_MARKED_FRAMES`
    frames: int = 0
    breaks_off: bool = False

    def is_followed_by(self, frame: Frame, head: bytes) -> bool:
        """Whether this frame is the first of another track."""
        if frame.form != self.first.form or frame.is_length_header(head):
            return True
        return self.frames == self.stated.frames and frame.stands_alone(head)

    def kept(self, frames: int) -> range:
        """The samples of so many decoded frames that are the recording's."""
        total = frames * self.first.samples
        if self.stated.delays is None:
            return range(total)
        lead, padding = self.stated.delays
        if frames == self.stated.frames:
            total -= max(padding - _DECODER_DELAY, 0)
        return range(lead + _DECODER_DELAY, total)

    def between(self, first_mark: int, stop_mark: int) -> list[range]:
        """The bytes of the frames from one mark up to another, which may lie beyond the end."""
        start = self.marks[first_mark]
        stop = self.marks[stop_mark] if stop_mark < len(self.marks) else self.ranges[-1].stop
        return [part for own in self.ranges if (part := range(max(own.start, start), min(own.stop, stop)))]

    @property
    def promised_frames(self) -> int:
        stated = self.stated.frames or 0
        if self.stated.delays is None:  # some encoders count the length header too
            stated -= 1
        return max(stated, self.frames)


def first_frame(source: Source, start: int) -> int | None:
    """Where MPEG audio begins, if the source is that. `start` is the position after any tags."""
    lead = _TAG_PADDING_BYTES if start or source.name.lower().endswith(".mp3") else _LEAD_BYTES
    return find_stream(source, start, min(start + lead, source.size), tags.before_tags(source, start, source.size))


def _resume(source: Source, position: int, stop: int, track: _Track | None) -> int:
    """The position of the next frame, after tags, padding or damage; `stop` if there is none."""
    position = tags.after_tags(source, position)
    if position >= stop:
        return stop
    found = find_stream(source, position, stop, stop)
    resumed = stop if found is None else found
    skipped = tags.before_tags(source, position, resumed) - position
    is_blank = skipped <= _PADDING_BYTES and not source.read(position, skipped).strip(b"\0")
    is_complete = track is not None and track.frames == track.stated.frames
    is_harmless = (is_complete or is_blank) if found is None else (is_complete and is_blank)
    if skipped and not is_harmless:
        faults.warn_gap(source, _NAME, position)
    else:
        faults.warn_of_rest(source, position, resumed)
    return resumed


def _tracks(source: Source, position: int, stop: int) -> Iterator[_Track]:
    track = None
    while position < stop:
        head = source.read(position, HEAD_BYTES)
        frame = parse_frame(head[:4])
        is_partial = position + frame.size > stop if frame else stop - position < 4 and head[:1] == b"\xff"
        if is_partial:
            if track:
                track.breaks_off = True
            break
        if frame is None:
            position = _resume(source, position, stop, track)
            continue
        if track and track.is_followed_by(frame, head):
            yield track
            track = None
        if track is None and frame.is_length_header(head):
            track = _Track(frame, parse_length_header(frame, source.read(position, frame.size)))
        else:
            track = track or _Track(frame, LengthHeader())
            extend(track.ranges, position, position + frame.size)
            if track.frames % _MARKED_FRAMES == 0:
                track.marks.append(position)
            track.frames += 1
        position += frame.size
    if track:
        yield track


def _decode_part(source: Source, track: _Track, samples: range) -> Block:
    """These samples of a track. Decoding begins some frames earlier, since a frame depends on those before it."""
    marked_samples = _MARKED_FRAMES * track.first.samples
    first_mark = settled_mark = max(samples.start // marked_samples - 1, 0)
    while first_mark and sum(map(len, track.between(first_mark, settled_mark))) < _RUN_UP_BYTES:
        first_mark -= 1
    first, stop = (end - first_mark * marked_samples for end in (samples.start, samples.stop))
    ranges = track.between(first_mark, -(-samples.stop // marked_samples))
    # The decoder wants to see a second header before it takes the first frame, so the frames come twice. It guesses
    # their number from the first bit rate and the file's size, which must therefore be ample.
    view = SplicedFile(source, ranges * 2, size=_MOST_SAMPLE_BYTES * stop + _LEAD_BYTES)
    with part_decoder(view) as decoder:
        if decoder is None:
            raise faults.damaged_header(source, _NAME)
        block = next(decoder.blocks(first, stop, step=stop), None)
    if block is None or decoder.count < stop:
        raise source.error(f"is {_NAME} with frames that cannot be decoded; try: ffmpeg -i FILE out.wav")
    return block


def decode_mpeg(source: Source, extent: range) -> Blocks:
    """The frames in these bytes, of one file or of several that were joined."""
    present = 0
    for track in _tracks(source, extent.start, tags.before_tags(source, extent.start, extent.stop)):
        kept = track.kept(track.frames)
        step = PART_VALUES // track.first.form[2]
        parts = [kept[start : start + step] for start in range(0, len(kept), step)]
        yield from ordered_map(partial(_decode_part, source, track), parts, MOST_PARTS)
        present += len(kept)
        missing = len(track.kept(track.promised_frames)) - len(kept)
        if missing > 0:
            faults.warn_cut(source, present, present + missing, track.first.form[1])
        elif track.breaks_off:
            faults.warn_unfinished(source)
