"""What the figures of channels and error rates hold."""

import numpy as np
import pytest
from scipy.special import erfc

from tests.driver import noise, read
from tests.observing import assert_curve, assert_levels, drawn, images
from tests.reference import small_channel

MATRIX = small_channel.matrix()


@pytest.fixture(autouse=True)
def _matrix(gabor):
    np.save("paths.npy", small_channel.PATHS)
    gabor(f"channel-matrix {small_channel.FLAGS} --dense -o h.h5")


def assert_decay_and_sir(decay_lines, sir_line, matrix, range_db):
    rings = small_channel.decay(matrix)
    for line, column in zip(decay_lines, (2, 1), strict=True):
        sizes = [rings[index:, column].max() for index in range(len(rings))]
        assert line.get_xdata() == pytest.approx(rings[:, 0])
        expected = np.maximum(20 * np.log10(sizes), -range_db)
        assert np.maximum(line.get_ydata(), -range_db) == pytest.approx(expected, abs=1e-6)
    signal, ici, isi = small_channel.powers(matrix)
    assert_curve(sir_line, range(5), 10 * np.log10(signal / (ici + isi)))


@pytest.mark.parametrize(("flags", "range_db"), [("", 120), ("--range 50", 50)])
def test_a_channel_matrix(gabor, flags, range_db):
    figure = drawn(gabor, f"h.h5 {flags}")
    spread, _, _, decay, carriers = figure.axes[:5]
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
    for line, key in zip(errors.lines[:2], ("ber_one_tap", "ber_mmse"), strict=True):
        assert_curve(line, [0, 4, 8], [row[key] for row in rows])
    levels = np.linspace(0, 8, 101)
    assert_curve(errors.lines[2], levels, erfc(np.sqrt(10 ** (levels / 10) / 2)) / 2)
    for line, key in zip(vectors.lines, ("evm_one_tap", "evm_mmse"), strict=True):
        assert_curve(line, [0, 4, 8], [20 * np.log10(row[key]) for row in rows])
    assert [text.get_text() for text in errors.get_legend().get_texts()] == ["one-tap", "mmse", "4-QAM, noise alone"]
    assert errors.get_yscale() == "log"
    assert errors.get_ylim()[0] < min(row["ber_mmse"] for row in rows)


def test_the_line_of_the_decay_stays_level_up_to_a_late_echo(gabor):
    gabor("channel-matrix --path 0,0,1 --path 3,0,0.1 --symbol-period 1 --density 8 --carriers 2 --symbols 5 -o e.h5")
    distances, levels = drawn(gabor, "e.h5").axes[3].lines[0].get_data()
    assert levels[(distances > 0) & (distances <= 3)] == pytest.approx(-20, abs=1e-6)


def test_the_mean_power_lies_at_its_offsets(gabor):
    (mesh,) = drawn(gabor, "h.h5 --range 200").axes[2].collections
    r, q = np.divmod(np.arange(15), 5)
    lags = r - r[:, None]
    gaps = q - q[:, None]
    powers = [[np.mean(abs(MATRIX[(lags == i) & (gaps == j)]) ** 2) for i in range(-2, 3)] for j in range(-4, 5)]
    assert_levels(mesh, np.sqrt(powers), 200)
    corners = np.asarray(mesh.get_coordinates())
    assert corners[0, :, 0] == pytest.approx(np.arange(-2.5, 3))
    assert corners[:, 0, 1] == pytest.approx(np.arange(-4.5, 5))


def test_intervals_are_shaded_and_files_are_told_apart(gabor):
    rows = gabor.json("ofdm h.h5 --esn0 0,6 --realizations 20 --blocks 5 --equalizer mmse -o a.h5")["results"]
    gabor("ofdm h.h5 --esn0 0,6 --blocks 50 --equalizer one-tap -o b.h5")
    errors, _ = drawn(gabor, "a.h5 b.h5").axes
    (band,) = errors.collections
    corners = {(row["esn0_db"], row[f"ber_mmse_{end}"]) for row in rows for end in ("low", "high")}
    assert set(map(tuple, band.get_paths()[0].vertices)) == corners
    assert [text.get_text() for text in errors.get_legend().get_texts()][:2] == ["a.h5, mmse", "b.h5, one-tap"]
    assert errors.get_xlabel() == "Es/N0 (dB)"
    gabor("ofdm h.h5 --snr 0 --blocks 5 -o c.h5").fails("plot a.h5 c.h5 -o both.png", "--snr", "--esn0")


def test_designed_pulses_in_time_and_frequency(gabor):
    gabor("pulse --path 0.1,0,1 --path 0.5,0,1 --carrier-spacing 2 --density 2 --span 1 --esn0 5 -o p.h5")
    shapes, spectra = drawn(gabor, "p.h5").axes
    for name, shape, spectrum in zip(("pulse", "receiver"), shapes.lines, spectra.lines, strict=True):
        times = read("p.h5", f"{name}_time")
        values = read("p.h5", name)
        assert np.interp(times, *shape.get_data()) == pytest.approx(values, abs=0.01)
        frequencies, levels = (data[::50] for data in spectrum.get_data())
        sizes = abs(np.exp(-2j * np.pi * np.outer(spectrum.get_xdata(), times)) @ values)
        assert 10 ** (levels / 20) == pytest.approx(sizes[::50] / sizes.max(), abs=0.002)
        assert frequencies[0] == pytest.approx(-16, abs=0.01)
