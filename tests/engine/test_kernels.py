"""The C kernels against their defining sums. Every array has just its size, so that a sanitiser sees any overrun."""

import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gabor_cli.engine.editing.denoise import WienerGain
from gabor_cli.engine.numerics.kernels import calls
from tests.driver import error, noise, read

compiled = pytest.importorskip("gabor_cli.engine.numerics.kernels.compiled")
PRECISIONS = pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-14), (np.float32, 3e-6)])
LEVELS_HERE = pytest.mark.parametrize("level", range(compiled.best_level() + 1))


@pytest.fixture
def choose_path(monkeypatch):
    def choose(name):
        monkeypatch.setenv("GABOR_KERNELS", name)
        calls.path.cache_clear()

    choose("")
    yield choose
    calls.path.cache_clear()


@st.composite
def folds(draw):
    """A common factor of 32 and a window of 4M bring in the method of strips."""
    factor = draw(st.sampled_from([1, 3, 16, 32, 64]))
    hop = factor * draw(st.integers(1, 5))
    bins = factor * draw(st.integers(1, 5))
    taps = draw(st.integers(0, 6)) * bins + draw(st.integers(1, bins))
    turns = st.integers(0, bins - 1)
    return hop, bins, taps, draw(st.integers(1, 8)), draw(st.integers(1, 3)), draw(turns), draw(turns)


def places(hop, bins, taps, frames, turn, step):
    n, t = np.ogrid[:frames, :taps]
    return n, (turn + n * step + t) % bins, n * hop + t


@LEVELS_HERE
@PRECISIONS
@given(folds())
def test_the_fold(level, dtype, tolerance, case):
    hop, bins, taps, frames, lanes, turn, step = case
    window = np.abs(noise(taps)).astype(dtype)
    samples = np.abs(noise(lanes, (frames - 1) * hop + taps, seed=1)).astype(dtype)
    found = np.full((lanes, frames, bins), np.nan, dtype)
    compiled.fold(window, samples, found, hop, turn, step, level)
    n, column, sample = places(hop, bins, taps, frames, turn, step)
    expected = np.zeros(found.shape)
    np.add.at(expected, (slice(None), n, column), samples[:, sample] * window.astype(float))
    assert error(found, expected) < tolerance
    last = np.empty((lanes, 1, bins), dtype)
    compiled.fold(window, samples[:, -taps:], last, hop, (turn + (frames - 1) * step) % bins, step, level)
    assert np.array_equal(last, found[:, -1:])


@LEVELS_HERE
@PRECISIONS
@given(folds())
def test_its_transpose(level, dtype, tolerance, case):
    hop, bins, taps, hops, lanes, turn, step = case
    halo = (taps - 1) // hop
    window = np.abs(noise(taps)).astype(dtype)
    frames = np.abs(noise(lanes, halo + hops, bins, seed=1)).astype(dtype)
    found = np.full((lanes, hops * hop), np.nan, dtype)
    compiled.unfold(window, frames, found, hop, turn, step, level)
    n, column, sample = places(hop, bins, taps, halo + hops, turn, step)
    expected = np.zeros((lanes, (halo + hops) * hop + taps))
    np.add.at(expected, (slice(None), sample), frames[:, n, column] * window.astype(float))
    assert error(found, expected[:, halo * hop : (halo + hops) * hop]) < tolerance
    last = np.empty((lanes, hop), dtype)
    compiled.unfold(window, frames[:, hops - 1 :], last, hop, (turn + (hops - 1) * step) % bins, step, level)
    assert np.array_equal(last, found[:, -hop:])


@LEVELS_HERE
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@given(st.sampled_from([(np.int16, 15), (np.int32, 23), (np.int32, 31)]), st.integers(0, 70), st.data())
def test_rounding(level, dtype, target, count, data):
    integer, bits = target
    scale = 2.0**bits
    edges = [0.5, 1.5, -2.5, scale - 1, scale - 0.5, -scale - 0.5, -scale - 1, 1e30, -1e30, np.nan]
    values = np.append(0.1 * noise(count), data.draw(st.sampled_from(edges)) / scale).astype(dtype)
    values = np.roll(values, data.draw(st.integers(0, count)))
    found = np.empty(len(values), integer)
    expected = np.rint(values.astype(float) * scale)
    fits = compiled.round_within(values, found, scale, -scale, scale - 1, level)
    assert fits == bool(np.all((expected >= -scale) & (expected < scale)))
    assert not fits or np.array_equal(found, expected)


@LEVELS_HERE
@PRECISIONS
@given(st.integers(1, 3), st.integers(1, 4), st.integers(1, 70), st.data())
def test_mirror_images(level, dtype, tolerance, lanes, count, size, data):
    mirror = data.draw(st.integers(0, size - 1))
    parity, short = data.draw(st.sampled_from([(0, 0), (0, 1), (1, 0)]))
    facing = (mirror - np.arange(size)) % size
    frames = 3 + noise(lanes, 2 * count, size).astype(dtype)
    rows = np.full((lanes, count, size), np.nan, dtype)
    compiled.mirror(frames, rows, mirror, 0, False, level)
    even, odd = frames[:, ::2].astype(float), frames[:, 1::2].astype(float)
    assert error(rows, even + odd + (even - odd)[..., facing]) < tolerance
    found = np.full((lanes, 2 * count - parity - short, size), np.nan, dtype)
    compiled.mirror(rows, found, mirror, parity, True, level)
    expected = np.stack([rows + rows[..., facing], rows - rows[..., facing]], axis=2).reshape(frames.shape)
    assert np.array_equal(found, expected[:, parity : 2 * count - short])


@pytest.mark.parametrize("path", ["numpy", *calls.LEVELS[: compiled.best_level() + 1]])
@PRECISIONS
@given(st.integers(1, 3), st.integers(1, 3), st.integers(1, 4), st.integers(1, 19))
def test_the_wiener_gain(monkeypatch, path, dtype, tolerance, lanes, steps, frames, bins):
    monkeypatch.setattr(calls, "path", lambda: path)
    values = 2 * noise(lanes, steps, frames, bins, complex=True)
    powers = noise(lanes, steps, bins, seed=1) ** 2
    expected = values.copy()
    for lane, m in np.ndindex(lanes, bins):
        cleaned = 0
        for step, frame in np.ndindex(steps, frames):
            ratio = abs(values[lane, step, frame, m]) ** 2 / powers[lane, step, m]
            snr = 0.9 * cleaned + 0.1 * max(ratio - 1, 0)
            cleaned = ratio * (snr / (1 + snr)) ** 2
            expected[lane, step, frame, m] *= max((snr / (1 + snr) + cleaned / (1 + cleaned)) / 2, 0.1)
    values = values.astype(np.result_type(dtype, 1j))
    gain = WienerGain(0.1, lanes, bins, values.dtype)
    gain.apply(values[:, :1], powers[:, :1])
    gain.apply(values[:, 1:], powers[:, 1:])
    assert error(values, expected) < tolerance


@pytest.mark.parametrize(
    "wrong",
    [
        {"taps": np.ones(0)},
        {"taps": np.ones(16)[::2]},
        {"taps": np.ones(8, np.float32)},
        {"taps": np.ones(8, ">f8")},
        {"samples": np.ones((1, 11))},
        {"samples": np.ones((2, 12))},
        {"samples": np.ones((1, 24))[:, ::2]},
        {"samples": np.ones(12)},
        {"frames": np.ones((1, 3, 8))[..., :4]},
        {"frames": np.ones((1, 0, 4))},
        {"frames": np.broadcast_to(np.ones(12).reshape(3, 4), (1, 3, 4))},
        {"hop": 0},
        {"hop": 2**62},
        {"turn": 4},
        {"step": -1},
    ],
)
def test_arrays_that_do_not_fit_are_refused(wrong):
    right = {
        "taps": np.ones(8),
        "samples": np.ones((1, 12)),
        "frames": np.ones((1, 3, 4)),
        "hop": 2,
        "turn": 0,
        "step": 0,
    }
    compiled.fold(*right.values(), 0)
    with pytest.raises(ValueError, match=r"taps|range|fit|read-only"):
        compiled.fold(*(right | wrong).values(), 0)


@pytest.mark.parametrize(
    ("forward", "back"),
    [
        ("dgt -a 64 -M 256 --algorithm filterbank", "idgt --algorithm filterbank"),
        ("dgt -a 100 -M 441 -w hann --two-sided --type 4", "idgt"),
        ("wilson -M 64 --algorithm filterbank", "wilson --inverse --algorithm filterbank"),
        ("mdct -M 64", "mdct --inverse"),
    ],
)
def test_the_commands_agree_on_both_paths_and_any_threads(gabor, choose_path, blocks, forward, back):
    def run(name, threads):
        gabor(f"{forward} stereo.wav --threads {threads} -o {name}.h5")
        gabor(f"{back} {name}.h5 --threads {threads} --subtype DOUBLE -o {name}-back.h5")
        return read(f"{name}.h5"), read(f"{name}-back.h5", "signal")

    results = run("one", 1)
    assert all(map(np.array_equal, results, run("three", 3)))
    choose_path("numpy")
    assert max(map(error, run("numpy", 1), results)) < 1e-13


def test_the_environment_chooses_the_path(gabor, choose_path):
    assert f"kernels: compiled ({calls.LEVELS[compiled.best_level()]});" in gabor("-v").out
    choose_path("portable")
    assert "kernels: compiled (portable), as GABOR_KERNELS asks" in gabor("-v").out
    choose_path("numpy")
    assert "kernels: numpy, as GABOR_KERNELS asks" in gabor("-v info stereo.wav").err
    choose_path("fast")
    gabor.fails("dgt sound.wav -o c.h5", "GABOR_KERNELS is 'fast'", "numpy or portable", status=2)


@pytest.mark.parametrize("has_number", [False, True])
def test_a_module_from_another_version_is_not_used(gabor, choose_path, monkeypatch, has_number):
    monkeypatch.delattr(compiled, "fold")
    monkeypatch.delattr(compiled, "interface")
    if has_number:
        monkeypatch.setattr(compiled, "interface", lambda: 0, raising=False)
    assert "install gabor again" in gabor("dgt sound.wav -o c.h5").err
    assert "kernels: numpy" in gabor("-v").out


def test_a_kernel_returns_a_reference_of_its_own_to_none():
    """This can fail where None is counted, on Python 3.11, with a module that a later Python built."""
    taps, samples, frames = np.ones(1), np.ones((1, 1)), np.empty((1, 1, 1))
    before = sys.getrefcount(None)
    for _ in range(1000):
        compiled.fold(taps, samples, frames, 1, 0, 0, 0)
    assert sys.getrefcount(None) > before - 500
