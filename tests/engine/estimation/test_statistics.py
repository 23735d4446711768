import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gabor_cli.engine.estimation import statistics
from gabor_cli.engine.estimation.pooling import even_starts, pooled
from gabor_cli.engine.streams.stream import from_array
from tests.driver import noise


@given(st.integers(1, 1800), st.sampled_from([1, 20, 10_000]), st.sampled_from([0, 1, 12]))
def test_selection_is_exact_however_little_it_may_hold(monkeypatch, blocks, k, held, digits):
    monkeypatch.setattr(statistics, "_HELD", held)
    values = noise(2, 100, 9, complex=True).round(digits)
    assert statistics.kth_largest(from_array(values), k) == np.sort(np.abs(values), axis=None)[-k]


@pytest.mark.parametrize("is_complex", [False, True])
def test_noise_is_estimated_for_each_lane_despite_signal_and_silence(monkeypatch, is_complex):
    monkeypatch.setattr(statistics, "_HELD", 50_000)
    values = noise(2, 2000, 64, complex=is_complex) / np.sqrt(1 + is_complex) * np.array([1, 5])[:, None, None]
    values[:, :, 0], values[:, :500] = 1000, 0
    assert statistics.sample_magnitudes(from_array(values)).noise_levels() == pytest.approx([1, 5], rel=0.04)


@given(st.integers(1, 300), st.integers(1, 20), st.integers(1, 40), st.integers(1, 10))
def test_each_cell_holds_its_largest_value(blocks, rows, columns, width, height):
    values = noise(2, rows, columns, complex=True)
    expected = np.zeros((2, min(rows, width), min(columns, height)), complex)
    for lane, row, column in np.ndindex(values.shape):
        cell = lane, row * expected.shape[1] // rows, column * expected.shape[2] // columns
        expected[cell] = max(expected[cell], values[lane, row, column], key=abs)
    found = pooled(from_array(values), np.arange(columns), even_starts(columns, height), width, with_phase=True)
    assert np.allclose(found.real * np.exp(1j * found.imag), expected, rtol=1e-14, atol=0)


@pytest.mark.parametrize(("scale", "dtype"), [(1, np.float32), (1e-22, np.float32), (1e-60, float), (1e60, float)])
def test_a_large_picture_is_single_only_if_that_holds_its_values(scale, dtype):
    values = scale * noise(1, 1100, 1000)
    found = pooled(from_array(values), np.arange(1000), np.arange(1000), 1100)
    assert found.dtype == dtype
    assert np.allclose(found, np.abs(values), rtol=1e-7, atol=0)
