import io
import struct

import numpy as np
import pytest
import soundfile

from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.files.access.source import open_source
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.audio.headers.layout import PcmFrames
from gabor_cli.files.formats.audio.writing import wav_header
from gabor_cli.files.reading import open_signal
from tests.driver import error, noise, read, shell

TONE = np.rint(12000 * np.sin(np.arange(3001) / 7)[:, None] * [1, -0.5]).astype("<i2")


def loaded(name):
    with open_source(name) as source:
        return collect(open_signal(source).samples()).T


def wav_bytes(data, channels=2, width=2, bits=None, order="<", sizes=None, tail=b""):
    fields = struct.pack(
        order + "HHIIHH", 1, channels, 8000, 8000 * channels * width, channels * width, bits or 8 * width
    )
    riff_size, data_size = (struct.pack(order + "I", size) for size in sizes or (36 + len(data), len(data)))
    head = b"RIFF" if order == "<" else b"RIFX"
    return head + riff_size + b"WAVEfmt " + struct.pack(order + "I", 16) + fields + b"data" + data_size + data + tail


@pytest.mark.parametrize(
    ("format", "subtype", "endian"),
    [
        *(("WAV", s, "FILE") for s in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")),
        *((f, s, e) for f, e in (("WAV", "BIG"), ("WAVEX", "FILE"), ("RF64", "FILE")) for s in ("PCM_24", "FLOAT")),
        *(("FLAC", s, "FILE") for s in ("PCM_16", "PCM_24")),
        ("AIFF", "PCM_16", "FILE"),
    ],
)
def test_audio_is_read_as_soundfile_does_and_comes_back_the_same(gabor, format, subtype, endian):
    soundfile.write("in.dat", np.clip(0.3 * noise(1001, 3), -1, 0.99), 11025, subtype, endian, format)
    expected = soundfile.read("in.dat")[0]
    assert np.array_equal(loaded("in.dat"), expected)
    name = "out.flac" if format == "FLAC" else "out.wav"
    assert gabor("dgt in.dat -M 16 -o c.h5")(f"idgt c.h5 -o {name}").err == ""
    assert (soundfile.info(name).subtype, soundfile.info(name).samplerate) == (subtype, 11025)
    assert error(soundfile.read(name)[0], expected) <= (1e-14 if subtype in ("FLOAT", "DOUBLE") else 0)


def test_lossy_audio_returns_as_decoded(gabor):
    soundfile.write("in.ogg", TONE, 8000)
    gabor("dgt in.ogg -o c.h5")("idgt c.h5 -o out.npy")
    assert error(np.load("out.npy"), soundfile.read("in.ogg")[0]) < 1e-14


@pytest.mark.parametrize(("width", "bits"), [(2, 12), (3, 20), (5, 36), (6, 45), (7, 53), (8, 64)])
@pytest.mark.parametrize("order", ["<", ">"])
def test_integers_of_any_width(gabor, tmp_path, width, bits, order):
    values = [k * (1 << (bits - 1)) // 7 << (8 * width - bits) for k in range(-7, 7)]
    data = b"".join(value.to_bytes(width, "little" if order == "<" else "big", signed=True) for value in values)
    (tmp_path / "in.wav").write_bytes(wav_bytes(data, 2, width, bits, order))
    expected = np.array([value / (1 << (8 * width - 1)) for value in values]).reshape(-1, 2)
    assert np.array_equal(loaded("in.wav"), expected)
    gabor("dgt in.wav -M 4 -o c.h5")("idgt c.h5 -o out.wav")
    assert error(loaded("out.wav"), expected) < 1e-14


def rf64():
    soundfile.write(file := io.BytesIO(), TONE, 8000, format="RF64")
    return file.getvalue()


STREAMED = {
    "zero sizes": wav_bytes(TONE.tobytes(), sizes=(0, 0)),
    "header only": wav_bytes(TONE.tobytes(), sizes=(36, 0)),
    "all ones": wav_bytes(TONE.tobytes(), sizes=(0xFFFFFFFF, 0xFFFFFFFF)),
    "as sox": wav_bytes(TONE.tobytes(), sizes=(0x7FFFF024, 0x7FFFF000)),
    "trailing list": wav_bytes(TONE.tobytes(), sizes=(0xFFFFFFFF, 0xFFFFFFFF), tail=b"LIST\x0c\0\0\0INFOISFT\0\0\0\0"),
    "rf64": rf64(),
}


@pytest.mark.parametrize("name", STREAMED)
def test_headers_that_pipe_writers_leave(gabor, tmp_path, name):
    (tmp_path / "in.wav").write_bytes(STREAMED[name])
    np.save("expected.npy", TONE / 32768)
    assert gabor("compare expected.npy in.wav --tolerance 0").err == ""
    assert shell("cat in.wav | gabor compare expected.npy - --tolerance 0").stderr == b""


def test_a_cut_off_file_is_used_with_a_warning(gabor, tmp_path):
    (tmp_path / "in.wav").write_bytes(wav_bytes(TONE.tobytes())[:-4001])
    assert "1001 of its 3001 samples" in gabor("dgt in.wav -o c.h5").err
    assert np.array_equal(loaded("in.wav"), TONE[:2000] / 32768)
    soundfile.write("whole.flac", 0.1 * noise(50_000), 8000)
    (tmp_path / "in.flac").write_bytes((tmp_path / "whole.flac").read_bytes()[:40_000])
    assert "of its 50000 samples are missing" in gabor("dgt in.flac -o c.h5").err


@pytest.mark.parametrize(("size", "phrase"), [(12, "before any audio"), (30, "damaged"), (44, "no samples")])
def test_a_header_without_audio(gabor, tmp_path, size, phrase):
    (tmp_path / "in.wav").write_bytes(wav_bytes(TONE.tobytes())[:size])
    gabor.fails("dgt in.wav -o c.h5", "in.wav", phrase)


def test_past_4_gib_the_header_is_rf64(tmp_path):
    frames = (1 << 30) + 5
    with open(tmp_path / "big.wav", "wb") as file:
        file.write(wav_header.make_header(PcmFrames(2, 8000, 2), Origin(), frames))
        file.seek(4 * (frames - 1), 1)
        file.write(TONE[9].tobytes())
    assert (soundfile.info(tmp_path / "big.wav").format, soundfile.info(tmp_path / "big.wav").frames) == (
        "RF64",
        frames,
    )
    with open_source(str(tmp_path / "big.wav")) as source:
        stored = open_signal(source).stored
        assert np.array_equal(stored.open()(stored.rows - 1, stored.rows)[:, 0], TONE[9])


def test_clipping_is_counted_and_the_remedy_keeps_the_samples(gabor):
    gabor("dgt stereo.wav -o c.h5")("multiply c.h5 --time 0: --gain 3 -o loud.h5")
    tripled = 3 * soundfile.read("stereo.wav", dtype="int16")[0].astype(int)
    message = gabor("idgt loud.h5 -o out.wav").err
    assert f" {np.count_nonzero(tripled != tripled.clip(-32768, 32767))} samples were clipped" in message
    assert np.array_equal(soundfile.read("out.wav", dtype="int16")[0], tripled.clip(-32768, 32767))
    assert "--subtype FLOAT" in message
    assert gabor("idgt loud.h5 --subtype float -o out.wav").err == ""
    assert error(soundfile.read("out.wav")[0], tripled / 32768) < 1e-7


def test_what_audio_cannot_hold(gabor):
    gabor("dgt radio.npy --rate 8000 -o c.h5").fails("idgt c.h5 -o out.wav", "complex", ".npy")
    np.save("x.npy", 0.1 * noise(100))
    gabor("dgt x.npy -M 8 -o c.h5").fails("idgt c.h5 -o out.wav", "--rate")
    gabor.fails("idgt c.h5 --rate 100 --subtype FLOAT -o out.flac", "PCM_24", status=2)
    assert "24 bits" in gabor("idgt c.h5 --rate 100 -o out.flac").err
    assert soundfile.info("out.flac").samplerate == 100


def test_a_signal_in_hdf5_remembers_its_audio_format(gabor):
    gabor("dgt stereo.wav -o c.h5")("idgt c.h5 -o s.h5")("mdct s.h5 -o m.h5")("mdct --inverse m.h5 -o out.wav")
    assert read("s.h5", "signal").shape == (8000, 2)
    assert soundfile.info("out.wav").subtype == "PCM_16"
    gabor("compare stereo.wav out.wav --tolerance 0")
