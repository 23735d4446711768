"""Decoding by FFmpeg's libraries, through the extra `media`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import missing_extra
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.audio import faults, speakers
from gabor_cli.files.formats.audio.compressed.splicing import SplicedFile
from gabor_cli.files.formats.audio.compressed.spool import Block, Blocks
from gabor_cli.system import feedback

_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "s64": "i8", "flt": "f4", "dbl": "f8"}
_LONGEST_JITTER = 0.05  # s: containers round their time stamps
_ALAC_BITS = slice(17, 18)  # in the codec's own header


def _samples(frame: Any) -> Array:
    """(samples, channels)."""
    dtype = np.dtype(_TYPES[frame.format.name.removesuffix("p")])
    channels = len(frame.layout.channels)
    if frame.format.is_planar:
        return np.stack([np.frombuffer(plane, dtype, frame.samples) for plane in frame.planes[:channels]], axis=1)
    return np.frombuffer(frame.planes[0], dtype, frame.samples * channels).reshape(-1, channels)


def _sample_format(context: Any, dtype: np.dtype[Any]) -> str:
    """The sample format as libsndfile would name it. FFmpeg gives 24 bits as 32."""
    codec: str = context.codec.canonical_name
    if dtype.kind == "f" and not codec.startswith("pcm_"):
        return codec.upper()
    if dtype.kind == "f":
        return "FLOAT" if dtype.itemsize == 4 else "DOUBLE"
    if dtype.kind == "u":
        return "PCM_U8"
    header = context.extradata or b""
    bits = 8 * dtype.itemsize
    if codec == "alac":
        bits = int.from_bytes(header[_ALAC_BITS]) or bits
    elif codec == "flac" and len(header) == 34:
        bits = (int.from_bytes(header[12:14]) >> 4 & 31) + 1
    elif codec.startswith("pcm_s24"):
        bits = 24
    return "PCM_24" if dtype.itemsize == 4 and bits <= 24 else f"PCM_{8 * dtype.itemsize}"


def _origin(stream: Any, frame: Any, dtype: np.dtype[Any]) -> Origin:
    names = [channel.name for channel in frame.layout.channels]
    mask = speakers.mask_of(names)
    if mask and speakers.wav_order(names) != list(range(len(names))):
        mask = None
    return Origin(frame.sample_rate, _sample_format(stream.codec_context, dtype), channel_mask=mask)


def _audio_stream(view: SplicedFile, name: str, container: Any) -> Any:
    streams = container.streams.audio
    if not streams:
        raise view.source.error(f"is {name} with no sound in it; pick a file with an audio track")
    if len(streams) > 1:
        feedback.note(f"{view.source.name} has {len(streams)} audio tracks; using the first")
    if streams[0].codec_context is None:
        raise view.source.error(
            f"is {name} in a codec that PyAV lacks; convert it to WAV with the program that made it"
        )
    return streams[0]


def _frames(view: SplicedFile, name: str, container: Any, stream: Any) -> Iterator[Any]:
    """What can be decoded. A bad packet is a gap if good ones follow it, and otherwise a cut."""
    import av

    # Without a size in the header, FFmpeg takes the short last packet of a whole file for a cut one.
    has_loose_packets = container.format.name in ("wav", "w64", "au")
    bad_packet_at = None
    try:
        for packet in container.demux(stream):
            if packet.is_corrupt and not has_loose_packets:
                bad_packet_at = bad_packet_at or packet.pos or view.reached
                continue
            try:
                frames = packet.decode()
            except av.FFmpegError:
                bad_packet_at = bad_packet_at or packet.pos or view.reached
                continue
            if bad_packet_at is not None and packet.size:
                faults.warn_gap(view.source, name, bad_packet_at)
                bad_packet_at = None
            yield from frames
    except (av.FFmpegError, IndexError):  # PyAV trips over a stream that appears late
        bad_packet_at = view.reached
    view.check()
    if bad_packet_at is not None:
        faults.warn_unfinished(view.source)


def _blocks(view: SplicedFile, name: str, container: Any) -> Blocks:
    stream = _audio_stream(view, name, container)
    form = None
    count = 0
    due = None  # the time stamp that the next frame should have
    has_jumped = False
    for frame in _frames(view, name, container, stream):
        if not frame.samples or not frame.sample_rate:
            continue
        samples = _samples(frame)
        if form != (frame.sample_rate, samples.dtype):
            form = (frame.sample_rate, samples.dtype)
            origin = _origin(stream, frame, samples.dtype)
        duration = frame.samples / frame.sample_rate
        time = frame.time
        if due is not None and time is not None and time - due > max(_LONGEST_JITTER, duration / 2) and not has_jumped:
            has_jumped = True
            feedback.warn(
                f"{view.source.name} has no sound for {time - due:.3g} s after {count / frame.sample_rate:.6g} s; "
                "gaps are closed, so later samples come too early"
            )
        due = None if time is None else time + duration
        count += frame.samples
        yield Block(samples, origin, view.reached)


def decode_media(view: SplicedFile, name: str, demuxer: str) -> Blocks:
    """The first audio track of a file that messages call `name`.

    FFmpeg is told the demuxer and allowed no protocol, so that no file can make it open another or a URL.
    """
    try:
        import av
    except ImportError:
        raise missing_extra(f"{view.source.name} is {name}, which", "media") from None
    # Before version 19, PyAV refuses a file with tags that are not UTF-8 unless it is given this setting.
    lenient: dict[str, Any] = {"metadata_errors": "replace"} if int(av.__version__.split(".")[0]) < 19 else {}
    try:
        container = av.open(view, "r", demuxer, container_options={"protocol_whitelist": "none"}, **lenient)
    except av.FFmpegError as error:
        view.check()
        raise view.source.error(
            f"is {name} that FFmpeg cannot open ({error.strerror}); check that it is whole, or convert it to WAV"
        ) from None
    with container:
        yield from _blocks(view, name, container)
