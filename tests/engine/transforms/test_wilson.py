import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gabor_cli.engine.frames.bounds import frame_bounds
from gabor_cli.engine.frames.canonical import dual_windows, tight_windows
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.transforms.wilson.transform import CodecMdctTransform, MdctTransform, WilsonTransform
from gabor_cli.engine.windows.window import Window
from tests.driver import error, noise
from tests.reference import gabor as reference

KINDS = [(WilsonTransform, reference.wilson_atoms), (MdctTransform, reference.mdct_atoms)]


@st.composite
def systems(draw):
    M, symmetry = draw(st.integers(1, 9)), draw(st.sampled_from(["whole", "half"]))
    length = 2 * M * draw(st.integers(1, 7))
    taps = draw(st.integers(min(2 * M + 1, length), length))
    window = Window(noise(taps, seed=taps)).symmetrized(symmetry, length)
    return Grid.periodic(M, 2 * M, length, length), window, symmetry


@pytest.mark.parametrize(("kind", "atoms_of"), KINDS)
@pytest.mark.parametrize("algorithm", ["filterbank", "factorized"])
@given(systems(), st.booleans())
def test_transforms_equal_their_defining_sums(backend, blocks, kind, atoms_of, algorithm, system, is_complex):
    grid, window, symmetry = system
    transform, signal = kind(grid, (window,), symmetry), noise(2, grid.period, complex=is_complex)
    atoms = atoms_of(window.samples, grid.hop, grid.period, symmetry == "half")
    coefficients = collect(transform.analyze(from_array(signal), algorithm))
    assert coefficients.dtype == signal.dtype
    assert error(coefficients, np.einsum("nml,cl->cnm", atoms, signal)) < 1e-12
    back = collect(transform.synthesize(from_array(coefficients), [window], algorithm))
    assert error(back, np.einsum("nml,cnm->cl", atoms, coefficients)) < 1e-12


@pytest.mark.parametrize("algorithm", ["filterbank", "factorized"])
@settings(max_examples=20)
@given(st.integers(1, 9), st.integers(1, 5), st.integers(1, 20), st.booleans(), st.booleans())
def test_the_mdct_of_codecs_equals_its_sum(backend, blocks, algorithm, M, pairs, half_taps, periodic, is_complex):
    length = 2 * M * pairs
    window = Window(noise(2 * min(half_taps, M * pairs), seed=M))
    grid = Grid.periodic(M, 2 * M, length, length)
    frames = None
    if not periodic:
        grid = Grid.touching(M, 2 * M, length, window.start, len(window), 2)
        frames = range(grid.first_frame, grid.first_frame + grid.frames)
    transform, signal = CodecMdctTransform(grid, (window,)), noise(2, length, complex=is_complex)
    atoms = reference.codec_mdct_atoms(window.samples, M, length, frames)
    coefficients = collect(transform.analyze(from_array(signal), algorithm))
    assert error(coefficients, np.einsum("nml,cl->cnm", atoms, signal)) < 1e-12
    back = collect(transform.synthesize(from_array(coefficients), [window], algorithm))
    assert error(back, np.einsum("nml,cnm->cl", atoms, coefficients)) < 1e-12


@pytest.mark.parametrize(("kind", "atoms_of"), KINDS)
@given(systems())
def test_bounds_duals_and_orthonormal_windows(kind, atoms_of, system):
    grid, window, symmetry = system
    operator, length = kind(grid, (window,), symmetry).system, grid.period

    def matrix(of):
        return atoms_of(of.samples, grid.hop, length, symmetry == "half").reshape(length, length)

    values, bounds = np.linalg.svd(matrix(window), compute_uv=False) ** 2, frame_bounds([window], operator, length)
    assert error(np.array([bounds.lower, bounds.upper]), values[[-1, 0]]) < 1e-12
    if values[0] < 1e6 * values[-1]:
        (dual,), (tight,) = dual_windows([window], operator, length), tight_windows([window], operator, length)
        assert error(matrix(dual) @ matrix(window).T, np.eye(length)) < 1e-11
        assert error(matrix(tight) @ matrix(tight).T, np.eye(length)) < 1e-12
