"""dual --taps, against the least-norm solution of "synthesis after analysis is the identity" as dense matrices."""

import re
from math import lcm

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from gabor_cli.engine.frames.short_dual import short_duals
from gabor_cli.engine.lattices.stagger import Stagger
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import GaborError
from tests.driver import attrs, error, noise, read
from tests.reference.gabor import atoms, times_of
from tests.reference.measures import hann


def dense_duals(windows, a, M, length, taps, stagger=(0, 1), targets=None):
    """Shape (windows, taps), with time zero first, or None. The operator is linear in each tap of each dual."""

    def matrix(window):
        return atoms(window, a, M, length, stagger=stagger).reshape(-1, length)

    rows = stagger[1] * a  # which repeat
    columns = [(matrix(unit).T[:rows] @ g.conj()).ravel() for g in map(matrix, windows) for unit in np.eye(taps)]
    operator, identity = np.transpose(columns), np.eye(length)[:rows].ravel()
    start = np.zeros(len(columns)) if targets is None else np.ravel(targets)
    duals = start + np.linalg.lstsq(operator, identity - operator @ start, rcond=1e-12)[0]
    return duals.reshape(-1, taps) if np.abs(operator @ duals - identity).max() < 1e-10 else None


@settings(max_examples=40)
@given(st.integers(1, 3), st.integers(1, 4), st.sampled_from([(0, 1), (0, 1), (1, 2), (2, 3)]), st.data())
def test_short_duals_are_the_least_and_the_nearest(a, excess, stagger, data):
    M = a + excess
    sizes = data.draw(st.lists(st.integers(a, 2 * M + 2), min_size=1, max_size=2))
    taps = data.draw(st.integers(1, 3 * M))
    periodic = data.draw(st.booleans())
    step = stagger[1] * lcm(a, M)
    length = -(-(max(*sizes, taps) if periodic else max(sizes) + taps) // step) * step
    assume(length < 60)
    windows = [noise(size, seed=size + i, complex=data.draw(st.booleans())) for i, size in enumerate(sizes)]
    targets = noise(len(sizes), taps, seed=99) if data.draw(st.booleans()) else None
    problem = ([*map(Window, windows)], System(a, M, stagger=Stagger(*stagger)), length if periodic else None, taps)
    expected = dense_duals(windows, a, M, length, taps, stagger, targets)
    if expected is None:
        with pytest.raises(GaborError, match="no dual window"):
            short_duals(*problem)
    else:
        found = short_duals(*problem, [] if targets is None else [*map(Window, targets)])
        assert error(np.array([dual.samples for dual in found]), expected) < 1e-8


def test_a_short_dual_inverts_the_transform(gabor):
    gabor("dual hann:96 -a 16 -M 48 --taps 12ms --rate 8k -o d.h5")
    assert read("d.h5", "window").shape == (96,)
    assert (attrs("d.h5")["taps"], attrs("d.h5")["role"]) == (96, "dual")
    gabor("dgt sound.wav -w hann:96 -a 16 -M 48 -o c.h5")("idgt c.h5 -w d.h5 -o back.wav")
    assert gabor.err == ""
    gabor("compare sound.wav back.wav --tolerance 0")


def test_near_takes_the_part_of_its_window_that_the_taps_cover(gabor):
    gabor("dual hann:12 -a 2 -M 6 --taps 11 --near hann:20 -o d.h5")
    target = hann(20)[times_of(range(11))]
    assert error(read("d.h5", "window"), dense_duals([hann(12)], 2, 6, 24, 11, targets=target)[0].real) < 1e-11


def test_the_least_length_is_named(gabor):
    least = next(taps for taps in range(1, 20) if dense_duals([hann(20)], 3, 8, 48, taps) is not None)
    gabor.fails("dual hann:20 -a 3 -M 8 --taps 2 -o d.h5", "no dual window has only 2 taps")
    assert re.search(r"--taps (\d+)", gabor.err)[1] == str(least)
    gabor(f"dual hann:20 -a 3 -M 8 --taps {least} -o d.h5")


def test_a_riesz_sequence_has_a_short_biorthogonal_window(gabor):
    gabor("dual hann:12 -a 6 -M 2 --riesz --taps 12 -o d.h5")
    first, second = (atoms(g, 6, 2, 36).reshape(-1, 36) for g in (hann(12), read("d.h5", "window")))
    assert error(first @ second.conj().T, np.eye(12)) < 1e-12


@pytest.mark.parametrize(
    ("flags", "phrase", "status"),
    [
        ("hann:96 -a 16 -M 48 --taps 96 --mix hann", "--mix does not apply", 2),
        ("hann:96 -a 16 -M 48 --taps 96 --method inv", "--method does not apply", 2),
        ("hann:96 -M 16 --taps 96 --system wilson", "only one dual", 2),
        ("gauss --time-step 1/2 --frequency-step 1 --times 0 --taps 9", "real line", 2),
        ("hann:96 -a 16 -M 48 --taps 97 -L 96", "--taps 96 or fewer", 1),
        ("hann:8 -a 16 -M 48 --taps 96", "not a frame", 1),
        ("hann:8 -a 16 -M 48 --taps 96 -L 480", "not a frame", 1),
    ],
)
def test_refusals(gabor, flags, phrase, status):
    gabor.fails(f"dual {flags} -o d.h5", phrase, status=status)
