from math import lcm

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.bounds import frame_bounds
from gabor_cli.engine.frames.canonical import Method, solve
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics import matrices
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import NotAFrameError
from tests.driver import error, noise
from tests.reference import gabor as reference


@st.composite
def systems(draw, undersampled=False):
    a, M = sorted((draw(st.integers(1, 12)), draw(st.integers(1, 12))), reverse=undersampled)
    length = lcm(a, M) * draw(st.integers(1, 4))
    assume(length <= 150)
    taps = draw(st.integers(min(a, M), length))
    return noise(taps, seed=taps, complex=draw(st.booleans())), a, M, length


def solved(method, window, system, length):
    return solve(method, [Window(window)], system, length).windows[0].periodized(length)


METHODS = [
    *(Method("dual", name) for name in ("auto", "inv")),
    *(Method("tight", name) for name in ("auto", "svd", "eig")),
    *(Method("tight", "newton", 2, scaling) for scaling in ("norm", "initial", "optimal")),
    *(Method(target, "iterative", order) for target in ("dual", "tight") for order in (2, 3, 6)),
    *(Method(target, "iterative", order, "optimal") for target in ("dual", "tight") for order in (2, 3)),
]


@pytest.mark.parametrize("method", METHODS, ids=lambda m: f"{m.target}-{m.name}-{m.order}-{m.scaling}")
@given(systems())
def test_canonical_windows_equal_powers_of_the_frame_operator(method, system):
    window, a, M, length = system
    operator = reference.frame_operator(window, a, M, length)
    assume(np.linalg.cond(operator) < 1e4)
    expected = reference.operator_power(operator, -1 if method.target == "dual" else -0.5) @ reference.placed(
        window, 0, length
    )
    found = solved(method, window, System(a, M), length)
    assert error(found, expected) < 1e-10
    assert np.iscomplexobj(found) == np.iscomplexobj(window)


@given(st.one_of(systems(), systems(undersampled=True)))
def test_bounds_are_the_extreme_eigenvalues(backend, system):
    window, a, M, length = system
    values = np.linalg.eigvalsh(reference.frame_operator(window, a, M, length))
    bounds = frame_bounds([Window(window)], System(a, M), length)
    assert error(np.array([bounds.lower, bounds.upper]), values[[0, -1]]) < 1e-12
    low, high = wexler_raz.enclosing_bounds([Window(window)], System(a, M), length)
    assert low - 1e-12 * high <= values[0] <= values[-1] <= high * (1 + 1e-12)


@given(systems(undersampled=True))
def test_riesz_duals_are_biorthogonal(system):
    window, a, M, length = system
    atoms = reference.synthesis_matrix(window, a, M, length)
    assume(np.linalg.cond(atoms) < 100)
    bounds, values = frame_bounds([Window(window)], System.riesz(a, M), length), np.linalg.svd(atoms, compute_uv=False)
    assert error(np.array([bounds.lower, bounds.upper]), values[[-1, 0]] ** 2) < 1e-12
    assert error(solved(Method("dual"), window, System.riesz(a, M), length), np.linalg.pinv(atoms)[0].conj()) < 1e-10


@given(systems())
def test_other_duals_and_the_error_bound(system):
    window, a, M, length = system
    partner = noise(length, seed=99, complex=True)
    atoms, others = (reference.synthesis_matrix(w, a, M, length) for w in (window, partner))
    mixed = others @ atoms.conj().T
    bound = wexler_raz.error_bound([Window(window)], [Window(partner)], System(a, M), length)
    assert np.linalg.norm(mixed - np.eye(length), 2) <= bound * (1 + 1e-12)
    assume(np.linalg.cond(mixed) < 1e4 and np.linalg.cond(atoms) < 100)
    found = solved(Method("dual", "mix", partners=(Window(partner),)), window, System(a, M), length)
    assert error(found, np.linalg.solve(mixed, partner)) < 1e-10
    # Duals are the solutions of the Wexler-Raz equations, and the nearest is a least-norm correction.
    equations = reference.synthesis_matrix(window, M, a, length).conj().T
    wanted = a / M * np.eye(len(equations))[0]
    nearest = partner + np.linalg.pinv(equations) @ (wanted - equations @ partner)
    assert (
        error(solved(Method("dual", "near", partners=(Window(partner),)), window, System(a, M), length), nearest)
        < 1e-10
    )


@given(st.integers(1, 5), st.integers(2, 5), st.integers(8, 20))
def test_results_on_the_line_hold_for_every_period(a, extra, taps):
    M, window = a + extra, noise(taps, seed=taps)
    bounds = frame_bounds([Window(window)], System(a, M), None)
    long = frame_bounds([Window(window)], System(a, M), 4096 * lcm(a, M))
    assert bounds.lower <= long.lower * (1 + 1e-10) <= bounds.lower + 1e-5 * bounds.upper
    assert long.upper <= bounds.upper * (1 + 1e-10) <= long.upper * (1 + 1e-5)
    assume(bounds.upper < 1e3 * bounds.lower)
    (dual,), length = solve(Method("dual"), [Window(window)], System(a, M), None).windows, 3 * lcm(a, M)
    expected = np.linalg.solve(reference.frame_operator(window, a, M, length), reference.placed(window, 0, length))
    assert error(dual.periodized(length), expected) < 1e-11


def test_a_lattice_with_a_huge_cycle_is_solved_without_factorizing():
    a, M = 509, 1021
    window = Window(np.exp(-np.pi * reference.times_of(range(5001)) ** 2 / (a * M)))
    dual = solve(Method("dual"), [window], System(a, M), None).windows
    assert wexler_raz.error_bound([window], dual, System(a, M), None) < 1e-12


@pytest.mark.parametrize("method", METHODS[:9], ids=lambda m: f"{m.target}-{m.name}-{m.scaling}")
def test_no_method_answers_for_a_system_that_is_no_frame(method):
    with pytest.raises(NotAFrameError):
        solved(method, np.exp(-np.pi * reference.times_of(range(64)) ** 2 / 64), System(8, 8), 64)


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (2, 3), (3, 4), (4, 4), (4, 9), (5, 7)])
@pytest.mark.parametrize("is_complex", [False, True])
def test_batched_linear_algebra_agrees_with_lapack(shape, is_complex):
    x = noise(30, 7, *shape, complex=is_complex)
    left, values, right = np.linalg.svd(x, full_matrices=False)
    assert error(np.sort(matrices.singular_values(x))[..., ::-1], values) < 1e-13
    assert error(matrices.polar(x)[0], left @ right) < 1e-11
    assert error(matrices.dual(x), matrices.adjoint(np.linalg.pinv(x))) < 1e-11
    assert error(matrices.product(x, matrices.adjoint(x)), x @ x.conj().swapaxes(-1, -2)) < 1e-14
