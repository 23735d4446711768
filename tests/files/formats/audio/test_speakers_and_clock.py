"""The speaker layout and BWF's time reference survive a transform and its inverse."""

import io
import struct
from pathlib import Path

import av
import h5py
import numpy as np
import pytest
import soundfile

from tests.driver import noise
from tests.files.formats.audio.recordings import (
    by_ffmpeg,
    by_libsndfile,
    difference,
    ffmpeg_reading,
    our_reading,
    tones,
)


def round_trip(gabor, content, output, reading="", writing=""):
    Path("in").write_bytes(content)
    gabor(f"dgt in {reading} -M 64 -o c.h5")(f"idgt c.h5 {writing} -o {output}")
    return Path(output).read_bytes()


def time_reference(content):
    with av.open(io.BytesIO(content)) as container:
        return container.metadata.get("time_reference")


@pytest.mark.parametrize("output", ["out.wav", "out.flac"])
@pytest.mark.parametrize(
    ("muxer", "codec", "layout"),
    [
        *(("wav", "pcm_s16le", layout) for layout in ("3.0", "2.1", "5.1", "5.1(side)", "7.1", "FC+LFE")),
        *(("flac", "flac", layout) for layout in ("quad", "4.0", "6.1")),
        ("w64", "pcm_s24le", "5.1"),
        ("aiff", "pcm_s16be", "3.0"),
        ("caf", "pcm_s16le", "2.1"),
        ("mp4", "alac", "5.1"),
    ],
)
def test_the_speakers_come_back(gabor, muxer, codec, layout, output):
    content = by_ffmpeg(muxer, codec, layout, length=2000)
    samples, speakers = ffmpeg_reading(round_trip(gabor, content, output))
    assert speakers == [channel.name for channel in av.AudioLayout(layout).channels]
    assert np.array_equal(samples, tones(2000, len(speakers)))
    assert our_reading(Path(output).read_bytes())[1].channel_mask == our_reading(content)[1].channel_mask


@pytest.mark.parametrize("channels", range(3, 9))
@pytest.mark.parametrize("codec", ["VORBIS", "OPUS"])
def test_vorbis_order_becomes_that_of_wav(gabor, codec, channels):
    content = by_libsndfile("OGG", codec, channels, length=4000)
    expected, speakers = ffmpeg_reading(content)
    samples, written_speakers = ffmpeg_reading(round_trip(gabor, content, "out.wav"))
    assert written_speakers == speakers
    assert difference(samples[:3000], expected[:3000]) < 1e-3


def test_a_mask_in_mu_law(gabor):
    content = by_ffmpeg("wav", "pcm_s16le", "2.1", length=2000)
    samples, speakers = ffmpeg_reading(round_trip(gabor, content, "out.wav", writing="--subtype ULAW"))
    assert speakers == ["FL", "FR", "LFE"]
    assert difference(samples, tones(2000, 3)) < 0.02


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "ULAW", "ALAW"])
@pytest.mark.parametrize("channels", [1, 2])
def test_mono_and_stereo_keep_the_plainest_header(gabor, subtype, channels):
    written = round_trip(gabor, by_libsndfile("WAVEX", subtype, channels, length=2000), "out.wav")
    assert written == by_libsndfile("WAV", subtype, channels, length=2000)


def test_the_mask_is_not_written_for_other_channels(gabor):
    content = by_ffmpeg("wav", "pcm_s16le", "FC+LFE", length=2000)
    assert our_reading(round_trip(gabor, content, "out.wav", "--channel 1"))[1].channel_mask is None
    assert our_reading(round_trip(gabor, content, "out.wav", "--iq"))[1].channel_mask == 0xC
    round_trip(gabor, content, "out.wav")
    with h5py.File("c.h5", "r+") as file:
        file.attrs["channel_mask"] = 0x3F
    gabor("idgt c.h5 -o out.wav")
    assert soundfile.info("out.wav").format == "WAV"


def broadcast_wav(count, after_audio):
    plain = by_libsndfile("WAV", length=2000)
    bext = b"bext" + struct.pack("<I338xQ256x", 602, count)
    body = plain[12:] + bext if after_audio else bext + plain[12:]
    return b"RIFF" + struct.pack("<I", 4 + len(body)) + b"WAVE" + body


@pytest.mark.parametrize("output", ["out.wav", "out.flac"])
@pytest.mark.parametrize("after_audio", [False, True])
@pytest.mark.parametrize(("excerpt", "first"), [("", 0), ("--time 0.01:", 480)])
def test_the_time_reference_moves_with_an_excerpt(gabor, output, after_audio, excerpt, first):
    count = 2**32 + 12345
    written = round_trip(gabor, broadcast_wav(count, after_audio), output, excerpt)
    assert time_reference(written) == str(count + first)
    samples, origin, _ = our_reading(written)
    assert origin.time_reference == count + first
    assert np.array_equal(samples, tones(2000)[first:])


def test_the_residual_of_an_alignment_keeps_the_clock_of_the_second_signal(gabor):
    first = 0.1 * noise(2000)
    np.save("first.npy", first)
    soundfile.write("second.wav", np.r_[np.zeros(37), first], 48000, "DOUBLE")
    gabor("dgt second.wav -M 64 -o c.h5")
    with h5py.File("c.h5", "r+") as file:
        file.attrs["time_reference"] = 1000
    gabor("idgt c.h5 -o second.wav")("compare first.npy second.wav --align -o residual.wav")
    assert time_reference(Path("residual.wav").read_bytes()) == "1037"


def test_flac_holds_a_mask_and_a_time_reference_together(gabor):
    round_trip(gabor, by_ffmpeg("wav", "pcm_s16le", "2.1", length=2000), "out.wav")
    with h5py.File("c.h5", "r+") as file:
        file.attrs["time_reference"] = 0
    gabor("idgt c.h5 -o out.flac")
    written = Path("out.flac").read_bytes()
    assert (time_reference(written), ffmpeg_reading(written)[1]) == ("0", ["FL", "FR", "LFE"])


def test_an_excerpt_of_a_plain_wav_gets_no_time_reference(gabor):
    assert b"bext" not in round_trip(gabor, by_libsndfile("WAV", length=2000), "out.wav", "--time 0.01:")
