"""The amplitudes of a fitted picture, against their defining sum."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gabor_cli.engine.estimation.picture.ends import steady_offsets
from gabor_cli.engine.estimation.picture.evenly import even_amplitudes
from gabor_cli.engine.estimation.picture.octaves import octave_amplitudes
from gabor_cli.engine.estimation.picture.zoom import Zoom
from gabor_cli.engine.estimation.pooling import extremes, regridded
from gabor_cli.engine.estimation.resolution import picture_bandwidth, picture_sigma
from gabor_cli.engine.streams.stream import from_array
from tests.driver import noise

COLUMNS, ROWS = 60, 40


def fitted(samples, span, band):
    sigma = picture_sigma(span[1] - span[0], band[1] - band[0], COLUMNS, ROWS)
    return even_amplitudes(from_array(samples[None]), span, COLUMNS, np.linspace(*band, ROWS + 1), sigma)[0], sigma


def defining_sum(samples, time, frequency, sigma):
    offsets = np.arange(len(samples)) - time
    atom = np.exp(-0.5 * (offsets / sigma) ** 2 - 2j * np.pi * frequency * offsets) / (sigma * np.sqrt(2 * np.pi))
    return abs(samples @ atom) * (1 if np.iscomplexobj(samples) else 2)


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize(("span", "band"), [((9000, 9600), (0.15, 0.35)), ((7000, 13000), (0.21, 0.22))])
def test_each_cell_lies_within_the_defining_sums_over_it(span, band, is_complex):
    samples = noise(20000, complex=is_complex)
    cells, sigma = fitted(samples, span, band)
    times, frequencies = np.linspace(*span, COLUMNS + 1), np.linspace(*band, ROWS + 1)
    for column, row in [(0, 0), (59, 39), (7, 31), (30, 20), (44, 3)]:
        sums = [
            defining_sum(samples, time, frequency, sigma)
            for time in np.linspace(*times[column : column + 2], 4)
            for frequency in np.linspace(*frequencies[row : row + 2], 4)
        ]
        assert 0.95 * min(sums) <= cells[column, row] <= 1.05 * max(sums)


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_zoom_is_one_gaussian_filter(is_complex):
    samples = noise(9000, complex=is_complex)
    zoom = Zoom(centre=0.123, stage_factor=9, stages=2, reach=8.2)
    rows = zoom.apply(from_array(samples[None]).extended(None)).open()(-3, 120)[0]
    sums = [defining_sum(samples, 81 * row, 0.123, zoom.sigma) for row in range(-3, 120)]
    assert np.abs(rows) * (1 if is_complex else 2) == pytest.approx(sums, abs=1e-11)


@settings(max_examples=25, deadline=None)
@given(st.floats(0.05, 0.4), st.floats(-4, -1.3), st.floats(0.05, 0.95), st.sampled_from(["f4", "f8", "c8"]))
def test_a_sine_reads_its_level_in_its_row_at_any_zoom(low, log_width, place, dtype):
    width = 10**log_width
    length = min(int(300 / width), 200_000)
    angles = 2 * np.pi * (low + place * width) * np.arange(length)
    samples = 0.25 * (np.exp(1j * angles) if dtype == "c8" else np.cos(angles))
    column = fitted(samples.astype(dtype), (0, length), (low, low + width))[0][COLUMNS // 2]
    assert column.max() == pytest.approx(0.25, rel=2e-3)
    assert column.argmax() + 0.5 == pytest.approx(place * ROWS, abs=1.1)


@pytest.mark.parametrize("frequency", [0.0009, 0.011, 0.1042, 0.1105, 0.3, 0.499])
def test_a_strong_tone_outside_a_narrow_band_leaves_no_alias(frequency):
    samples = np.cos(2 * np.pi * frequency * np.arange(200_000)).astype("f4")
    assert fitted(samples, (50_000, 150_000), (0.1, 0.102))[0].max() < 3e-6


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 99_999), st.sampled_from([(0, 0.5), (0.2, 0.21)]))
def test_no_click_falls_between_frames(place, band):
    cells, sigma = fitted(np.eye(1, 100_000, min(max(place, 400), 99_600))[0], (0, 100_000), band)
    strengths = cells[:, ROWS // 2] * sigma * np.sqrt(np.pi / 2)
    assert 0.75 <= strengths.max() <= 1.001
    assert strengths.argmax() + 0.5 == pytest.approx(place / 100_000 * COLUMNS, abs=1.1)


@settings(max_examples=8, deadline=None)
@given(st.floats(0.03, 0.97))
def test_a_sine_reads_its_level_on_a_logarithmic_axis(place):
    band = (0.002, 0.5)
    samples = 0.25 * np.cos(2 * np.pi * 0.002 * 250**place * np.arange(30_000))
    bandwidth = picture_bandwidth(30_000, band, COLUMNS, 100)
    cells = octave_amplitudes(from_array(samples[None]), (0, 30_000), COLUMNS, np.geomspace(*band, 101), bandwidth)
    column = cells[0, COLUMNS // 2]
    assert column.max() == pytest.approx(0.25, rel=0.01)
    assert column.argmax() + 0.5 == pytest.approx(place * 100, abs=1.1)


def test_only_a_steady_offset_counts():
    times = np.arange(4000)
    lanes = [9.81 + 0.01 * noise(4000), np.sin(times / 500), times == 2000, noise(4000), np.sin(times) - 0.5]
    assert steady_offsets(from_array(np.array(lanes))) == pytest.approx([9.81, 0, 0, 0, -0.5], rel=1e-3)


def test_a_cell_takes_the_largest_within_it_or_else_the_nearest():
    values = np.array([9.0, 1, 5, 2, 3, 9])
    assert regridded(values, np.arange(6), np.array([0.5, 3.1, 3.3, 3.9, 4.5]), 0).tolist() == [5, 2, 3, 3]


def test_the_extremes_of_each_column(blocks):
    samples = noise(2, 700)
    pieces = samples.reshape(2, 7, 100)
    assert np.array_equal(extremes(from_array(samples), 7), np.stack([pieces.min(2), pieces.max(2)], axis=2))
