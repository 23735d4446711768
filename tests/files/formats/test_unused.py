"""No container leaves a large part of a file unread in silence."""

import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy.io import netcdf_file

from tests.driver import noise
from tests.files.formats.audio.recordings import FILES, ape_tag, chunk, our_reading, wav_of_chunks, whole
from tests.files.formats.signal_of import samples

STRAY = bytes(range(128, 250)) * 1000


@pytest.mark.parametrize("name", ["mp3 constant", "vorbis", "flac", "caf", "m4a", "avi video", "wav adpcm"])
def test_bytes_after_the_audio(name):
    content = FILES[name]()
    found, _, messages = our_reading(content + (chunk(b"data", STRAY) if "wav" in name else STRAY))
    assert np.array_equal(found, whole(content))
    assert "that are not used" in messages


@pytest.mark.parametrize("name", ["mp3 constant", "vorbis", "flac", "wav", "aiff"])
def test_a_large_tag_draws_no_warning(name):
    assert np.array_equal(whole(FILES[name]() + ape_tag(100_000)), whole(FILES[name]()))


def test_a_second_array_in_an_npy_file(gabor):
    with open("x.npy", "wb") as file:
        np.save(file, noise(500))
        np.save(file, noise(500))
    assert "4.13 kB after its samples that are not used, 50% of it" in samples("x.npy")[2]


def test_records_that_a_netcdf_header_does_not_count(gabor):
    with netcdf_file("x.nc", "w") as file:
        file.createDimension("t", None)
        file.createVariable("x", "f8", ["t"])[:] = noise(500)
    assert samples("x.nc")[2] == ""
    content = Path("x.nc").read_bytes()
    Path("x.nc").write_bytes(content[:4] + (100).to_bytes(4) + content[8:])
    assert "3.2 kB after its samples that are not used" in samples("x.nc")[2]


def test_data_chunks_take_no_memory(gabor):
    def peak(count):
        Path("x.wav").write_bytes(wav_of_chunks(chunk(b"data", bytes(4)) * count))
        tracemalloc.start()
        try:
            assert gabor.json("info x.wav")["signal_length"] == count
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)  # which imports the reader
    assert peak(10_500) < peak(2) + 80_000
