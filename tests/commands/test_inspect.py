import shutil

import h5py
import numpy as np
import pytest
import soundfile

from tests.driver import noise


def test_info_on_signals_arrays_and_results(gabor):
    expected = {
        "format": "wav",
        "kind": "signal",
        "channels": 2,
        "signal_length": 8000,
        "sample_rate": 8000,
        "duration": 1,
    }
    assert gabor.json("info stereo.wav").items() >= (expected | {"sample_format": "PCM_16"}).items()
    assert gabor.json("info sensor.h5").items() >= {"sample_rate": 1000, "sample_format": "float32"}.items()
    assert gabor.json("info radio.npy").items() >= {"sample_rate": None, "signal_is_complex": True}.items()
    np.save("cube.npy", np.zeros((2, 3, 4)))
    assert gabor.json("info cube.npy").items() >= {"kind": "array", "shape": [2, 3, 4]}.items()
    np.savez("two.npz", x=np.zeros(5), y=np.zeros(6))
    assert gabor.json("info two.npz")["datasets"] == [{"dataset": "x", "shape": [5]}, {"dataset": "y", "shape": [6]}]
    report = gabor("dgt stereo.wav -M 64 -o c.h5").json("info c.h5")
    assert report.items() >= {"kind": "dgt", "a": 16, "M": 64, "onesided": True}.items()
    assert {"dataset": "/coefficients", "shape": [2, 500, 33]} in report["datasets"]
    assert gabor.json("info c.h5:/window")["kind"] == "signal"


@pytest.mark.parametrize(
    "maker",
    [
        "zak stereo.wav",
        "peaks stereo.wav --range 10",
        "framebounds gauss -a 9 -M 8",
        "whframe real gauss -M 8 --shifts 3 -P 4",
        "dual gauss --time-step 0.5 --frequency-step 1 --times 0,1",
        "channel-matrix --profile EPA --carriers 4 --symbols 2",
        "multiply stereo.wav --time :0.5",
        "mdct image.npy --dims 2 -M 4",
    ],
)
def test_every_kind_is_described_and_equals_itself(gabor, maker):
    kind = gabor(f"{maker} -o r.h5").json("info r.h5")["kind"]
    assert kind in gabor("info r.h5").out
    assert gabor.json("compare r.h5 r.h5").items() >= {"relative_error": 0, "differences": []}.items()


def test_names_are_not_markup(gabor):
    shutil.copy("stereo.wav", name := "[bold]{0}%s:smile:[/].wav".replace("/", ""))
    assert name in gabor(f"info '{name}'").out
    gabor.fails("info '[red]\x1b{x}.wav'", "[red]\\x1b{x}.wav")


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_compare_measures_and_gates(gabor, blocks, scale):
    x, change = noise(500, 2), 1e-3 * noise(500, 2, seed=1)
    np.save("a.npy", scale * x)
    np.save("b.npy", np.asfortranarray(scale * (x + change)))
    relative = np.linalg.norm(change) / np.linalg.norm(x)
    report = gabor.json("compare a.npy b.npy", status=3)
    assert (report["relative_error"], report["snr_db"]) == pytest.approx((relative, -20 * np.log10(relative)))
    assert report["max_error"] == pytest.approx(scale * np.abs(change).max())
    assert gabor.json("compare a.npy b.npy --tolerance 0.002")["within_tolerance"]


def test_compare_across_formats_and_layouts(gabor):
    samples = soundfile.read("stereo.wav")[0]
    np.save("rows.npy", samples.T.copy())
    with h5py.File("columns.h5", "w") as file:
        file["x"] = samples
    gabor("compare stereo.wav rows.npy --tolerance 0")("compare rows.npy columns.h5 --tolerance 0")
    gabor("dgt stereo.wav -o c.h5")("dgt stereo.wav -o c.npy")("compare c.h5 c.npy --tolerance 0")
    gabor("window hann:64 -o short.h5")("window hann:64 -L 100 -o long.h5")("compare short.h5 long.h5 --tolerance 0")


def test_compare_lists_what_differs(gabor):
    gabor("dgt stereo.wav -o a.h5")("dgt stereo.wav --phase timeinv -o b.h5")("dgt stereo.wav -M 64 -o c.h5")
    assert gabor.json("compare a.h5 b.h5", status=3)["differences"] == [
        {"parameter": "phase", "A": "freqinv", "B": "timeinv"}
    ]
    gabor.fails("compare a.h5 c.h5", "(2, 32, 513)", status=3)
    gabor.fails("compare stereo.wav sound.wav", "shapes differ", status=3)
    np.save("zero.npy", np.zeros(9))
    np.save("one.npy", np.ones(9))
    assert gabor.json("compare zero.npy one.npy", status=3)["relative_error"] is None
    np.save("nan.npy", np.r_[np.ones(8), np.nan])
    gabor.fails("compare one.npy nan.npy", "NaN")


@pytest.mark.parametrize("line", ["info {}", "plot {} -o p.png", "zak {} -o z.h5"])
@pytest.mark.parametrize("name", ["gauss", "kaiser:64,beta=8.5"])
def test_a_windows_name_in_place_of_a_file_points_to_gabor_window(gabor, line, name):
    gabor.fails(line.format(name), f"gabor window {name} -o window.h5")
    gabor(f"window {name} -o window.h5")
