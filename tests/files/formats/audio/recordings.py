"""Small audio files from two encoders, and an independent decoder."""

import io
import struct
from functools import cache
from pathlib import Path

import av
import numpy as np
import soundfile

from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.files.access.source import open_source
from gabor_cli.files.reading import open_signal
from gabor_cli.system import feedback

ID3V2 = b"ID3\3\0\0\0\0\1\0" + b"TIT2\0\0\0\2\0\0\0x".ljust(128, b"\0")
ID3V1 = b"TAG" + b"title".ljust(125, b"\0")


def ape_tag(text_bytes, has_header=True):
    item = struct.pack("<II", text_bytes, 0) + b"Title\0" + b"x" * text_bytes
    edge = b"APETAGEX" + struct.pack("<III", 2000, 32 + len(item), 1)
    if not has_header:
        return item + edge + bytes(12)
    return edge + struct.pack("<I8x", 5 << 29) + item + edge + struct.pack("<I8x", 4 << 29)


APE = ape_tag(1)
APE_FOOTER_ONLY = ape_tag(1, has_header=False)


def chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def wav_of_chunks(*chunks):
    """A WAV of two channels of 16 bits at 8 kHz."""
    return chunk(b"RIFF", b"WAVE" + chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, 8000, 32000, 4, 16)) + b"".join(chunks))


def tones(length=12_001, channels=2):
    """16-bit values. Each channel has its own pitch, and noise sets in late, so that a bit rate varies."""
    time = np.arange(length)[:, None]
    hiss = 0.02 * np.random.default_rng(0).standard_normal((length, channels)) * (time > length / 2)
    return np.rint(32768 * (0.4 * np.sin(time * 0.003 * np.arange(2, channels + 2)) + hiss)) / 32768


class _Pipe:
    def __init__(self, file):
        self.write = file.write


@cache
def by_ffmpeg(muxer, codec, layout="stereo", rate=48000, length=12_001, piped=False, video=False, **options):
    file = io.BytesIO()
    channels = len(av.AudioLayout(layout).channels)
    with av.open(_Pipe(file) if piped else file, "w", muxer, options=options) as container:
        pictures = container.add_stream("mpeg4", 25, width=16, height=16) if video else None
        stream = container.add_stream(codec, rate, layout=layout)
        for _ in range(6 if video else 0):
            container.mux(pictures.encode(av.VideoFrame.from_ndarray(np.zeros((16, 16, 3), "u1"))))
        counts = (32768 * tones(length, channels)).astype("i2")
        for start in range(0, length, 1000):
            frame = av.AudioFrame.from_ndarray(counts[start : start + 1000].reshape(1, -1), "s16", layout)
            frame.sample_rate = rate
            frame.pts = start
            container.mux(stream.encode(frame))
        container.mux(stream.encode(None))
    return file.getvalue()


@cache
def by_libsndfile(container, subtype=None, channels=2, rate=48000, length=12_001, **options):
    file = io.BytesIO()
    soundfile.write(file, tones(length, channels), rate, subtype, format=container, **options)
    return file.getvalue()


def ffmpeg_reading(content):
    """(samples, channels), and the names of the speakers."""
    with av.open(io.BytesIO(content)) as container:
        converter = av.AudioResampler("dbl")
        frames = [out for frame in container.decode(audio=0) for out in converter.resample(frame)]
        speakers = [channel.name for channel in frames[0].layout.channels]
        return np.hstack([frame.to_ndarray() for frame in frames]).reshape(-1, len(speakers)), speakers


def our_reading(content):
    """(samples, channels), the origin, and the messages as one text."""
    Path("input").write_bytes(content)
    listener = feedback.Listener()
    with feedback.listening(listener), open_source("input") as source:
        signal = open_signal(source)
        return collect(signal.samples()).T, signal.origin, "\n".join(text for _, text in listener.messages)


def whole(content):
    """The samples of a file that must draw no message."""
    samples, _, messages = our_reading(content)
    assert messages == ""
    return samples


def difference(found, expected):
    assert found.shape == expected.shape
    return np.abs(found - expected).max()


def _variable_mp3():
    return by_libsndfile("MP3", rate=44100)


FILES = {
    "mp3 variable": _variable_mp3,
    "mp3 constant": lambda: by_ffmpeg("mp3", "libmp3lame"),
    "mp3 mono 8 kHz": lambda: by_ffmpeg("mp3", "libmp3lame", "mono", 8000),
    "mp3 22 kHz": lambda: by_ffmpeg("mp3", "libmp3lame", rate=22050),
    "mp3 piped": lambda: by_ffmpeg("mp3", "libmp3lame", piped=True),
    "mp2": lambda: by_ffmpeg("mp2", "mp2"),
    "mp3 in wav": lambda: by_ffmpeg("wav", "libmp3lame"),
    "vorbis": lambda: by_libsndfile("OGG", length=96_000),
    "opus": lambda: by_ffmpeg("ogg", "libopus", page_duration="20000"),
    "ogg flac": lambda: by_ffmpeg("ogg", "flac", page_duration="20000"),
    "flac": lambda: by_libsndfile("FLAC", "PCM_24"),
    "flac piped": lambda: by_ffmpeg("flac", "flac", piped=True),
    "wave64 float": lambda: by_ffmpeg("w64", "pcm_f32le"),
    "wave64 24": lambda: by_libsndfile("W64", "PCM_24"),
    "wav": lambda: by_libsndfile("WAV"),
    "wav piped": lambda: by_ffmpeg("wav", "pcm_s16le", piped=True),
    "wav mu-law": lambda: by_ffmpeg("wav", "pcm_mulaw"),
    "wav a-law piped": lambda: by_ffmpeg("wav", "pcm_alaw", piped=True),
    "wav adpcm": lambda: by_ffmpeg("wav", "adpcm_ms"),
    "wav adpcm piped": lambda: by_ffmpeg("wav", "adpcm_ms", piped=True),
    "aiff": lambda: by_libsndfile("AIFF", "PCM_S8", channels=1, length=12_000),
    "aifc float": lambda: by_ffmpeg("aiff", "pcm_f32be"),
    "aifc little-endian": lambda: by_ffmpeg("aiff", "pcm_s16le"),
    "caf": lambda: by_libsndfile("CAF", "PCM_24"),
    "caf piped": lambda: by_ffmpeg("caf", "pcm_f32le", piped=True),
    "au": lambda: by_libsndfile("AU", "DOUBLE"),
    "au piped": lambda: by_ffmpeg("au", "pcm_s24be", piped=True),
    "m4a": lambda: by_ffmpeg("mp4", "aac", movflags="frag_keyframe+empty_moov"),
    "webm": lambda: by_ffmpeg("webm", "libopus"),
    "webm piped": lambda: by_ffmpeg("webm", "libopus", piped=True),
    "mkv video": lambda: by_ffmpeg("matroska", "flac", video=True),
    "avi video": lambda: by_ffmpeg("avi", "libmp3lame", video=True),
    "aac": lambda: by_ffmpeg("adts", "aac"),
    "ac3": lambda: by_ffmpeg("ac3", "ac3", rate=44100),
}
