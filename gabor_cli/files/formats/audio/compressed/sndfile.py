"""Decoding by libsndfile: straight through, or in parts that threads can share."""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from math import inf
from typing import IO

import numpy as np
import soundfile

from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.audio import speakers
from gabor_cli.files.formats.audio.compressed.splicing import SplicedFile
from gabor_cli.files.formats.audio.compressed.spool import Block
from gabor_cli.system import descriptors
from gabor_cli.system.staging import explaining_scratch_errors, scratch_file

_BLOCK_SAMPLES = 4096
PART_VALUES = 1 << 19  # in all channels of a part
MOST_PARTS = 4  # that are decoded at once


class _Sound(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        """Keep soundfile from seeking after every read, which resets an MP3 decoder and fails at a FLAC's end."""
        return False


def _decoded_type(subtype: str) -> str:
    """The narrowest type that loses nothing of what the decoder gives."""
    if subtype in ("PCM_16", "PCM_S8", "PCM_U8", "ULAW", "ALAW") or "ADPCM" in subtype:
        return "int16"
    if subtype.startswith(("PCM_", "ALAC_")):
        return "int32"
    return "float64" if subtype == "DOUBLE" else "float32"


class Decoder:
    """One stream, as a context. `count` is the samples decoded so far, and `failed` whether an error ended them."""

    def __init__(self, view: SplicedFile, copy: IO[bytes] | None = None) -> None:
        self._view = view
        self.sound = _Sound(descriptors.duplicate(copy.fileno()) if copy else view)  # libsndfile closes the duplicate
        self.origin = Origin(self.sound.samplerate, self.sound.subtype)
        self.count = 0
        self.failed = False
        self._order: list[int] | None = None

    def __enter__(self) -> "Decoder":
        return self

    def __exit__(self, *exception: object) -> None:
        self.sound.close()

    def describe(self, channel_mask: int | None, time_reference: int | None) -> None:
        self.origin = replace(self.origin, channel_mask=channel_mask, time_reference=time_reference)

    def arrange(self, orders: speakers.Orders) -> None:
        """Take the speakers that the codec implies, and give their channels in the order of a WAV."""
        if names := orders.get(self.sound.channels, "").split():
            self._order = speakers.wav_order(names)
            self.origin = replace(self.origin, channel_mask=speakers.mask_of(names))

    def blocks(self, first: int = 0, stop: float = inf, step: int = _BLOCK_SAMPLES) -> Generator[Block, None, None]:
        """Decode up to sample `stop`, and give those from `first` on. A step in which an error occurs is lost."""
        buffer = np.empty((step, self.sound.channels), _decoded_type(self.sound.subtype))
        while self.count < stop and not self.failed:
            try:
                samples = self.sound.read(out=buffer[: int(min(step, stop - self.count))])
            except soundfile.SoundFileError:
                self.failed = True
                samples = buffer[:0]
            self._view.check()
            if not len(samples):
                return
            kept = samples[max(first - self.count, 0) :]
            self.count += len(samples)
            if len(kept):
                yield Block(kept[:, self._order] if self._order else kept, self.origin, self._view.reached)


def open_decoder(view: SplicedFile, copy: IO[bytes] | None = None) -> Decoder | None:
    """A decoder for the file. None if libsndfile does not know its format or codec, or rejects its header."""
    try:
        return Decoder(view, copy)
    except soundfile.SoundFileError:
        view.check()
        return None


@contextmanager
def part_decoder(view: SplicedFile) -> Iterator[Decoder | None]:
    """A decoder for a short file, which reads a temporary copy. It never calls Python, so threads run side by side."""
    with ExitStack() as resources:
        copy = scratch_file(resources)
        with explaining_scratch_errors():
            descriptors.write_at(copy.fileno(), view.read(view.filled) or b"", 0)
            descriptors.truncate(copy.fileno(), view.size)
        view.check()
        decoder = open_decoder(view, copy)
        yield decoder and resources.enter_context(decoder)
