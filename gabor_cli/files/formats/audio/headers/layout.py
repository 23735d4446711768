"""What a header says about its audio, in the same terms for every container."""

import struct
from collections.abc import Iterator

from gabor_cli.files.access.source import FileOrPipe
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.audio import faults
from gabor_cli.files.formats.radio_clues import note_iq_wav
from gabor_cli.records import record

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

    def check(self, source: FileOrPipe, container: str) -> None:
        if not 0 < self.channels <= 0xFFFF or not 1e-9 < self.rate < 1e15 or self.width not in _WIDTHS[self.coding]:
            detail = f"{self.channels} channels, {8 * self.width} bits, {self.rate:.9g} Hz"
            raise faults.damaged_header(source, container, detail)


@record
class AudioLayout:
    """One run of audio. Several files may have been joined end to end, and a WAV may have many `data` chunks."""

    container: str
    start: int  # of the header
    samples: PcmFrames | None  # None if they are compressed
    audio: range  # the bytes that are there
    promised: int | None  # the number of bytes, if it is stated
    end: int  # where another file could begin
    channel_mask: int | None = None
    time_reference: int | None = None
    codec: bytes = b""  # as the header describes it
    order: str = ">"  # of the bytes in the header's numbers
    is_later_chunk: bool = False  # whether it continues the audio of an earlier `data` chunk
    iq_chunk: str | None = None  # the name of a chunk that radio programs write
    center_frequency: float | None = None  # in Hz, if that chunk states it

    def origin(self, name: str, reading: Reading) -> Origin:
        """The origin of samples of one size. A radio's tuning is taken only with --iq, and yields to the flag."""
        assert self.samples
        if self.samples.channels == 2:
            note_iq_wav(name, self.iq_chunk, self.center_frequency is not None, reading)
        return Origin(
            self.samples.rate,
            self.samples.subtype,
            center_frequency=self.center_frequency if reading.iq and reading.center_frequency is None else None,
            channel_mask=self.channel_mask,
            time_reference=self.time_reference,
        )

    @property
    def description(self) -> str:
        form = self.samples
        return faults.stream_description(form.channels, form.rate, form.subtype) if form else "compressed audio"


def chunks(
    source: FileOrPipe, container: str, position: int, head: str, align: int, counted: int = 0
) -> Iterator[tuple[bytes, int, int]]:
    """The name, position and stated size of each chunk's body.

    `head` is the struct format of the name and the size, and the size includes `counted` bytes of that head.
    """
    head_bytes = struct.calcsize(head)
    for _ in range(faults.MOST_CHUNKS):
        if position > source.size or len(fields := source.read(position, head_bytes)) < head_bytes:
            return
        name, size = struct.unpack(head, fields)
        if not any(name) and not any(source.read(position, 512)):  # padding
            return
        size = max(size - counted, 0)
        position += head_bytes
        yield name, position, size
        position += size + -size % align
    raise faults.too_many_chunks(source, container)
