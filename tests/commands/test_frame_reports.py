"""Each figure that framebounds, dual, tight and whframe report equals a value from dense matrices."""

import numpy as np
import pytest

from tests.driver import attrs, error, read
from tests.observing import assert_figures
from tests.reference.gabor import frame_operator, placed, synthesis_matrix, wilson_atoms
from tests.reference.measures import fourier, gaussian, hann, spreads
from tests.reference.real_frames import reference_system


def bounds_of(operator):
    values = np.linalg.eigvalsh(operator)
    return {"lower": values[0], "upper": values[-1], "ratio": values[-1] / values[0]}


def reconstruction_error(analysis, synthesis, hop, bins, length):
    """The largest relative error over all signals."""
    product = synthesis_matrix(synthesis, hop, bins, length) @ synthesis_matrix(analysis, hop, bins, length).conj().T
    return np.linalg.norm(product - np.eye(length), 2)


@pytest.mark.parametrize(("name", "window"), [("gauss:width=9", gaussian(9, 48)), ("hann:8", hann(8))])
def test_a_frame(gabor, name, window):
    report = gabor.json(f"framebounds {name} -a 6 -M 8 -L 48 -o b.h5")
    bounds = bounds_of(frame_operator(window, 6, 8, 48))
    expected = {"verdict": "frame", "reason": None, "is_frame": True, "is_tight": False, "redundancy": 8 / 6}
    expected |= {"a": 6, "M": 8, "b": 6, "N": 8, "L": 48, "system": "gabor", "riesz": False, "window_spec": name}
    assert_figures(report, expected | bounds)
    assert 0 <= report["accuracy"] < 1e-9
    assert_figures(attrs("b.h5"), bounds)
    assert read("b.h5", "bounds") == pytest.approx([bounds["lower"], bounds["upper"]])


def test_bounds_on_the_line_are_the_limit_of_long_periods(gabor):
    report = gabor.json("framebounds gauss:width=4 -a 3 -M 4")
    assert_figures(report, bounds_of(frame_operator(gaussian(4, 192), 3, 4, 192)), rel=1e-6)
    assert_figures(report, {"L": None, "N": None, "b": None})


def test_a_riesz_sequence(gabor):
    matrix = synthesis_matrix(gaussian(7, 48), 8, 6, 48)
    report = gabor.json("framebounds gauss:width=7 -a 8 -M 6 -L 48 --riesz")
    expected = {"verdict": "Riesz sequence", "is_frame": False, "is_tight": False, "redundancy": 0.75, "riesz": True}
    assert_figures(report, expected | bounds_of(matrix.conj().T @ matrix))


def test_too_few_atoms(gabor):
    report = gabor.json("framebounds gauss:width=7 -a 8 -M 6 -L 48")
    upper = np.linalg.norm(synthesis_matrix(gaussian(7, 48), 8, 6, 48), 2) ** 2
    assert_figures(report, {"verdict": "not a frame", "lower": 0, "upper": upper, "ratio": None, "is_frame": False})


def test_a_wilson_basis(gabor):
    matrix = wilson_atoms(gaussian(7, 48), 4, 48, half=False).reshape(48, 48)
    report = gabor.json("framebounds gauss:width=7 --system wilson -M 4 -L 48")
    expected = {"verdict": "Riesz basis", "redundancy": 1.0, "a": 4, "M": 4, "system": "wilson"}
    assert_figures(report, expected | bounds_of(matrix.T @ matrix))


@pytest.mark.parametrize("period", ["-L 48", ""])
@pytest.mark.parametrize(("excess", "is_tight"), [(0, True), (1e-12, True), (1e-9, False), (1e-4, False)])
def test_tight_means_a_ratio_of_one_to_ten_digits(gabor, period, excess, is_tight):
    window = np.ones(8)
    window[1] = np.sqrt(1 + 2 * excess)  # two frames cover each sample, so B/A = 1 + excess
    np.save("w.npy", window)
    report = gabor.json(f"framebounds w.npy --window-origin first -a 4 -M 8 {period}")
    assert report["ratio"] == pytest.approx(1 + excess, abs=1e-13)
    assert_figures(report, {"is_tight": is_tight, "verdict": "tight frame" if is_tight else "frame"})


@pytest.mark.parametrize(("margin", "status"), [(1 + 1e-8, 0), (1 - 1e-8, 3)])
def test_max_ratio_is_a_sharp_gate(gabor, margin, status):
    ratio = bounds_of(frame_operator(hann(8), 6, 8, 48))["ratio"]
    gabor(f"framebounds hann:8 -a 6 -M 8 -L 48 --max-ratio {ratio * margin}", status)


def test_the_error_bound_sums_the_inner_products_on_the_adjoint_lattice(gabor):
    report = gabor.json("framebounds gauss:width=9 -a 6 -M 8 -L 48 --against hann:12")
    weights = 8 / 6 * synthesis_matrix(gaussian(9, 48), 8, 6, 48).conj().T @ placed(hann(12), 0, 48)
    weights[0] -= 1
    assert_figures(report, {"against": "hann:12", "error_bound": np.abs(weights).sum()})
    assert report["error_bound"] >= reconstruction_error(gaussian(9, 48), hann(12), 6, 8, 48)


# Diagonalising the frame operator loses twice the digits, and a wide Gaussian makes that show.
LOSSY = "tight gauss:width={} -a 18 -M 24 -L 432 --method eig -o t.h5"


def test_an_inexact_window_comes_with_a_warning_and_a_residual_that_bounds_its_error(gabor):
    assert "accurate to" in gabor(LOSSY.format(87)).err
    window = read("t.h5", "window")
    actual = reconstruction_error(window, window, 18, 24, 432)
    assert actual <= attrs("t.h5")["residual"] <= 100 * actual


@pytest.mark.parametrize("width", [104, 110])
def test_a_window_with_a_large_residual_is_refused(gabor, width):
    gabor.fails(LOSSY.format(width), "residual")


@pytest.mark.parametrize(("oversampling", "alpha", "method"), [(2, 4, "fast"), (4, 2, "fast"), (4, 0.7, "svd")])
def test_a_real_frame(gabor, oversampling, alpha, method):
    report = gabor.json(f"whframe real gauss:width=5 -M 8 --shifts 3 -P {oversampling} --alpha {alpha} -o f.h5")
    pulse = gaussian(5, 24) * np.sqrt(2 / oversampling)
    system = reference_system(pulse, 8, oversampling, alpha)
    left, singular, right = np.linalg.svd(system, full_matrices=False)
    nearest = left @ right
    expected = {"a": 8 // oversampling, "M": 8, "P": oversampling, "shifts": 3, "L": 24, "alpha": alpha}
    expected |= {"method": method, "deviation": np.sum((system - nearest) ** 2)}
    expected |= {"reference_ratio": (singular[0] / singular[-1]) ** 2}
    expected |= spreads(nearest[::2, 0] + 1j * nearest[1::2, 0], 24)
    assert_figures(report, expected | {f"reference_{key}": value for key, value in spreads(pulse, 24).items()})
    assert 0 <= report["residual"] < 1e-12
    assert error(read("f.h5", "reference"), pulse) < 1e-13


def share_beyond_db(window, edge):
    nodes, weights = np.polynomial.legendre.leggauss(100)
    frequencies = edge + (0.5 - edge) * (nodes + 1) / 2
    return 10 * np.log10((0.5 - edge) * weights @ np.abs(fourier(window, frequencies)) ** 2 / (window @ window))


@pytest.mark.parametrize(("flags", "edge"), [("", 1 / 8), ("--stopband 0.2 --symmetric", 0.2)])
def test_a_finite_tight_window(gabor, flags, edge):
    report = gabor.json(f"whframe fir -a 4 -M 8 --taps 16 --restarts 2 {flags} -o w.h5")
    window = read("w.h5", "window")
    expected = {"a": 4, "M": 8, "taps": 16, "symmetric": "symmetric" in flags, "stopband": edge}
    expected |= {"stopband_share_db": share_beyond_db(window, edge)}
    assert_figures(report, expected | {"rectangle_share_db": share_beyond_db(np.ones(8), edge)})
    assert_figures(report, spreads(window, 2000), rel=1e-3)  # the report sums over fewer frequencies
    assert reconstruction_error(window, window, 4, 8, 48) < 1e-13
    assert 0 <= report["residual"] < 1e-12


def test_the_convergence_holds_the_change_in_each_of_newtons_steps(gabor):
    gabor("tight gauss:width=12 -a 6 -M 8 -L 48 --method newton -o t.h5")
    window = gaussian(12, 48)
    for change in read("t.h5", "convergence")[:, 0]:
        dual = np.linalg.solve(frame_operator(window, 6, 8, 48), window)
        following = window + dual / np.linalg.norm(dual)
        following /= np.linalg.norm(following)
        assert change == pytest.approx(np.linalg.norm(following - window), abs=1e-12)
        window = following
