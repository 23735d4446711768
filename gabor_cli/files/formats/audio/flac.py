"""FLAC as an output. As an input it is decoded like any other compressed audio."""

from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import UsageError
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.audio.encoding import audio_frames, audio_rate, wanted_subtype, write_encoded
from gabor_cli.system import feedback

_SUBTYPES = ("PCM_S8", "PCM_16", "PCM_24")
_STAND_INS = {"PCM_U8": "PCM_S8", "ULAW": "PCM_16", "ALAW": "PCM_16"}


def _subtype(destination: Destination, origin: Origin) -> str:
    wanted = wanted_subtype(destination, origin)
    subtype = _STAND_INS.get(wanted, wanted)
    if subtype in _SUBTYPES:
        return subtype
    if destination.subtype:
        raise UsageError(f"FLAC cannot hold {subtype}; use --subtype PCM_16 or PCM_24, or write a WAV")
    feedback.warn(f"FLAC cannot hold {origin.sample_format} samples, so they are rounded to 24 bits; WAV keeps them")
    return "PCM_24"


def _write(destination: Destination, signal: Stream, origin: Origin) -> None:
    rate = audio_rate(signal, origin, "FLAC")
    subtype = _subtype(destination, origin)
    with audio_frames(signal, origin, subtype) as frames:
        write_encoded(destination, frames, "FLAC", subtype, rate)


FORMAT = Format("audio", write_signal=_write)
