"""What the figures of channels and error rates hold."""

import numpy as np
import pytest

from tests.driver import noise
from tests.observing import assert_curve, assert_levels, drawn, images
from tests.reference import small_channel

MATRIX = small_channel.matrix()


@pytest.fixture(autouse=True)
def _matrix(gabor):
    np.save("paths.npy", small_channel.PATHS)
    gabor(f"channel-matrix {small_channel.FLAGS} --dense -o h.h5")


def assert_decay_and_sir(decay_lines, sir_line, matrix, range_db):
    rings = small_channel.decay(matrix)
    envelope = [rings[index:, 2].max() for index in range(len(rings))]
    for line, sizes in zip(decay_lines, (envelope, rings[:, 1]), strict=True):
        assert line.get_xdata() == pytest.approx(rings[:, 0])
        expected = np.maximum(20 * np.log10(sizes), -range_db)
        assert np.maximum(line.get_ydata(), -range_db) == pytest.approx(expected, abs=1e-6)
    signal, ici, isi = small_channel.powers(matrix)
    assert_curve(sir_line, range(5), 10 * np.log10(signal / (ici + isi)))


@pytest.mark.parametrize(("flags", "range_db"), [("", 120), ("--range 50", 50)])
def test_a_channel_matrix(gabor, flags, range_db):
    figure = drawn(gabor, f"h.h5 {flags}")
    spread, _, decay, carriers = figure.axes[:4]
    (image,) = images(figure)
    assert_levels(image, np.abs(MATRIX), range_db)
    assert (list(image.get_extent()), image.origin) == ([0, 15, 15, 0], "upper")
    assert_decay_and_sir(decay.lines[:2], carriers.lines[0], MATRIX, range_db)
    assert decay.get_ylim()[0] == -range_db

    (dots,) = spread.collections
    weakest_first = small_channel.PATHS[::-1]
    assert np.asarray(dots.get_offsets()) == pytest.approx(weakest_first[:, :2])
    assert np.asarray(dots.get_array()) == pytest.approx(20 * np.log10(np.hypot(*weakest_first[:, 2:].T) / 0.9))


def test_a_spreading_function_lies_at_its_delays_and_dopplers(gabor):
    samples = noise(3, 4, complex=True)
    np.save("s.npy", samples)
    steps = "--doppler-step 0.1 --delay-step 0.05 --first-delay 0.2"
    gabor(f"channel-matrix --spreading s.npy {steps} --carriers 2 --symbols 2 -o s.h5")
    (mesh,) = drawn(gabor, "s.h5").axes[0].collections
    assert_levels(mesh, np.abs(samples), 120)
    corners = np.asarray(mesh.get_coordinates())
    assert corners[0, :, 0] == pytest.approx([0.175, 0.225, 0.275, 0.325, 0.375])
    assert corners[:, 0, 1] == pytest.approx([-0.15, -0.05, 0.05, 0.15])


def test_overlaid_matrices_keep_their_names(gabor):
    np.save("paths.npy", small_channel.PATHS[:1])
    gabor(f"channel-matrix {small_channel.FLAGS} -o other.h5")
    decay, carriers = drawn(gabor, "other.h5 h.h5").axes
    assert_decay_and_sir(decay.lines[2:4], carriers.lines[1], MATRIX, 120)
    assert [text.get_text() for text in carriers.get_legend().get_texts()] == ["other.h5", "h.h5"]


def test_error_curves_are_those_of_the_report(gabor):
    rows = gabor.json("ofdm h.h5 --snr 0,4,8 --blocks 200 -o e.h5")["results"]
    errors, vectors = drawn(gabor, "e.h5").axes
    for line, key in zip(errors.lines, ("ber_one_tap", "ber_mmse", "ber_ideal"), strict=True):
        assert_curve(line, [0, 4, 8], [row[key] for row in rows])
    for line, key in zip(vectors.lines, ("evm_one_tap", "evm_mmse"), strict=True):
        assert_curve(line, [0, 4, 8], [20 * np.log10(row[key]) for row in rows])
    assert [text.get_text() for text in errors.get_legend().get_texts()] == ["one-tap", "mmse", "4-QAM, noise alone"]
    assert errors.get_yscale() == "log"
    assert errors.get_ylim()[0] < min(row["ber_mmse"] for row in rows)


def test_the_line_of_the_decay_stays_level_up_to_a_late_echo(gabor):
    gabor("channel-matrix --path 0,0,1 --path 3,0,0.1 --symbol-period 1 --density 8 --carriers 2 --symbols 5 -o e.h5")
    distances, levels = drawn(gabor, "e.h5").axes[2].lines[0].get_data()
    assert levels[(distances > 0) & (distances <= 3)] == pytest.approx(-20, abs=1e-6)
