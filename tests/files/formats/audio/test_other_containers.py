"""The old containers that libsndfile opens and would misread."""

import struct

import numpy as np
import pytest

from gabor_cli.errors import GaborError
from tests.files.formats.audio.recordings import by_ffmpeg, difference, our_reading, tones, whole


def test_voc_in_several_blocks(gabor):
    content = by_ffmpeg("voc", "pcm_s16le")
    assert difference(whole(content), tones()) == 0
    assert "cut short" in our_reading(content[:30_001])[2]
    with pytest.raises(GaborError, match="joined"):
        whole(content * 2)


def test_stereo_8svx_has_one_channel_after_the_other(gabor):
    channels = np.random.default_rng(0).integers(-128, 128, (2, 500), "i1")
    chunks = {
        b"VHDR": struct.pack(">IIIHBBI", 500, 0, 0, 8000, 1, 0, 1 << 16),
        b"CHAN": struct.pack(">I", 6),
        b"BODY": channels.tobytes(),
    }
    form = b"8SVX" + b"".join(name + len(body).to_bytes(4) + body for name, body in chunks.items())
    assert difference(whole(b"FORM" + len(form).to_bytes(4) + form), channels.T / 128) == 0
