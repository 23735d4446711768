"""gabor plot -o X.html: the file, and its script in Chromium."""

import base64
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
import soundfile

from tests.browser import CHROMIUM, SHIFT, chromium
from tests.driver import noise

RATE = 8000
SMALL = "--width 900 --height 400"
SIZES = {"ms": 1e-3, "kHz": 1e3, "MHz": 1e6}
# The canvas's pixels, from a copy, since Chromium warns of reading one canvas often.
PIXELS = """(() => {
    const pen = new OffscreenCanvas(plane.width, plane.height).getContext("2d");
    pen.drawImage(plane, 0, 0);
    return pen;
})().getImageData"""
# The middle of the canvas's yellowest pixels, in the window. Text and outlines are grey.
BRIGHTEST = """{
    const { data, width } = PIXELS(0, 0, plane.width, plane.height);
    let best = 0, pixels = [];
    for (let byte = 0; byte < data.length; byte += 4) {
        const green = data[byte] > data[byte + 2] + 40 ? data[byte + 1] : 0;
        if (green > best) [best, pixels] = [green, []];
        if (green && green === best) pixels.push(byte / 4);
    }
    const mean = (part) => Math.floor(pixels.reduce((sum, pixel) => sum + part(pixel), 0) / pixels.length) + 0.5;
    const { left, top } = plane.getBoundingClientRect();
    [left + mean((pixel) => pixel % width), top + mean((pixel) => Math.floor(pixel / width))];
}""".replace("PIXELS", PIXELS)


def burst(frequency, rate=RATE):
    """Four seconds of a complex tone of −20 dB, which swells from 2 s to 2.2 s and fades from 2.8 s to 3 s."""
    times = np.arange(4 * rate) / rate
    return 0.1 * np.exp(2j * np.pi * frequency * times) * np.sin(np.pi / 2 * np.clip(2.5 - 5 * abs(times - 2.5), 0, 1))


def picture_in(path):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', Path(path).read_text())[1])


def audio_of(player):
    return soundfile.read(io.BytesIO(base64.b64decode(player["data"])), always_2d=True)


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    if not CHROMIUM:
        pytest.skip("needs Chromium")
    with chromium(tmp_path_factory.mktemp("profile")) as running:
        yield running


@pytest.fixture
def show(gabor, browser):
    """Opens the page of a command line. No page may report a problem or load anything."""
    soundfile.write("tone.wav", burst(1003.9).real, RATE)

    def open_page(line, width=1000):
        gabor(f"plot {line} {SMALL} -o page.html")
        browser.open(Path("page.html"), width)
        browser.wait_for("low.textContent")

    browser.problems.clear()
    browser.requests.clear()
    yield open_page
    assert browser.problems == []
    loaded = {address for address in browser.requests if not address.startswith(("blob:", "data:"))}
    assert loaded == {Path("page.html").absolute().as_uri()}


def reading(browser, place=None):
    """The time, frequency and level at a place in the window, or where the pointer is."""
    if place:
        browser.mouse("Moved", *place)
    figures = re.findall(r"(-?[\d.]+) (\w+)", browser.value("reading.value"))
    return [float(number) * SIZES.get(unit, 1) for number, unit in figures[:3]]


def box_of(browser):
    return [float(end) for end in re.fullmatch(r"--time (.+):(.+) --frequency (.+):(.+)", flags_of(browser)).groups()]


def flags_of(browser):
    return browser.value("flags.value")


@pytest.mark.parametrize(
    ("line", "frequency", "within"),
    [
        ("tone.wav", 1003.9, 12),
        ("tone.wav --log-frequency", 1003.9, 20),
        ("tone.wav --time 1.9:3.5 --frequency 800:1500 --top -10", 1003.9, 4),
        ("iq.npy --rate 8000 --center-frequency 433.92MHz", 433.92e6 - 1003.9, 24),
    ],
)
def test_the_read_out_at_the_brightest_spot_is_the_tone(show, browser, line, frequency, within):
    np.save("iq.npy", burst(-1003.9))
    show(line)
    found = reading(browser, browser.value(BRIGHTEST))
    assert found == [pytest.approx(2.5, abs=0.05), pytest.approx(frequency, abs=within), pytest.approx(-20, abs=0.5)]


@pytest.mark.parametrize("command", ["cqt", "bands"])
def test_an_axis_of_bands_is_read_in_hz(show, browser, gabor, command):
    gabor(f"{command} tone.wav -o bands.h5")
    show("bands.h5")
    x, y = browser.value(BRIGHTEST)
    assert reading(browser, (x, y))[1] == pytest.approx(1003.9, rel=0.04)
    browser.drag((x - 50, y - 20), (x + 50, y + 20))
    assert 700 < box_of(browser)[2] < 1003.9 < box_of(browser)[3] < 1400


@pytest.mark.parametrize(
    ("name", "options"),
    [("tone.wav", ""), ("iq.npy", "--center-frequency 100MHz"), ("iq.npy", "--center-frequency 2kHz")],
)
def test_the_flags_of_a_box_remove_what_is_in_it(show, browser, gabor, name, options):
    np.save("iq.npy", burst(-1003.9))
    source = f"{name} --rate {RATE} {options}"
    show(source)
    x, y = browser.value(BRIGHTEST)
    browser.drag((x - 170, y - 30), (x + 170, y + 30))
    start, stop, low, high = box_of(browser)
    assert (start, stop) == pytest.approx((1.75, 3.25), abs=0.05)
    assert abs(low + high) / 2 == pytest.approx(1003.9, abs=24)
    gabor(f"plot {source} {flags_of(browser)} --bare -o part.png")
    gabor(f"multiply {source} {flags_of(browser)} -o rest.npy")
    assert np.abs(np.load("rest.npy")).max() < 1e-3


def test_zooming_and_panning_keep_the_tone_under_the_pointer(show, browser):
    show("tone.wav")
    x, y = browser.value(BRIGHTEST)
    time, frequency, _ = reading(browser, (x, y))
    far = reading(browser, (x + 200, y))[0] - time
    browser.mouse("Wheel", x, y, deltaX=0, deltaY=-200)
    browser.wait_for(f"Math.abs(parseFloat(reading.value) - {time}) < 0.01")
    assert reading(browser, (x + 200, y))[0] - time == pytest.approx(far / 2, abs=0.01)
    browser.drag((x, y), (x - 100, y - 50), SHIFT)
    assert browser.value(BRIGHTEST) == pytest.approx([x - 100, y - 50], abs=4)
    assert reading(browser, (x - 100, y - 50))[:2] == pytest.approx([time, frequency], rel=0.005)


def test_the_keyboard_points_draws_and_zooms_at_the_width_of_a_phone(show, browser):
    show("tone.wav", width=360)
    assert browser.value("document.documentElement.scrollWidth") <= 360
    browser.value("plane.focus()")
    browser.press(*["ArrowDown"] * 15)
    assert reading(browser)[:2] == pytest.approx([2, 800], rel=0.01)
    browser.press(*["ArrowRight"] * 10, *["ArrowUp"] * 5, modifiers=SHIFT)
    assert box_of(browser) == pytest.approx([2, 2.8, 800, 1200], rel=0.01)
    browser.press("Enter", *["ArrowLeft"] * 5)
    assert reading(browser)[0] == pytest.approx(2.72, abs=0.01)
    browser.press("0", "+", *["ArrowLeft"] * 5)
    assert reading(browser)[0] == pytest.approx(2.52, abs=0.01)


def test_audio_plays_from_a_click_with_a_moving_cursor(show, browser):
    show("tone.wav --time 1:")
    audio = "document.querySelector('audio')"
    browser.wait_for(f"{audio}.readyState")
    assert browser.value(f"{audio}.duration") == pytest.approx(3, abs=0.1)
    browser.drag((200, 200), (200, 200))
    clicked = reading(browser)[0] - 1
    assert browser.value(f"{audio}.currentTime") == pytest.approx(clicked, abs=0.01)
    browser.press(" ")
    browser.wait_for(f"{audio}.currentTime > {clicked + 0.1}")
    browser.wait_for(f"{PIXELS}(200, 40, 700, 1).data.some((value, byte) => byte % 4 < 3 && value > 120)")


def test_names_stay_text(show, browser):
    title = "</script></title><b>$script <!--"
    Path("t.csv").write_text("</script><i>,b\n" + "\n".join(f"{a},{b}" for a, b in noise(500, 2)))
    show(f"t.csv --title '{title}' --show phase")
    browser.mouse("Moved", 300, 150)
    assert browser.value("[document.title, document.querySelector('h1').textContent]") == [title, title]
    assert browser.value("reading.value").endswith(" rad, </script><i>")


@pytest.mark.parametrize("rate", [8000, 44100, 96000])
def test_the_audio_is_the_channel_and_the_time_shown(gabor, monkeypatch, rate):
    monkeypatch.setattr("gabor_cli.plots.page.document._MOST_SECONDS", 1.5)
    tone = burst(440, rate).real
    soundfile.write("two.wav", np.column_stack([0 * tone, tone]), rate)
    gabor(f"plot two.wav --time 1.5: --channel 1 {SMALL} -o p.html")
    (player,) = picture_in("p.html")["sounds"]
    samples, own_rate = audio_of(player)
    times = player["start"] + np.arange(len(samples)) / own_rate
    assert re.match(r"two.wav, channel 1: 1.5 s of audio, from 1.\d+ s. .* --time", player["caption"])
    assert samples.shape == (pytest.approx(1.5 * own_rate, abs=2), 1)
    assert np.abs(samples[:, 0] - np.interp(times, np.arange(len(tone)) / rate, tone)).max() < 0.01


def test_a_page_of_noise_is_small_and_the_same_every_time(gabor):
    soundfile.write("n.wav", 0.1 * noise(10 * 48000), 48000)
    gabor("plot n.wav -o a.html")("plot n.wav --threads 1 -o b.html")
    picture = picture_in("a.html")
    assert picture["rows"] * picture["columns"] > 3 * 1200 * 500
    assert Path("a.html").read_bytes() == Path("b.html").read_bytes()
    assert Path("a.html").stat().st_size < 6e6


def test_what_a_page_cannot_hold_is_refused(gabor):
    gabor("spectrum sound.wav -o s.h5").fails("plot s.h5 -o p.html", "-o picture.svg", status=2)
    gabor.fails("plot sound.wav --width 8000 -o p.html", "--width", status=2)
    gabor.fails("plot sound.wav --bare -o p.html", "PNG", status=2)


def test_a_page_of_full_size_has_the_scale_of_what_lies_beside_a_drift(gabor):
    times = np.arange(40_000)
    np.save("x.npy", np.linspace(-1, 1, len(times)) + 0.02 * np.sin(times) * np.hanning(len(times)))
    gabor("plot x.npy -o page.html")
    picture = picture_in("page.html")
    assert (picture["columns"], picture["rows"]) == (3600, 1200)
    assert picture["scale"]["high"] == pytest.approx(20 * np.log10(0.02), abs=0.01)
