import shutil
from unittest import mock

import numpy as np
import pytest
from matplotlib.image import imread
from PIL import Image

from gabor_cli.plots.canvas import Page
from tests.driver import noise

CHANNEL = "channel-matrix --carriers 8 --symbols 4"


@pytest.mark.parametrize(
    ("makers", "flags", "phrases"),
    [
        ([], "sound.wav", ["time (s)", "frequency (kHz)", "level (dBFS)"]),
        ([], "radio.npy -M 64 --show phase", ["time (samples)", "phase (rad)", "−0.4"]),
        ([], "sensor.h5 --time 1:2 --frequency :100", ["1.2", "100"]),
        (["dgt stereo.wav -w hann -w gauss"], "0.h5 --channel 1", ["channel 1, window 1"]),
        (["wilson stereo.wav -M 32"], "0.h5", ["channel 0", "frequency (kHz)"]),
        (["mdct image.npy --dims 2 -M 4"], "0.h5", ["horizontal band"]),
        (["zak stereo.wav"], "0.h5", ["frequency (Hz)"]),
        (["zak radio.npy"], "0.h5 --rate 1000", ["frequency (Hz)"]),
        (["peaks sound.wav"], "0.h5 --frequency 0:2000", ["frequency (kHz)"]),
        (["window hann", "window kaiser"], "0.h5 1.h5", ["frequency (cycles/sample)", "1.h5"]),
        ([], "radio.npy --as-window --window-origin first", ["imaginary part"]),
        (["tight gauss -M 64 --method newton"], "0.h5", ["distance from the goal"]),
        (["framebounds gauss -M 64"], "0.h5", ["amplitude"]),
        (["dual sech --time-step 0.5 --frequency-step 1 --times -3:3:0.1"], "0.h5", ["canonical dual"]),
        (["whframe real gauss -M 8 --shifts 3 -P 4"], "0.h5", ["reference", "H: 144 non-zeros"]),
        (["whframe real gauss -M 8 --shifts 3 -P 4 --alpha 1"], "0.h5", ["tight pulse"]),
        (["whframe real gauss -M 32 --shifts 3 -P 2", "whframe analyze sound.wav --frame 0.h5"], "1.h5", ["time (s)"]),
        ([f"{CHANNEL} --preset ofdm"], "0.h5", ["spreading function", "channel matrix", "lattice distance", "µs"]),
        ([f"{CHANNEL} --path 0,0,1 --carrier-spacing 1 --receiver dual --dense"], "0.h5", ["Doppler shift"]),
        ([f"{CHANNEL} --profile EVA", f"{CHANNEL} --profile EVA --pulse rect"], "0.h5 1.h5", ["SIR (dB)", "1.h5"]),
        (
            [f"{CHANNEL} --profile EVA", "ofdm 0.h5 --blocks 9", "ofdm 0.h5 --blocks 9 --qam 16"],
            "1.h5 2.h5",
            ["2.h5, mmse", "16-QAM"],
        ),
    ],
)
def test_each_kind_gets_its_figure(gabor, tmp_path, makers, flags, phrases):
    for index, maker in enumerate(makers):
        gabor(f"{maker} -o {index}.h5")
    assert bool(gabor(f"plot {flags} -o p.svg").err) == ("whframe analyze" in " ".join(makers))
    picture = (tmp_path / "p.svg").read_text()
    assert [phrase for phrase in phrases if f"<!-- {phrase}" not in picture and f"{phrase} -->" not in picture] == []


@pytest.mark.parametrize(("name", "magic"), [("p.png", b"\x89PNG"), ("p.svg", b"<?xml"), ("p.pdf", b"%PDF")])
def test_the_same_command_gives_the_same_picture(gabor, tmp_path, monkeypatch, name, magic):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1")
    gabor(f"plot stereo.wav -o {name}")
    first = (tmp_path / name).read_bytes()
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "99999")
    gabor(f"plot stereo.wav -o {name} --threads 1")
    assert first.startswith(magic)
    assert (tmp_path / name).read_bytes() == first


@pytest.mark.parametrize("place", [0, 1_234_567, 1_999_999])
@pytest.mark.parametrize("width", [400, 1200])
def test_a_single_click_stays_visible(gabor, place, width):
    signal = 1e-6 * noise(2_000_000).astype(np.float32)
    signal[place] = 1
    np.save("x.npy", signal)
    gabor(f"plot x.npy -M 64 -a 32 --width {width} --height 400 -o p.png")
    picture = imread("p.png")
    assert picture.shape[:2] == (400, width)
    band = picture[120:280]
    bright = (band[..., 0] > 0.9) & (band[..., 2] < 0.8)
    assert 1 <= bright.all(axis=0).sum() <= 3


def test_names_stay_text(gabor, tmp_path):
    name = r"_$\frac{ [bold] {x} 音.h5"
    gabor("window hann -o w.h5")
    shutil.copy("w.h5", name)
    assert gabor(f"plot '{name}' w.h5 --title '$a_$' -o p.svg").err == ""
    assert r"<!-- _$\frac{ [bold] {x}" in (tmp_path / "p.svg").read_text()


@pytest.mark.parametrize(
    ("maker", "flag"),
    [
        (f"{CHANNEL} --profile EVA", "--time 0:1"),
        ("mdct image.npy --dims 2 -M 4", "--frequency 0:1"),
        ("window hann", "--show phase"),
        ("zak radio.npy", "--bins 64"),
        ("peaks radio.npy", "--rate 1000"),
        ("dual sech --time-step 0.5 --frequency-step 1 --times -3:3:0.1", "--range 40"),
    ],
)
def test_a_flag_that_the_figure_would_not_heed_is_refused(gabor, maker, flag):
    gabor(f"{maker} -o r.h5")
    gabor.fails(f"plot r.h5 {flag} -o p.png", f"{flag.split()[0]} does not apply", status=2)


def test_bad_requests(gabor, monkeypatch):
    gabor("window hann -o w.h5").fails("plot sound.wav w.h5 -o p.png", "overlaid", status=2)
    gabor.fails("plot sound.wav -o p.jpg", ".png", status=2)
    gabor.fails("plot stereo.wav --channel 2 -o p.png", "0 to 1")
    monkeypatch.setattr("gabor_cli.jobs.inspection.plot.find_spec", lambda name: None)
    gabor.fails("plot sound.wav -o p.png", "pip install", "[plot]")


def test_a_png_holds_the_pixels_and_the_resolution_of_its_figure(gabor):
    with mock.patch.object(Page, "_saved", autospec=True, side_effect=Page._saved) as save:
        gabor("plot sound.wav --width 900 --height 301 -o p.png")
    figure = save.call_args.args[1]
    figure.set_layout_engine("none")
    figure.savefig("expected.png")
    with Image.open("p.png") as found, Image.open("expected.png") as expected:
        assert np.array_equal(found, expected)
        assert found.info["dpi"] == expected.info["dpi"]
