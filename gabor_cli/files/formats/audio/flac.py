"""FLAC as an output, and the way to its reader."""

from gabor_cli.engine.streams.pipeline import in_order
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.access.atomic import Output
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.formats.audio import speakers
from gabor_cli.files.formats.audio.writing import encoding
from gabor_cli.system import descriptors, feedback

_SUBTYPES = ("PCM_S8", "PCM_16", "PCM_24")
_STAND_INS = {"PCM_U8": "PCM_S8", "ULAW": "PCM_16", "ALAW": "PCM_16"}
_PLACE_KEEPERS = ("title", "artist")
_HEADER_BYTES = 1024


def _subtype(destination: Destination, origin: Origin) -> str:
    wanted = encoding.wanted_subtype(destination, origin)
    subtype = _STAND_INS.get(wanted, wanted)
    if subtype in _SUBTYPES:
        return subtype
    if destination.subtype:
        raise UsageError(f"FLAC cannot hold {subtype}; use --subtype PCM_16 or PCM_24, or write a WAV")
    feedback.warn(f"FLAC cannot hold {origin.sample_format} samples, so they are rounded to 24 bits; WAV keeps them")
    return "PCM_24"


def _comments(origin: Origin, channels: int) -> list[str]:
    """What FLAC has no field for, under the names that FFmpeg reads."""
    comments = []
    mask = speakers.mask_to_write(origin, channels)
    if mask and mask != speakers.mask_of(speakers.FLAC.get(channels, "").split()):
        comments.append(f"WAVEFORMATEXTENSIBLE_CHANNEL_MASK=0x{mask:04X}")
    time_reference = encoding.time_reference_to_write(origin)
    if time_reference is not None:
        comments.append(f"time_reference={time_reference}")
    return comments


def _overwrite_comment(output: Output, start: bytes, new: bytes) -> None:
    """Replace the comment that begins with `start` by one of the same length."""
    position = descriptors.read_at(output.descriptor, 0, _HEADER_BYTES).index(start)
    descriptors.write_at(output.descriptor, new, position)


def _encode(output: Output, frames: Stream, subtype: str, rate: int, comments: list[str]) -> None:
    """Write the FLAC. libsndfile writes only comments that it knows, so some of those keep the place for ours."""
    import soundfile

    shift = 8 * frames.dtype.itemsize - encoding.BITS[subtype]
    places = dict(zip(_PLACE_KEEPERS, comments, strict=False))
    with soundfile.SoundFile(output, "w", rate, frames.shape[2], subtype, format="FLAC") as sound:
        for name, comment in places.items():
            setattr(sound, name, "-" * (len(comment) - len(f"{name}=")))
        for block, _ in in_order(frames, "encoding"):
            sound.write(block[0] << shift)
            output.check()
    output.check()
    for name, comment in places.items():
        _overwrite_comment(output, f"{name}=".encode(), comment.encode())


def _write(destination: Destination, signal: Stream, origin: Origin) -> None:
    import soundfile

    rate = encoding.audio_rate(signal, origin, "FLAC")
    subtype = _subtype(destination, origin)
    with encoding.audio_frames(signal, origin, subtype) as frames, destination.open(0, encoding.REMEDY) as output:
        try:
            _encode(output, frames, subtype, rate, _comments(origin, signal.lanes))
        except soundfile.SoundFileError:
            output.check()
            raise GaborError(f"FLAC cannot hold {signal.lanes} channels of {subtype} at {rate} Hz; write .h5") from None


def _read(source: Source, reading: Reading) -> Signal:
    from gabor_cli.files.formats.audio.decoded import read_audio

    return read_audio(source, reading)


FORMAT = Format(
    "audio", sniff=lambda source: source.read(0, 4) == b"fLaC", is_certain=True, read_signal=_read, write_signal=_write
)
