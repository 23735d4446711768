"""WAV files obey RIFF to the byte, which lenient readers would not notice."""

import struct
from pathlib import Path

import numpy as np
import pytest

from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.audio.headers.layout import PcmFrames
from gabor_cli.files.formats.audio.writing.wav_header import make_header

WIDTHS = {"PCM_U8": 1, "ULAW": 1, "PCM_16": 2, "PCM_24": 3, "FLOAT": 4, "DOUBLE": 8}


def chunks_of(content):
    """The chunks, each padded to an even size, must fill the file exactly."""
    assert struct.unpack_from("<4sI4s", content) == (b"RIFF", len(content) - 8, b"WAVE")
    chunks = {}
    position = 12
    while position < len(content):
        name, size = struct.unpack_from("<4sI", content, position)
        chunks[name] = content[position + 8 : position + 8 + size]
        position += 8 + size + size % 2
    assert position == len(content)
    return chunks


@pytest.mark.parametrize("subtype", WIDTHS)
@pytest.mark.parametrize(("length", "channels"), [(33, 1), (34, 1), (33, 3)])
def test_sizes_and_padding(gabor, subtype, length, channels):
    np.save("x.npy", np.full((length, channels), 0.25))
    gabor("zak x.npy --rate 8000 -o z.h5")(f"zak --inverse z.h5 --subtype {subtype} -o x.wav")
    chunks = chunks_of(Path("x.wav").read_bytes())
    frame = channels * WIDTHS[subtype]
    assert struct.unpack_from("<HIIHH", chunks[b"fmt "], 2) == (
        channels,
        8000,
        8000 * frame,
        frame,
        8 * WIDTHS[subtype],
    )
    assert len(chunks[b"data"]) == length * frame


def test_the_pad_byte_of_an_odd_chunk_before_the_audio_is_skipped(gabor):
    samples = np.arange(-8, 8, dtype="<i2")
    form = struct.pack("<4sIHHIIHH", b"fmt ", 16, 1, 1, 8000, 16000, 2, 16)
    body = b"WAVE" + form + b"note\3\0\0\0abc\0" + struct.pack("<4sI", b"data", 32) + samples.tobytes()
    Path("x.wav").write_bytes(struct.pack("<4sI", b"RIFF", len(body)) + body)
    np.save("x.npy", samples / 32768)
    assert gabor.json("compare x.wav x.npy")["max_error"] == 0


@pytest.mark.parametrize("frames", [2**31, 2**31 + 1])
def test_the_sizes_of_rf64(frames):
    """The header alone, as the file would take 6 GiB. EBU Tech 3306 gives the fields."""
    header = make_header(PcmFrames(1, 8000, 3), Origin(), frames)
    size = 3 * frames
    assert struct.unpack_from("<4sI4s4sI", header) == (b"RF64", 2**32 - 1, b"WAVE", b"ds64", 28)
    assert struct.unpack_from("<QQQI", header, 20) == (len(header) + size + size % 2 - 8, size, frames, 0)
    assert header.endswith(b"data\xff\xff\xff\xff")
