from math import lcm

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.stagger import Stagger
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.streams.threads import using_threads
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.engine.windows.window import Window
from tests.driver import error, noise
from tests.reference import gabor as reference


@st.composite
def cases(draw, staggers=((0, 1),)):
    """A transform, a signal, and the atoms of each window."""
    P, Q = draw(st.sampled_from(staggers))
    dgt_type = 1 if P else draw(st.sampled_from([1, 1, 1, 1, 1, 1, 2, 3, 4, 5, 6, 7, 8]))
    a, M = draw(st.integers(1, 9)) * (2 if dgt_type > 4 else 1), draw(st.integers(1, 12))
    phase = draw(st.sampled_from(["freqinv", "timeinv", "frame"])) if dgt_type == 1 else "freqinv"
    period = lcm(a, M * (2 if (dgt_type - 1) & 2 else 1)) * Q * draw(st.integers(1, 1 if Q > 2 else 4 // Q))
    length, periodic = draw(st.integers(max(period - 20, 1), period)), draw(st.booleans())
    sizes = draw(st.lists(st.integers(1, period if periodic else 70), min_size=1, max_size=2))
    windows = [noise(size, seed=size + i, complex=draw(st.booleans())) for i, size in enumerate(sizes)]
    signal = noise(draw(st.integers(1, 3)), length, complex=draw(st.booleans()))
    onesided = draw(st.booleans()) and not P and not any(np.iscomplexobj(x) for x in (signal, *windows))
    if periodic:
        grid, frames = Grid.periodic(a, M, length, period), None
    else:
        grid = Grid.touching(a, M, length, a // 2 * (dgt_type > 4) - max(sizes) // 2, max(sizes))
        frames = range(grid.first_frame, grid.first_frame + grid.frames)
    span = period if periodic else length
    atoms = [reference.atoms(w, a, M, span, frames, phase, dgt_type, (P, Q)) for w in windows]
    return (
        GaborTransform(grid, tuple(map(Window, windows)), phase, onesided, dgt_type, Stagger(P, Q)),
        signal,
        np.array(atoms)[..., :length],
    )


STAGGERS = ((1, 2), (1, 3), (2, 3), (3, 4), (2, 5))


@pytest.mark.parametrize("algorithm", ["filterbank", "factorized"])
@given(cases() | cases(STAGGERS))
def test_analysis_and_synthesis_equal_their_defining_sums(backend, blocks, algorithm, case):
    transform, signal, atoms = case
    full = np.einsum("wnml,cl->cwnm", atoms.conj(), signal)
    kept = full[..., : len(transform.frequencies())].reshape(-1, transform.grid.frames, len(transform.frequencies()))
    if not np.abs(kept).max():
        return
    with using_threads(2):
        assert error(collect(transform.analyze(from_array(signal), algorithm)), kept) < 1e-12
        found = collect(transform.synthesize(from_array(kept), transform.windows, algorithm))
    assert error(found, np.einsum("wnml,cwnm->cl", atoms, full)) < 1e-12


@pytest.mark.parametrize("algorithm", ["filterbank", "factorized"])
@given(cases() | cases(STAGGERS))
def test_single_precision_stays_single(backend, algorithm, case):
    transform, signal, _ = case
    double = collect(transform.analyze(from_array(signal), algorithm))
    single = collect(transform.analyze(from_array(signal.astype("F" if np.iscomplexobj(signal) else "f")), algorithm))
    assert single.dtype == np.complex64
    assert np.abs(single - double).max() <= 1e-5 * np.abs(double).max()
    assert collect(transform.synthesize(from_array(single), transform.windows, algorithm)).real.dtype == np.float32


@given(st.integers(1, 9), st.integers(1, 40), st.integers(1, 60))
def test_the_zero_boundary_keeps_exactly_the_frames_that_touch(a, taps, length):
    grid = Grid.touching(a, 4, length, -(taps // 2), taps)
    touching = [n for n in range(-50, 100) if reference.placed(np.ones(taps), a * n, length, False).any()]
    assert (grid.first_frame, grid.first_frame + grid.frames - 1) == (touching[0], touching[-1])


@pytest.mark.parametrize("n", [1, 2, 7, 12, 97])
def test_the_four_ffts_are_unscaled_sums(backend, n):
    matrix, x = np.exp(-2j * np.pi * np.outer(range(n), range(n)) / n), noise(3, n, complex=True)
    assert error(fft.fft(x), x @ matrix) < 1e-13
    assert error(fft.ifft(x), x @ matrix.conj()) < 1e-13
    assert error(fft.rfft(x.real), (x.real @ matrix)[:, : n // 2 + 1]) < 1e-13
    assert error(fft.irfft(fft.rfft(x.real), n), n * x.real) < 1e-13
