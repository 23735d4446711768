"""What a recording's name and chunks tell is said, with flags that work, and changes nothing by itself."""

import struct
from pathlib import Path

import numpy as np
import pytest

from tests.files.formats.audio.recordings import chunk, wav_of_chunks

SAMPLES = np.random.default_rng(0).uniform(-1, 1, 2048).astype("<f4").tobytes()
DATES = struct.pack("<8H", 2024, 5, 3, 1, 12, 0, 0, 0) * 2
XML = '<?xml version="1.0"?><SDR-XML-Root><Definition RadioCenterFreq="14074000" SampleRate="8000"/></SDR-XML-Root>'


def followed(gabor, name, lead="give ", status=0):
    """The report on a file with the flags that its message names, which must then draw none."""
    flags = gabor(f"info {name}", status).err.rpartition(lead)[2]
    report = gabor.json(f"info {name} {flags}")
    assert gabor.err == ""
    return report["sample_rate"], report.get("center_frequency"), report["channels"]


@pytest.mark.parametrize(
    ("name", "rate", "centre"),
    [
        ("g001_433.92M_250k.cu8", 250e3, 433.92e6),
        ("g002_868M_1024k.cs16", 1024e3, 868e6),
        ("pass-137100kHz-2.4Msps.cs8", 2.4e6, 137.1e6),
        ("HackRF-433_92MHz-2MSps-1MHz.cs8", 2e6, None),
    ],
)
def test_the_name_of_raw_samples(gabor, name, rate, centre):
    Path(name).write_bytes(SAMPLES)
    assert gabor.json(f"info {name}").get("sample_rate") is None
    assert followed(gabor, name) == (rate, centre, 1)


def test_the_refusal_of_a_recording_by_gqrx_names_the_flags(gabor):
    name = "gqrx_20240501_120000_145500000_1800000_fc.raw"
    Path(name).write_bytes(SAMPLES)
    assert followed(gabor, name, "suggests ", status=1) == (1.8e6, 145.5e6, 1)


@pytest.mark.parametrize(
    ("name", "extra", "centre"),
    [
        ("a.wav", chunk(b"auxi", DATES + struct.pack("<II124x", 3_400_000_000, 8000)), 3.4e9),
        ("a.wav", chunk(b"auxi", XML.encode("utf-16-le")), 14_074_000),
        ("a.wav", chunk(b"kiwi", bytes(10)), None),
        ("SDRSharp_20240501_120000Z_7100000Hz_IQ.wav", b"", 7.1e6),
        ("baseband_433920000Hz_12-00-00_01-05-2024.wav", b"", 433.92e6),
        ("HDSDR_20240501_120000Z_7100kHz_RF.wav", b"", 7.1e6),
        ("SDRuno_20240501_120000Z_1000kHz.wav", chunk(b"auxi", DATES + struct.pack("<I", 1_000_250)), 1_000_250),
    ],
    ids=["auxi", "xml", "kiwi", "SDR#", "SDR++", "HDSDR", "SDRuno"],
)
def test_a_wav_of_i_and_q(gabor, name, extra, centre):
    Path(name).write_bytes(wav_of_chunks(extra, chunk(b"data", SAMPLES)))
    plain = gabor.json(f"info {name}")
    assert (plain["channels"], plain.get("center_frequency")) == (2, None)
    assert followed(gabor, name) == (8000, centre, 1)
    assert gabor.json(f"info {name} --iq --center-frequency 5M")["center_frequency"] == 5e6


@pytest.mark.parametrize("name", ["tone_1kHz.wav", "HDSDR_20240501_120000Z_7100kHz_AF.wav", "run_12_4km.cs16"])
def test_other_names_draw_no_note(gabor, name):
    Path(name).write_bytes(wav_of_chunks(chunk(b"data", SAMPLES)) if name.endswith("wav") else SAMPLES)
    assert gabor(f"info {name}").err == ""


@pytest.mark.parametrize("silence", [bytes(5000), bytes(300_000), b"\x7f\x80" * 3000], ids=["short", "long", "cu8"])
def test_raw_samples_that_begin_with_silence_are_not_called_text(gabor, silence):
    Path("capture.iq").write_bytes(silence + SAMPLES)
    gabor.fails("info capture.iq", "--raw")
    assert "text" not in gabor.err
