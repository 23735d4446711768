"""Every container is read as another decoder reads it: whole, cut off, joined and in part."""

import io
import struct
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import open_source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.audio.compressed import spool
from gabor_cli.files.reading import open_signal
from tests.driver import read, shell
from tests.files.formats.audio.recordings import (
    APE,
    APE_FOOTER_ONLY,
    FILES,
    ID3V1,
    ID3V2,
    by_ffmpeg,
    by_libsndfile,
    difference,
    ffmpeg_reading,
    our_reading,
    tones,
    whole,
)

# Two decoders of one lossy codec round differently; FFmpeg's for MP2 gives 16 bits.
TOLERANCES = {"mp3": 1e-5, "mp2": 1e-4, "vorbis": 1e-6, "opus": 1e-3}


@pytest.mark.parametrize("name", FILES)
def test_the_samples_are_those_of_ffmpeg(name):
    content = FILES[name]()
    assert difference(whole(content), ffmpeg_reading(content)[0]) <= TOLERANCES.get(name.split()[0], 0)


@pytest.mark.parametrize("name", FILES)
def test_a_cut_draws_a_warning_and_leaves_the_start_right(name):
    content = FILES[name]()
    samples, _, messages = our_reading(content[: len(content) * 5 // 6 | 1])
    assert "cut short" in messages
    complete = whole(content)
    assert len(complete) / 3 < len(samples) < len(complete)
    assert np.array_equal(samples, complete[: len(samples)])


@pytest.mark.parametrize("name", FILES)
def test_joined_files_are_read_to_the_end(name):
    content = FILES[name]()
    once = whole(content)
    twice = whole(2 * content)
    assert len(twice) == 2 * len(once)
    has_no_seam = name in ("mp3 piped", "mp2", "aac", "ac3")  # so the decoder's state carries over
    compared = len(once) if has_no_seam else len(twice)
    assert np.array_equal(twice[:compared], np.vstack([once, once])[:compared])


@pytest.mark.parametrize("container", ["MP3", "OGG", "FLAC", "WAV", "AIFF"])
@pytest.mark.parametrize(("change", "phrase"), [({"rate": 32000}, "32000 Hz"), ({"channels": 1}, "1 channel ")])
def test_a_chain_that_changes_is_refused(gabor, container, change, phrase):
    Path("chain").write_bytes(by_libsndfile(container, length=12_000) + by_libsndfile(container, **change))
    gabor.fails("dgt chain -o c.h5", "changes from 2 channels", phrase, "at 0.25 s")


@pytest.mark.parametrize(
    "name", ["mp3 variable", "mp3 piped", "flac", "flac piped", "vorbis", "wav", "wav piped", "au piped", "aac"]
)
@pytest.mark.parametrize("tail", [ID3V1, APE, APE + ID3V1], ids=["id3v1", "ape", "both"])
def test_tags_are_not_audio(name, tail):
    content = FILES[name]()
    assert np.array_equal(whole(ID3V2 + content + tail), whole(content))


@pytest.mark.parametrize("name", ["mp3 variable", "flac", "flac piped"])
def test_tags_between_joined_files(name):
    content = FILES[name]()
    assert np.array_equal(whole(2 * (ID3V2 + content + APE + ID3V1) + APE_FOOTER_ONLY), whole(2 * content))


@pytest.mark.parametrize("length", [1, 100, 1152, 1153, 5000])
@pytest.mark.parametrize("container", ["MP3", "OGG", "FLAC"])
def test_an_encoder_s_delays_are_removed(container, length):
    assert len(whole(by_libsndfile(container, length=length))) == length


def test_variable_mp3_without_a_length_header():
    """A loud start makes a guess from the first frame's size fall short."""
    file = io.BytesIO()
    soundfile.write(file, np.r_[np.random.default_rng(0).normal(0, 0.2, 3000), np.zeros(40_000)], 44100, format="MP3")
    content = file.getvalue()
    content = content[content.index(b"\xff\xfb", 100) :]
    assert b"Xing" not in content
    assert difference(whole(content), ffmpeg_reading(content)[0]) < 1e-5


def test_a_stated_length_that_is_too_short_is_not_believed():
    flac = bytearray(FILES["flac"]())
    flac[22:26] = (5000).to_bytes(4)
    assert np.array_equal(whole(flac), tones())
    mp3 = bytearray(FILES["mp3 variable"]())
    expected = whole(mp3)
    mp3[mp3.index(b"Xing") + 11] = 3
    assert np.array_equal(whole(mp3)[: len(expected)], expected)


def test_a_broadcast_that_is_joined_within_a_frame():
    content = FILES["mp3 piped"]()
    assert difference(whole(content[500:])[-3000:], whole(content)[-3000:]) < 1e-6


@pytest.mark.parametrize("name", ["mp3 constant", "mp3 piped", "opus", "flac", "flac piped"])
def test_damage_in_the_middle_draws_a_warning(name):
    content = bytearray(FILES[name]())
    content[len(content) // 2 : len(content) // 2 + 800] = bytes(800)
    assert "damaged" in our_reading(content)[2]


@pytest.mark.parametrize("law", ["ULAW", "ALAW"])
def test_every_code_of_g711(law):
    header = struct.pack(">4s5I", b".snd", 24, 256, 1 if law == "ULAW" else 27, 8000, 1)
    content = header + bytes(range(256))
    assert np.array_equal(whole(content), ffmpeg_reading(content)[0])


@pytest.mark.parametrize(
    ("container", "subtype"),
    [
        *(("WAV", subtype) for subtype in ("IMA_ADPCM", "MS_ADPCM", "GSM610", "G721_32")),
        *(("AIFF", subtype) for subtype in ("IMA_ADPCM", "PCM_U8", "ULAW", "PCM_32")),
        *(("CAF", subtype) for subtype in ("ALAC_16", "ALAC_24", "PCM_S8")),
        *((container, "PCM_16") for container in ("NIST", "VOC", "IRCAM", "SVX", "AVR", "MPC2K")),
        ("W64", "IMA_ADPCM"),
        ("AU", "G723_24"),
    ],
)
def test_rarer_codecs_are_read_as_libsndfile_does(container, subtype):
    content = by_libsndfile(container, subtype, 1, 8000, 3200)
    assert np.array_equal(whole(content), soundfile.read(io.BytesIO(content), always_2d=True)[0])


@pytest.mark.parametrize("container", ["NIST", "VOC", "SVX", "AVR"])
def test_a_cut_in_a_rarer_container(container):
    assert "cut short" in our_reading(by_libsndfile(container, "PCM_16", 1, 8000, 3200)[:-1000])[2]


@pytest.mark.parametrize("muxer", ["aiff", "w64"])
def test_streamed_headers_that_ffmpeg_cannot_read_back(muxer):
    content = by_ffmpeg(muxer, "pcm_s16be" if muxer == "aiff" else "pcm_s16le", piped=True)
    assert np.array_equal(whole(content), tones())


def wav_header(data_size):
    fields = (36 + data_size) % 2**32, b"WAVEfmt ", 16, 1, 2, 8000, 32000, 4, 16, b"data", data_size % 2**32
    return struct.pack("<4sI8sIHHIIHH4sI", b"RIFF", *fields)


@pytest.mark.parametrize("size", [2**32 + 4000, 2**33 + 40])
@pytest.mark.parametrize("tail", [b"", b"LIST" + struct.pack("<I", 600) + bytes(600)], ids=["bare", "list"])
def test_a_size_that_wrapped_at_4_gib(gabor, size, tail):
    with open("big.wav", "wb") as file:
        file.write(wav_header(size))
        file.seek(size - 4, 1)
        file.write(b"\1\0\2\0" + tail)
    assert gabor.json("info big.wav")["signal_length"] == size // 4
    assert gabor.err == ""


def test_a_recorder_that_stopped_before_it_corrected_the_header():
    samples, _, messages = our_reading(wav_header(4000) + (32768 * tones()).astype("<i2").tobytes())
    assert np.array_equal(samples, tones())
    assert "44004 bytes more than its header states" in messages


@pytest.mark.parametrize("name", ["mp3 variable", "opus", "flac piped", "webm"])
@pytest.mark.parametrize("span", ["0.1:0.15", ":0.05", "0.2:", "0.2:9"])
def test_an_excerpt_keeps_the_clock(gabor, name, span):
    complete, origin, _ = our_reading(FILES[name]())
    messages = gabor(f"zak input --time {span} -o z.h5").err
    assert ("runs from 0 to" in messages) == span.endswith(":9")
    gabor("zak --inverse z.h5 -o s.h5")
    first, stop = (round(float(end) * origin.sample_rate) if end else None for end in span.split(":"))
    assert difference(read("s.h5", "signal"), complete[first:stop]) < 1e-12
    assert read("s.h5", "time")[0] == pytest.approx((first or 0) / origin.sample_rate)


def test_an_excerpt_beyond_the_end_is_refused_with_the_length(gabor):
    Path("input").write_bytes(by_libsndfile("FLAC", length=12_000))
    gabor.fails("dgt input --time 5:6 -o c.h5", "runs from 0 to 0.25 s")


def test_an_excerpt_neither_decodes_what_follows_nor_stores_what_precedes(monkeypatch):
    stored = []
    make_file = spool.scratch_file
    monkeypatch.setattr(spool, "NEIGHBOURS", 100)  # samples that are kept on either side
    monkeypatch.setattr(spool, "scratch_file", lambda resources: stored.append(make_file(resources)) or stored[0])
    Path("input").write_bytes(by_libsndfile("FLAC") + by_libsndfile("FLAC", rate=8000))
    with pytest.raises(GaborError, match="changes"), open_source("input") as source:
        open_signal(source)
    stored.clear()
    with open_source("input") as source:
        signal = open_signal(source, Reading(time=(0.2, 0.21)))
        assert np.array_equal(collect(signal.samples()).T, tones()[9600:10080])
        assert stored[0].tell() <= 4 * (482 + 2 * 100)


@pytest.mark.parametrize(("codec", "sample_format"), [("aac", "AAC"), ("alac", "PCM_24")])
def test_the_sound_of_a_video(codec, sample_format):
    content = by_ffmpeg("mp4", codec, video=True)
    samples, origin, messages = our_reading(content)
    assert np.array_equal(samples, ffmpeg_reading(content)[0])
    assert (origin.sample_rate, origin.sample_format, messages) == (48000, sample_format, "")


def test_without_the_extra_the_format_and_the_remedy_are_named(gabor, monkeypatch):
    Path("a.m4a").write_bytes(FILES["m4a"]())
    Path("a.webm").write_bytes(FILES["webm"]())
    needing_none = [FILES[name]() for name in ("ogg flac", "opus", "mp3 in wav", "wave64 float")]
    monkeypatch.setitem(sys.modules, "av", None)
    gabor.fails("dgt a.m4a -o c.h5", "M4A", "pip install '.[media]'")
    gabor.fails("dgt a.webm -o c.h5", "WebM", "pip install '.[media]'")
    assert all(len(whole(content)) > 12_000 for content in needing_none)


def test_a_decoder_prints_nothing_and_our_warnings_arrive():
    content = bytearray(FILES["mp3 constant"]())
    for frame in (3, 5):
        at = content.index(b"Info") - 36 + frame * 384
        content[at + 4 : at + 36] = b"\xff" * 32
    for name in "abc":
        Path(f"{name}.mp3").write_bytes(content[:-100])
    assert shell("python -c \"import soundfile; soundfile.read('a.mp3')\"").stderr
    assert shell("gabor dgt -q - -o c.h5 < <(cat a.mp3)").stderr == b""
    lines = shell("gabor dgt a.mp3 b.mp3 c.mp3 -o {stem}.h5").stderr.decode().splitlines()
    assert all(line.startswith("gabor: ") for line in lines)
    assert sum("cut short" in line for line in lines) == 3


def test_a_cut_in_the_chunks_after_the_audio_leaves_it_whole():
    body = FILES["wav"]()[8:] + b"LIST" + struct.pack("<I", 5000) + b"x" * 5000
    assert np.array_equal(whole(b"RIFF" + struct.pack("<I", len(body)) + body[:-1000]), tones())
