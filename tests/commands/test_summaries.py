"""Summaries of several files, statistics of samples, and the names of columns."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.driver import attrs, noise
from tests.observing import assert_figures, drawn


@pytest.mark.parametrize("command", ["info", "spectrum"])
def test_several_inputs_give_an_array_even_if_one_fails(gabor, command):
    alone = [{"file": name} | gabor.json(f"{command} {name}") for name in ("sound.wav", "stereo.wav")]
    assert gabor.json(f"{command} sound.wav stereo.wav") == alone
    assert json.loads(gabor(f"{command} sound.wav gone.wav stereo.wav --json", 1).out) == alone
    assert "1 of 3 failed: gone.wav" in gabor.err
    assert gabor(f"{command} sound.wav stereo.wav").out.count(".wav") == 2


@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24", "PCM_32", "ULAW", "ALAW", "FLOAT"])
def test_the_statistics_of_audio(gabor, blocks, subtype):
    samples = np.clip(0.1 * noise(3000, 2) + [0.05, -0.2], -0.9, 0.9)
    samples[[5, 2000, 2001], 1] = 1, -1, 1
    soundfile.write("x.wav", samples, 8000, subtype)
    rows = gabor.json("info x.wav --stats")["stats"]
    for channel, (row, values) in enumerate(zip(rows, soundfile.read("x.wav")[0].T, strict=True)):
        peak, rms = np.abs(values).max(), np.sqrt(np.mean(values**2))
        assert_figures(row, {"channel": channel, "peak": peak, "rms": rms, "offset": values.mean()})
        assert_figures(row, {"peak_dbfs": 20 * np.log10(peak), "level_dbfs": 10 * np.log10(2 * rms**2)})
        assert row["clipped"] == 3 * channel


def test_only_a_format_with_limits_clips(gabor):
    np.save("counts.npy", np.array([0, 32767, 32766, -32768], "i2"))
    np.save("volts.npy", np.array([0, 5.0, -7]))
    np.array([255, 0, 128, 128, 254, 1, 0, 130], "u1").tofile("r.cu8")
    reports = gabor.json("info counts.npy volts.npy r.cu8 --stats")
    assert [report["stats"][0]["clipped"] for report in reports] == [2, None, 2]
    gabor("dgt sound.wav -o c.h5").fails("info c.h5 --stats", "needs a signal")


NAMES = ["ax", "=az, $raw$"]


@pytest.fixture
def table(gabor):
    times = np.arange(4000) / 1000
    rows = np.c_[times, np.sin(700 * times), np.sin(900 * times)]
    np.savetxt("t.csv", rows, delimiter=",", header='time,ax,"=az, $raw$"', comments="")


def test_reports_have_the_names_beside_the_numbers(gabor, table):
    for line, key in (("spectrum", "lines"), ("spectrum", "channels"), ("peaks", "peaks"), ("info --stats", "stats")):
        assert {(row["channel"], row["name"]) for row in gabor.json(f"{line} t.csv")[key]} == set(enumerate(NAMES))
        assert {(row["channel"], row["name"]) for row in gabor.json(f"{line} t.csv --channel 1")[key]} == {
            (1, NAMES[1])
        }
    assert NAMES[1] in gabor("peaks t.csv").out


def test_files_and_pictures_keep_the_names_as_text(gabor, table):
    gabor("dgt t.csv -o c.h5")("idgt c.h5 -o back.h5")("multiply back.h5 --frequency 400: -o y.csv")
    assert list(attrs("c.h5")["channel_names"]) == gabor.json("info back.h5")["channel_names"] == NAMES
    assert Path("y.csv").read_text().splitlines()[0] == """time (s),ax,"'=az, $raw$\""""
    gabor("spectrum t.csv -o s.csv")
    assert Path("s.csv").read_text().splitlines()[0] == 'frequency,density_ax,"density_=az, $raw$"'
    gabor("peaks t.csv -o p.h5")("spectrum t.csv -o s.h5")
    for name in ("t.csv", "c.h5", "p.h5"):
        titles = [axes.title for axes in drawn(gabor, name).axes[:2]]
        assert [(title.get_text(), title.get_parse_math()) for title in titles] == [(own, False) for own in NAMES]
    assert [text.get_text() for text in drawn(gabor, "s.h5").axes[0].get_legend().get_texts()] == NAMES


def test_rephase_says_that_a_stereo_image_is_lost(gabor):
    gabor("dgt stereo.wav -M 256 --values magnitude -o m.h5")
    assert "stereo image is lost" in gabor("rephase m.h5 --iterations 0 -o y.wav").err
