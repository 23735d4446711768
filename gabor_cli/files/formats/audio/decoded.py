"""Audio that libsndfile decodes. It is the last resort, so every input is offered to it."""

from typing import Any

import numpy as np

from gabor_cli.files.access.raw import by_channel, raw_stream
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.system import descriptors, feedback
from gabor_cli.system.staging import explaining_scratch_errors, scratch_file

_UNKNOWN_LENGTH = 1 << 62


def _decoded_type(subtype: str) -> tuple[str, float]:
    """The narrowest type that loses nothing of what the decoder gives, and its scale."""
    if subtype in ("PCM_16", "PCM_S8", "PCM_U8", "ULAW", "ALAW") or "ADPCM" in subtype:
        return "int16", 2.0**-15
    if subtype.startswith(("PCM_", "ALAC_")):
        return "int32", 2.0**-31
    return "float64" if subtype == "DOUBLE" else "float32", 1.0


def _decode(source: Source, sound: Any, soundfile: Any) -> Signal:
    """Decode into a temporary file: lossy formats neither seek to the sample nor know their length."""
    dtype, scale = _decoded_type(sound.subtype)
    copy = scratch_file(source.resources)
    frames = 0
    with explaining_scratch_errors(), feedback.progress("decoding", sound.frames) as advance:
        try:
            while len(block := sound.read(4096, dtype, always_2d=True)):
                copy.write(block.data)
                frames += len(block)
                advance(len(block))
        except soundfile.SoundFileError:
            if not frames:
                raise
        copy.flush()
    if frames < sound.frames < _UNKNOWN_LENGTH and sound.format != "MP3":
        feedback.warn(
            f"{source.name} is cut short or damaged: {sound.frames - frames} of its {sound.frames} samples "
            f"are missing; using the {frames} that are there"
        )
    stream = raw_stream(source.name, copy, 0, np.dtype(dtype), (1, frames, sound.channels))
    return Signal(source.name, by_channel(stream), Origin(sound.samplerate, sound.subtype), scale)


def read_decoded(source: Source, reading: Reading) -> Signal:
    """The samples of any file that libsndfile knows."""
    import soundfile

    try:
        with soundfile.SoundFile(descriptors.rewound_copy(source.file.fileno())) as sound:
            return _decode(source, sound, soundfile)
    except soundfile.SoundFileError:
        raise source.error(
            "is damaged, or in no format that can be read; convert it to WAV, FLAC, Ogg, AIFF, MP3, NPY or HDF5"
        ) from None


FORMAT = Format("audio", sniff=lambda source: True, read_signal=read_decoded)
