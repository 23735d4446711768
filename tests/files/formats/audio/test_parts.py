"""FLAC and MP3 that are decoded in parts must give the samples and the warnings of one straight decoding."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from gabor_cli.files.formats.audio.compressed import flac, mpeg
from gabor_cli.files.formats.audio.compressed.sndfile import part_decoder
from tests.driver import error, noise, shell

# libmpg123 sums in another order after a frame that it gives up on, as it may where it enters an MPEG-2 stream.
ROUNDING = 4 * np.finfo(np.float32).eps


def decoded(gabor, monkeypatch, name, part_values, flags=""):
    """The samples, the messages, and the number of parts."""
    views = []
    for module in (flac, mpeg):
        monkeypatch.setattr(module, "PART_VALUES", part_values)
        monkeypatch.setattr(module, "part_decoder", lambda view: views.append(view) or part_decoder(view))
    gabor(f"dgt {name} -w rect:2 -a 2 -M 2 {flags} -o c.npy")
    return np.load("c.npy"), gabor.err, len(views)


def require_the_same_in_parts(gabor, monkeypatch, name, flags="", tolerance=0):
    whole, messages, _ = decoded(gabor, monkeypatch, name, 1 << 30, flags)
    samples, own_messages, parts = decoded(gabor, monkeypatch, name, 25_000, flags)
    assert parts > 2
    assert error(samples, whole) <= tolerance
    assert own_messages == messages
    return messages


def bursts(length, channels):
    """Noise with pauses, which makes an MP3 encoder fill and drain its bit reservoir."""
    return 0.2 * noise(length, channels) * (np.sin(np.arange(length) / 900) > 0.3)[:, None]


@pytest.mark.parametrize(("rate", "channels"), [(48_000, 1), (44_100, 2), (24_000, 2), (8000, 1)])
@pytest.mark.parametrize(("mode", "level"), [("CONSTANT", 0.99), ("VARIABLE", 0.3)])
def test_mp3(gabor, monkeypatch, rate, channels, mode, level):
    soundfile.write("x.mp3", bursts(250_000, channels), rate, bitrate_mode=mode, compression_level=level)
    require_the_same_in_parts(gabor, monkeypatch, "x.mp3", tolerance=ROUNDING if rate < 32_000 else 0)


@pytest.mark.parametrize(("subtype", "channels"), [("PCM_16", 1), ("PCM_24", 2), ("PCM_S8", 6)])
@pytest.mark.parametrize("flags", ["", "--time 3:9"])
def test_flac(gabor, monkeypatch, subtype, channels, flags):
    soundfile.write("x.flac", bursts(120_000, channels), 8000, subtype)
    assert not require_the_same_in_parts(gabor, monkeypatch, "x.flac", flags)


@pytest.mark.parametrize("name", ["x.flac", "x.mp3"])
@pytest.mark.parametrize("fault", ["cut", "overwritten", "gap"])
def test_damage_is_reported_as_before(gabor, monkeypatch, name, fault):
    soundfile.write(name, bursts(250_000, 1), 32_000)
    data = Path(name).read_bytes()
    at = len(data) * 2 // 3
    rest = {"cut": b"", "overwritten": b"\x55" * 3000 + data[at + 3000 :], "gap": data[at + 3001 :]}[fault]
    Path(name).write_bytes(data[:at] + rest)
    assert "warning" in require_the_same_in_parts(gabor, monkeypatch, name, tolerance=ROUNDING * ("mp3" in name))


def test_a_false_start_of_a_flac_part_costs_no_samples(gabor, monkeypatch):
    soundfile.write("x.flac", bursts(120_000, 1), 8000)
    true_starts = flac._part_starts
    monkeypatch.setattr(
        flac,
        "_part_starts",
        lambda *given, **named: [at - 5 * (index == 3) for index, at in enumerate(true_starts(*given, **named))],
    )
    assert not require_the_same_in_parts(gabor, monkeypatch, "x.flac")


def test_an_mp3_needs_no_file_larger_than_its_samples(gabor):
    soundfile.write("x.mp3", bursts(250_000, 1), 48_000, bitrate_mode="CONSTANT", compression_level=0)
    report = shell("ulimit -f 1100; gabor info x.mp3 --json").stdout
    assert json.loads(report)["signal_length"] == 250_000
