"""gabor plot with no -o."""

import re
import sys

import numpy as np
import pytest
import soundfile
from rich.console import Console
from rich.text import Text

from gabor_cli.plots.colours import palette

RATE = 8000
ESCAPE = re.compile(r"\x1b\[([\d;]*)m")


@pytest.fixture
def draw(gabor, monkeypatch):
    """Runs plot in a terminal with these settings, and returns its lines. tone.wav has 3 kHz from 1 s to its end."""
    times = np.arange(2 * RATE) / RATE
    soundfile.write("tone.wav", 0.1 * np.sin(2 * np.pi * 3000 * times) * np.clip(20 * (times - 1), 0, 1), RATE)

    def run(line, encoding="UTF-8", status=0, **settings):
        monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
        monkeypatch.setattr("locale.getencoding", lambda: encoding)
        for name in ("NO_COLOR", "COLORTERM", "FORCE_COLOR", "TTY_COMPATIBLE"):
            monkeypatch.delenv(name, raising=False)
        for name, value in ({"TERM": "xterm-256color", "COLUMNS": "83", "LINES": "28"} | settings).items():
            monkeypatch.setenv(name, value)
        return gabor(f"plot {line}", status).out.splitlines()

    return run


def value_at(place, ticks):
    """By a straight line through the places and the values of the ticks."""
    return np.polyval(np.polyfit(*zip(*ticks, strict=True), 1), place)


def height_of(line, lines):
    numbers = [(index, re.match(r" *(\S+) ┤", text)) for index, text in enumerate(lines)]
    return value_at(line, [(index, float(found[1].replace("−", "-"))) for index, found in numbers if found])


def position_of(letter, lines):
    index = next(index for index, text in enumerate(lines) if "└" in text)
    places = [found.start() for found in re.finditer("┬", lines[index])]
    return value_at(letter, zip(places, map(float, lines[index + 1].split()), strict=True))


def test_a_tone_lies_where_the_axes_say(draw):
    lines = draw("tone.wav --range 20", NO_COLOR="1")
    index, line = max(enumerate(lines[:-1]), key=lambda pair: pair[1].count("█"))
    assert lines[0].split() == ["frequency", "(kHz)", "tone.wav"]
    assert height_of(index, lines) == pytest.approx(3, abs=0.2)
    assert position_of(line.index("█"), lines) == pytest.approx(1.04, abs=0.05)
    assert [float(end) for end in re.findall(r"-[\d.]+", lines[-1])] == pytest.approx([-40, -20], abs=0.5)


def test_the_upper_half_of_a_letter_is_the_higher_frequency(draw):
    values = np.zeros(4096)
    values[::2] = 1
    np.save("top.npy", (values - 0.5) * np.hanning(4096))
    line = Text.from_ansi(draw("top.npy --range 6 -M 1024", COLORTERM="truecolor")[1])
    style = line.get_style_at_offset(Console(), 44)
    assert line.plain[44] == "▀"
    assert sum(style.color.triplet) > 600
    assert list(style.bgcolor.triplet) == palette("magma")[0].tolist()


def test_a_spectrum_peaks_where_the_axes_say(draw, gabor):
    gabor("spectrum tone.wav --time 1.2: --scale power -o s.h5")
    lines = draw("s.h5", NO_COLOR="1")
    index, line = next(pair for pair in enumerate(lines) if "*" in pair[1])
    assert height_of(index, lines) == pytest.approx(-20, abs=7)
    assert position_of(line.index("*"), lines) == pytest.approx(3, abs=0.06)


@pytest.mark.parametrize(
    ("settings", "code", "least"),
    [
        ({"COLORTERM": "truecolor"}, r"([34]8;2;\d+;\d+;\d+;?)+", 30),
        ({}, r"([34]8;5;\d+;?)+", 10),
        ({"TERM": "xterm"}, r"((3|4|9|10)[0-7];?)+", 6),
        ({"NO_COLOR": "1", "COLORTERM": "truecolor"}, "none", 0),
        ({"TERM": "dumb"}, "none", 0),
    ],
)
@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1"])
def test_only_what_the_terminal_has_is_used(draw, settings, code, least, encoding):
    text = "\n".join(draw("sound.wav --title é", encoding, COLUMNS="60", LINES="16", **settings))
    codes = set(ESCAPE.findall(text)) - {"0"}
    assert all(re.fullmatch(code, own) for own in codes)
    assert len(codes) >= least
    assert text.isascii() == (encoding != "UTF-8")


@pytest.mark.parametrize("name", ["stereo.wav", "stereo.wav --show phase", "radio.npy", "tone.wav --log-frequency"])
@pytest.mark.parametrize(("letters", "lines"), [(40, 14), (131, 41)])
def test_the_picture_fills_the_window(draw, name, letters, lines):
    picture = draw(name, NO_COLOR="1", COLUMNS=str(letters), LINES=str(lines))
    assert lines - 3 <= len(picture) <= lines - 2
    assert max(map(len, picture)) == letters


def test_a_waveform_stands_above_its_plane(draw):
    lines = draw("tone.wav --waveform", NO_COLOR="1")
    waveform = lines[: next(index for index, line in enumerate(lines) if line.startswith("frequency"))]
    assert height_of(1, waveform) == pytest.approx(0.1, abs=0.02)
    assert position_of(waveform[1].index("▓"), lines) == pytest.approx(1.04, abs=0.05)


def test_names_stay_text(draw):
    lines = draw("tone.wav --title '\x1b[2J[red]\n\x9b:smile:'", NO_COLOR="1")
    assert lines[0].endswith(r"\x1b[2J[red]\n\x9b:smile:")


def test_what_cannot_be_drawn_is_refused(draw, gabor):
    gabor.fails("plot tone.wav", "-o", status=2)  # into a pipe
    gabor("window hann:64 -o w.h5")
    for line, status, settings in [("w.h5", 2, {}), ("tone.wav --bare", 2, {}), ("stereo.wav", 1, {"LINES": "9"})]:
        assert draw(line, status=status, **settings) == []
        assert " -o" in gabor.err


@pytest.mark.parametrize("encoding", ["UTF-8", "ascii"])
def test_a_long_name_loses_its_start_and_keeps_its_channel(draw, encoding):
    lines = draw(f"stereo.wav --title {'音' * 60}/end.wav", encoding, NO_COLOR="1")
    headings = [line for line in lines if line.startswith("frequency")]
    assert [line.split("/")[-1] for line in headings] == ["end.wav, channel 0", "end.wav, channel 1"]
    assert all(")   ..." in line for line in headings)


@pytest.mark.parametrize(("channels", "flags", "waveforms"), [(2, "", 2), (2, "--no-waveform", 0), (4, "", 0)])
def test_a_brief_signal_gets_its_waveforms_where_there_is_room(draw, channels, flags, waveforms):
    soundfile.write("brief.wav", np.outer(np.sin(np.arange(200)), np.full(channels, 0.5)), RATE)
    lines = draw(f"brief.wav {flags}", NO_COLOR="1", LINES="24")
    assert sum(line.startswith("value") for line in lines) == waveforms
    assert sum(line.startswith("frequency") for line in lines) == channels
