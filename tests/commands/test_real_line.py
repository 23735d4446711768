"""Bounds, duals and tight windows on L²(R)."""

import numpy as np
import pytest

from tests.driver import attrs, error, read
from tests.reference import gabor as reference

HAT = "bspline:order=1,width=1"


def steps(alpha, beta):
    return f"--time-step {alpha} --frequency-step {beta}"


@pytest.mark.parametrize("width", [1, 0.4, 2.5])
def test_the_bounds_of_the_gaussian_at_half_density_are_theta_functions(gabor, width):
    def squared_zak(x, angle):
        k = np.arange(-40, 41)
        return abs(np.exp(-np.pi * ((x + k) / width) ** 2) @ np.exp(2j * np.pi * k * angle)) ** 2 * 2**0.5 / width

    report = gabor.json(f"framebounds gauss:width={width} {steps(0.5, 1)}")
    assert report["lower"] == pytest.approx(squared_zak(0.25, 0.5) + squared_zak(0.75, 0.5), rel=1e-9)
    assert report["upper"] == pytest.approx(squared_zak(0, 0) + squared_zak(0.5, 0), rel=1e-9)
    assert report["accuracy"] < 1e-9
    assert (report["verdict"], report["redundancy"]) == ("frame", 2)


def test_the_bounds_of_a_spline_enclose_those_of_its_samples(gabor):
    report = gabor.json(f"framebounds bspline:order=1,width=1.3,norm=peak {steps(0.75, 1)} -o r.h5")
    times = reference.times_of(range(161)) / 40
    lower, upper = np.array(reference.line_bounds(np.maximum(1 - np.abs(times) / 1.3, 0), 30, 40)) / 40
    assert report["lower"] <= lower <= 1.01 * report["lower"]
    assert report["upper"] >= upper >= 0.99 * report["upper"]
    assert read("r.h5", "bounds").tolist() == [report["lower"], report["upper"]]


@pytest.mark.parametrize(
    "system",
    [
        f"{HAT} {steps(0.1, 5)}",  # a whole frequency step from 2 up (Gröchenig, Janssen, Kaiblinger and Pfander)
        f"{HAT} {steps('1/3', 2.5)}",  # Lemvig and Nielsen
        f"hermite:order=1 {steps('2/3', 1)}",  # odd, at a density n/(n + 1) (Lyubarskii and Nes)
        f"hamming:0.999 {steps(1, 0.5)}",  # a narrow gap between the translates
        f"gauss {steps(1, 1)}",
        f"gauss {steps(1.5, 1)}",
    ],
)
def test_known_non_frames_have_no_canonical_windows(gabor, system):
    assert gabor.json(f"framebounds {system}")["verdict"] == "not a frame"
    gabor.fails(f"framebounds {system} --max-ratio 1e20", "not a frame", status=3)
    for command in ("dual", "tight"):
        gabor.fails(f"{command} {system} --times 0,1 -o w.h5", "not a frame")


def test_a_short_spline_is_divided_by_the_sum_of_its_squares(gabor):
    system = f"{HAT},norm=peak {steps(1, 0.5)}"
    gabor(f"dual {system} --times -1.5:1.5:0.07 -o d.h5")(f"tight {system} --times -1.5:1.5:0.07 -o t.h5")
    times = read("d.h5", "time")
    hat = np.maximum(1 - np.abs(times), 0)
    operator = 2 * ((times % 1) ** 2 + (1 - times % 1) ** 2)
    assert error(read("d.h5", "window"), hat / operator) < 1e-12
    assert error(read("t.h5", "window"), hat / np.sqrt(operator)) < 1e-12
    assert (attrs("t.h5")["lower"], attrs("t.h5")["upper"]) == pytest.approx((1, 2), rel=1e-10)


def test_the_rectangle_is_an_orthonormal_basis(gabor):
    assert gabor.json(f"framebounds rect {steps(1, 1)}")["verdict"] == "tight frame"
    gabor(f"dual rect {steps(1, 1)} --times -0.7,-0.5,0,0.3,0.5 -o d.h5")
    assert error(read("d.h5", "window"), np.array([0, 0.5, 1, 1, 0.5])) < 1e-12


def test_tightness_that_the_accuracy_cannot_show_is_left_open(gabor):
    report = gabor.json(f"framebounds hann {steps(0.25, 1)}")
    assert (report["is_frame"], report["is_tight"]) == (True, None)
    assert report["lower"] <= 4 <= report["upper"] <= report["lower"] * (1 + 1e-6)
    gabor.fails(f"framebounds hann {steps(0.25, 1)} --max-ratio 1", "cannot be shown", status=3)


@pytest.mark.parametrize("command", ["dual", "tight"])
@pytest.mark.parametrize("window", ["gauss", "sech:center=0.3", "bspline:order=2,width=0.8"])
def test_canonical_windows_are_powers_of_the_operator_on_a_fibre(gabor, command, window):
    gabor(f"{command} {window} {steps('2/3', 1)} --times -39.9:39.8:1/3 -o w.h5")
    samples = read("w.h5", "reference")
    operator = reference.frame_operator(np.fft.ifftshift(samples), 2, 3, 240) / 3
    expected = reference.operator_power(operator, -1 if command == "dual" else -0.5) @ np.fft.ifftshift(samples)
    assert error(read("w.h5", "window"), np.fft.fftshift(expected)) < 1e-11


def test_a_fractional_spline_has_a_dual_within_its_stated_accuracy(gabor, monkeypatch):
    monkeypatch.setattr("gabor_cli.engine.frames.real_line.bounds._MOST_WORK", 0)  # rough bounds will do
    spline = "bspline:order=2.5,kind=plus,norm=area"
    gabor(f"dual {spline},width=1 {steps(1, 0.75)} --times -3:3:1/3 -o line.h5")
    gabor(f"window {spline},width=3,build=sampled -L 3600 -o w.h5")
    # With norm=area the samples differ from the function by a factor, which the reference gives.
    factor = read("line.h5", "reference")[9] / read("w.h5", "window")[0]
    gabor("dual w.h5 -a 3 -M 4 -L 3600 -o d.h5")
    expected = 3 / factor * read("d.h5", "window")[np.arange(-9, 10)]
    assert np.abs(read("line.h5", "window") - expected).max() <= attrs("line.h5")["accuracy"] * expected.max() < 1e-6


def test_times_may_be_in_seconds(gabor):
    plain = gabor.json(f"framebounds hann:0.025 {steps(0.01, 50)}")
    assert gabor.json(f"framebounds hann:25ms {steps('10ms', '50Hz')}")["ratio"] == plain["ratio"]


@pytest.mark.parametrize(
    ("line", "phrase"),
    [
        ("framebounds gauss --time-step 1", "--frequency-step"),
        (f"framebounds gauss sech {steps(0.5, 1)}", "one window"),
        (f"framebounds gauss {steps(0.5, 1)} -L 12", "--length"),
        (f"framebounds gauss {steps(0.5, 1)} --against hann", "--against"),
        (f"framebounds bspline:order=-0.2 {steps(0.5, 1)}", "unbounded"),
        (f"framebounds dpss {steps(0.5, 1)}", "kaiser"),
        (f"tight gauss {steps(0.5, 1)} --times 0 --method svd -o t.h5", "--method"),
        ("tight gauss --times 0 -o t.h5", "--time-step"),
    ],
)
def test_bad_requests(gabor, line, phrase):
    gabor.fails(line, phrase, status=2)
