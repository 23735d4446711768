from itertools import product

import numpy as np
import pytest
from scipy import signal, special

from gabor_cli.engine.windows.catalogue import Setting, build_window
from gabor_cli.engine.windows.spec import CATALOGUE, parse_spec
from tests.driver import error
from tests.reference.gabor import times_of

SCIPY = {"hann": "hann", "hamming": "hamming", "blackman": "blackman", "rect": "boxcar", "kaiser": ("kaiser", 8.6)}


def built(text, period=None):
    window = build_window(parse_spec(text), Setting(np.sqrt(period or 100), 32, 6, period))
    return window.periodized(period) if period else window


def unit(values):
    return values / np.linalg.norm(values)


@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize("length", [2, 16, 110])
def test_finite_windows_are_scipys_periodic_ones(name, length):
    expected = signal.get_window(SCIPY[name], length)
    assert error(built(f"{name}:{length},norm=peak").centred(), expected) < 1e-14
    if name in ("hann", "hamming", "blackman"):
        assert error(built(f"sqrt{name}:{length},norm=peak").centred() ** 2, expected) < 1e-14


def test_codec_windows():
    assert (
        error(built("kbd:64,center=half,beta=9").centred(), unit(signal.windows.kaiser_bessel_derived(64, 9))) < 1e-14
    )
    sine = signal.windows.cosine(64)
    assert error(built("sine:64,center=half").centred(), unit(sine)) < 1e-14
    assert error(built("vorbis:64,center=half").centred(), unit(np.sin(np.pi / 2 * sine**2))) < 1e-14


@pytest.mark.parametrize("name", CATALOGUE)
@pytest.mark.parametrize("centre", ["whole", "half"])
def test_every_window_has_both_centrings_and_unit_energy(name, centre):
    size = f"length={31 + (centre == 'half')}," if "length" in CATALOGUE[name][1] else ""
    window = built(f"{name}:{size}center={centre}")
    assert window.symmetry() == centre
    assert np.linalg.norm(window.samples) == pytest.approx(1, abs=1e-14)
    assert np.abs(built(f"{name}:{size}center={centre},norm=area").samples).sum() == pytest.approx(1, abs=1e-14)


@pytest.mark.parametrize("half", [0, 1])
@pytest.mark.parametrize("tfr", [0.2, 1, 300])
@pytest.mark.parametrize(
    ("name", "shape"),
    [
        ("gauss:", lambda x: np.exp(-np.pi * x**2)),
        ("sech:", lambda x: 1 / np.cosh(np.pi * np.minimum(np.abs(x), 200))),
        ("hermite:order=5,", lambda x: special.eval_hermite(5, np.sqrt(2 * np.pi) * x) * np.exp(-np.pi * x**2)),
    ],
)
def test_decaying_windows_are_sampled_and_periodised(name, shape, tfr, half):
    if name.startswith("hermite") and tfr > 1:
        tfr = 20  # any wider, and its periodisation cancels to rounding
    times = np.arange(60) + half / 2 + 60 * np.arange(-40, 41)[:, None]
    expected = unit(shape(times / np.sqrt(tfr * 60)).sum(axis=0))
    assert error(built(f"{name}tfr={tfr},center={'half' if half else 'whole'}", 60), expected) < 1e-13


@pytest.mark.parametrize("length", [24, 25])
def test_discrete_hermite_functions_are_an_eigenbasis_of_the_dft(length):
    basis = np.array([built(f"hermite:order={order},build=eigen", length) for order in range(length)])
    assert error(basis @ basis.T, np.eye(length)) < 1e-12
    assert error(np.abs(np.sum(np.fft.fft(basis, norm="ortho") * basis, axis=1)), np.ones(length)) < 1e-12
    assert basis[3] @ built("hermite:order=3", length) > 0.98


@pytest.mark.parametrize(
    ("kind", "build", "centre"),
    list(product(["even", "signed", "unsigned"], ["discrete", "sampled"], ["whole", "half"])),
)
@pytest.mark.parametrize(("order", "width"), [(0.4, 6), (1, 5), (2.7, 4), (3, 6)])
def test_all_twelve_splines_sum_to_a_constant(kind, build, centre, order, width):
    spline = built(f"bspline:order={order},width={width},kind={kind},build={build},center={centre}", 120)
    sums = spline.reshape(-1, width).sum(axis=0)
    assert np.ptp(sums) < 1e-13 * sums[0]
    assert error(spline, np.roll(spline[::-1], centre == "whole")) < 1e-13


@pytest.mark.parametrize("half", [0, 1])
def test_sampled_splines_are_samples_of_the_continuous_ones(half):
    from scipy.interpolate import BSpline

    centre, times = "half" if half else "whole", times_of(range(60)) + half / 2
    cubic = np.nan_to_num(BSpline.basis_element(np.arange(-2, 3), extrapolate=False)(times / 7))
    assert error(built(f"bspline:order=3,width=7,build=sampled,center={centre}", 60), unit(cubic)) < 1e-13
    k = np.arange(-30_000, 30_001)
    series = np.cos(2 * np.pi * np.outer(times, k) / 60) @ np.abs(np.sinc(7 * k / 60)) ** 4.5
    assert (
        error(built(f"bspline:order=3.5,width=7,kind=unsigned,build=sampled,center={centre}", 60), unit(series)) < 1e-12
    )


def test_discrete_splines_are_convolutions_of_the_box():
    box = np.ones(5)
    assert error(built("bspline:order=2,width=5").centred(), unit(np.convolve(np.convolve(box, box), box))) < 1e-14
