from itertools import product

import numpy as np
import pytest
from scipy import signal, special

from gabor_cli.engine.windows.catalogue import Setting, build_window, shape_of
from gabor_cli.engine.windows.spec import CATALOGUE, parse_spec
from gabor_cli.errors import UsageError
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


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        *((f"{name}:", name) for name in ("flattop", "blackmanharris", "nuttall")),
        ("triangular:", "triang"),
        ("dpss:nw=2.5,", ("dpss", 2.5)),
    ],
)
@pytest.mark.parametrize("length", [16, 110])
def test_the_measuring_windows_are_scipys(name, theirs, length):
    assert error(built(f"{name}length={length}").centred(), unit(signal.get_window(theirs, length))) < 1e-13
    if name.startswith(("triangular", "dpss")):
        for size, centre in ((length, "half"), (length + 1, "whole")):
            expected = unit(signal.get_window(theirs, size, fftbins=False))
            assert error(built(f"{name}length={size},center={centre}").centred(), expected) < 1e-13


@pytest.mark.parametrize("centre", [0.5, 0.3, -7.25, 1000.6])
def test_the_gaussian_takes_any_centre(centre):
    times = np.arange(60) + centre + 60 * np.arange(-40, 41)[:, None]
    expected = unit(np.exp(-np.pi * times**2 / (0.7 * 60)).sum(axis=0))
    assert error(built(f"gauss:tfr=0.7,center={centre}", 60), expected) < 1e-12
    assert error(built(f"gauss:width={42**0.5},center={centre}").periodized(60), expected) < 1e-12


@pytest.mark.parametrize("order", [-0.9, -0.3, 0.6])
@pytest.mark.parametrize("kind", ["even", "signed", "unsigned", "plus"])
def test_discrete_splines_are_powers_of_the_spectrum_of_the_box(order, kind):
    box = 1 + 2 * np.cos(2 * np.pi * np.outer(np.arange(31), [1, 2]) / 60).sum(axis=1).round(13)
    size = np.abs(np.where(np.abs(box) < 1e-11, 0, box)) ** (order + 1)
    principal = size * np.exp(1j * np.angle(box) * (order + 1))
    power = {"even": principal.real, "signed": size * np.sign(box), "unsigned": size, "plus": principal}[kind]
    assert error(built(f"bspline:order={order},width=5,kind={kind}", 60), unit(np.fft.irfft(power))) < 1e-12


@pytest.mark.parametrize("build", ["discrete", "sampled"])
@pytest.mark.parametrize("centre", ["whole", "half"])
def test_the_even_spline_is_the_even_part_of_the_lopsided_one(build, centre):
    options = f"bspline:order=1.4,width=6,build={build},center={centre}"
    plus = built(f"{options},kind=plus", 120)
    mirror = np.roll(plus[::-1], 1 if centre == "whole" else 0)
    assert error(unit(plus + mirror), built(options, 120)) < 1e-13
    assert error(plus, mirror) > 1e-3


@pytest.mark.parametrize(("order", "kind"), [(3.5, "plus"), (4, "unsigned"), (3, "signed")])
def test_fractional_splines_are_their_fourier_integrals(order, kind):
    frequencies = np.arange(1, 200_000) / 700
    sinc = np.sinc(frequencies)
    sign = {"plus": np.exp(1j * np.pi * (order + 1)), "unsigned": 1, "signed": -1}[kind]
    spectrum = np.abs(sinc) ** (order + 1) * np.where(sinc < 0, sign, 1)
    times = np.arange(-9, 10)
    folded = np.pad(spectrum, (1, 900)).reshape(-1, 4900).sum(axis=0)  # at these times the waves repeat at frequency 7
    expected = (1 + 2 * (np.exp(2j * np.pi * np.outer(times / 7, np.arange(4900) / 700)) @ folded).real) / 700
    assert error(shape_of(parse_spec(f"bspline:order={order},kind={kind}"))(times / 7), expected) < 1e-9
    sampled = built(f"bspline:order={order},kind={kind},width=7,build=sampled", 4900)
    assert error(unit(sampled[times]), unit(expected)) < 1e-9


@pytest.mark.parametrize(
    "text",
    [
        *("bspline:order=-1", "bspline:order=-0.5,build=sampled", "bspline:order=-0.5,center=half"),
        *("hann:center=0.3", "gauss:center=nan", "hermite:build=eigen,center=0.3", "dpss:6", "hann:3Hz"),
    ],
)
def test_windows_that_are_not_defined_are_refused(text):
    with pytest.raises(UsageError):
        built(text, 60)
