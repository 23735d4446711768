"""Written WAV files obey RIFF to the byte, which lenient readers would not notice."""

import struct
from pathlib import Path

import numpy as np
import pytest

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
