"""A multiplier computed as a filter, against the sum over its atoms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gabor_cli.engine.editing import filtering
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.windows.window import Window
from tests.driver import error, noise
from tests.reference.gabor import times_of


def gaussian(width, length, delay=0.0, frequency=0.0):
    times = times_of(range(length))
    samples = np.exp(-np.pi * ((times - delay) / width) ** 2)
    return samples * np.exp(2j * np.pi * frequency * times) if frequency else samples


def frame_by_frame(signal, window, dual, hop, gains, period):
    """Σ_n Σ_m gain(m)·⟨f, g_mn⟩·h_mn, for a signal that is zero outside itself, or has this period."""
    length = signal.shape[1]
    padded = np.pad(signal, ((0, 0), (0, (period or length + 2 * len(dual) + 2 * len(window)) - length)))
    total = np.zeros(padded.shape, complex)
    waves = [np.exp(2j * np.pi * np.outer(range(len(gains)), times_of(own)) / len(gains)) for own in (window, dual)]
    reach = len(window) // hop
    for frame in range(period // hop) if period else range(-reach, length // hop + reach):
        read, written = ((frame * hop + times_of(own)) % padded.shape[1] for own in (window, dual))
        total[:, written] += (gains * (padded[:, read] @ (waves[0] * window).conj().T)) @ (waves[1] * dual)
    return total[:, :length]


@settings(max_examples=20)
@given(st.sampled_from([(16, 64), (15, 40), (24, 33)]), st.booleans(), st.booleans(), st.integers(0, 99))
def test_the_filter_is_the_multiplier(monkeypatch, lattice, is_complex, is_periodic, seed):
    monkeypatch.setattr(filtering, "_FEWEST_TILES", 0)
    hop, bins = lattice
    window = gaussian(32, 241, delay=1.5, frequency=0.01 * is_complex)
    dual = gaussian(40, 300, delay=-2)
    gains = noise(bins, seed=seed).round()
    gains = gains if is_complex else gains[abs(times_of(gains))]
    signal = noise(2, 7000 + seed, seed=seed, complex=is_complex)
    period = (signal.shape[1] // (hop * bins) + 1) * hop * bins if is_periodic else None
    grid = Grid(hop, bins, signal.shape[1], period, 0, 1)
    found = collect(filtering.filtered(from_array(signal), grid, Window(window), Window(dual), gains))
    assert found.dtype == signal.dtype
    assert error(found, frame_by_frame(signal, window, dual, hop, gains, period)) < 1e-13


@pytest.mark.parametrize(
    "flags", ["--frequency 1k:2k", "--frequency :500 --frequency 3k: --gain -6dB --invert --boundary periodic"]
)
@pytest.mark.parametrize(("is_complex", "offset"), [(False, 0), (False, 9.8), (True, 0)])
def test_a_long_signal_is_filtered_as_its_coefficients_are(gabor, monkeypatch, flags, is_complex, offset):
    np.save("x.npy", noise(180_001, 2, complex=is_complex) + offset)
    line = f"multiply x.npy --rate 8k -a 32 -M 128 {flags}"
    with monkeypatch.context() as patch:
        patch.setattr("gabor_cli.jobs.editing.multiply.write_synthesis", None)
        gabor(f"{line} -o quick.npy")(f"{line} --threads 1 -o alone.npy")
    monkeypatch.setattr(filtering, "_FEWEST_TILES", np.inf)
    gabor(f"{line} -o slow.npy")
    assert error(np.load("quick.npy"), np.load("slow.npy")) < 1e-13
    assert np.array_equal(np.load("quick.npy"), np.load("alone.npy"))


def test_a_window_with_side_lobes_is_left_to_the_coefficients():
    hann = Window.from_centred(np.hanning(257)[:-1])
    signal = from_array(np.zeros((1, 100_000)))
    assert filtering.filtered(signal, Grid(64, 256, signal.rows, None, 0, 1), hann, hann, np.ones(256)) is None
