"""Read audio: plain WAV in place, and everything else through libsndfile."""

import os
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.access.raw import by_channel, raw_stream
from gabor_cli.files.access.source import Source, explaining_scratch_errors, scratch_file
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.formats.audio import wav_header as wav
from gabor_cli.system import feedback

_UNKNOWN_LENGTH = 1 << 62


def _plain_wav(source: Source, form: wav.WavFormat, offset: int, frames: int) -> Signal:
    width, shape = form.width, (1, frames, form.channels)
    if form.is_float:
        stream = raw_stream(source.name, source.file, offset, np.dtype(f"{form.order}f{width}"), shape)
        return Signal(source.name, by_channel(stream), Origin(form.rate, "FLOAT" if width == 4 else "DOUBLE"))
    container = 1 << (width - 1).bit_length()
    dtype = np.dtype("u1" if width == 1 else f"{form.order}i{container}")
    if container == width:
        stream = raw_stream(source.name, source.file, offset, dtype, shape)
    else:
        high_bytes = slice(container - width, None) if form.order == "<" else slice(width)

        def widen(block: Array, start: int) -> Array:
            wide = np.zeros((*block.shape[:3], container), np.uint8)
            wide[..., high_bytes] = block
            return wide.view(dtype)[..., 0]

        stream = raw_stream(source.name, source.file, offset, np.dtype("u1"), (*shape, width)).map(widen, dtype, shape)
    origin = Origin(form.rate, "PCM_U8" if width == 1 else f"PCM_{8 * width}")
    return Signal(source.name, by_channel(stream), origin, 2.0 ** (1 - 8 * container), 128 * (width == 1))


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
    copy, frames = scratch_file(source.resources), 0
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


def open_audio(source: Source) -> Signal:
    if source.format == "wav" and (header := wav.read_header(source)):
        return _plain_wav(source, *header)
    import soundfile

    descriptor = os.dup(source.file.fileno())
    os.lseek(descriptor, 0, os.SEEK_SET)
    try:
        with soundfile.SoundFile(descriptor) as sound:
            return _decode(source, sound, soundfile)
    except soundfile.SoundFileError:
        raise source.error(
            "is damaged, or in no format that can be read; convert it to WAV, FLAC, Ogg, AIFF, MP3, NPY or HDF5"
        ) from None
