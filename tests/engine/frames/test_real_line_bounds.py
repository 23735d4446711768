"""The proofs of the bounds on L²(R), against dense samples of Zibulski and Zeevi's matrix."""

from fractions import Fraction

import numpy as np
import pytest
from scipy.interpolate import BSpline

from gabor_cli.engine.frames import enclosure
from gabor_cli.engine.frames.real_line import bounds
from gabor_cli.engine.frames.real_line.system import LineSystem
from gabor_cli.engine.windows.catalogue import Shape


def spline(order):
    knots = np.arange(order + 2) - (order + 1) / 2
    return Shape(BSpline.basis_element(knots), knots[-1], tuple(knots))


LOPSIDED = Shape(lambda t: (1 - (t / 1.5) ** 2) ** 3 * np.exp(0.7 * t), 1.5, (-1.5, 1.5))
# These two have an extreme inside an interval, where the allowances for curvature and for sag are sharp.
ARCH = Shape(lambda t: 1 - (t - 0.09) ** 2, 0.5, (-0.5, 0.5))
RAMPS = Shape(lambda t: np.interp(t, [-1, 0, 1], [0.25, 1, 0]), 1, (-1, 0, 1))


def singular_values(shape, alpha, beta, offsets):
    """At these offsets and 65 angles, shape (offsets, angles, values)."""
    density = Fraction(alpha * beta).limit_denominator(99)
    p, q = density.numerator, density.denominator
    k, u, turns = np.ogrid[:p, :q, -4:5]
    terms = shape(offsets[:, None, None, None] + k / beta - u * alpha + turns * p / beta) / np.sqrt(beta)
    matrices = terms @ np.exp(1j * np.pi * np.outer(turns, np.linspace(0, 1, 65)))
    return np.linalg.svd(np.moveaxis(matrices, -1, 1), compute_uv=False)


def halves(system):
    edges = np.linspace(*bounds._first_intervals(system).T, 3)
    return np.c_[edges[:-1].ravel(), edges[1:].ravel()]


SYSTEMS = [(LOPSIDED, 0.75, 1), (LOPSIDED, 0.5, 4 / 3), (spline(2), 0.5, 1.5), (spline(1), 1, 0.5)]


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("shape", "alpha", "beta"), [*SYSTEMS, (ARCH, 1, 1), (RAMPS, 1, 0.5)])
def test_no_fibre_passes_the_floor_of_its_interval(shape, alpha, beta, sign):
    system = LineSystem(shape, 1, alpha, beta)
    intervals = halves(system)
    floors, reached, _ = bounds._roots(system, intervals, sign)
    least = np.array([(sign * singular_values(shape, alpha, beta, np.linspace(*ends, 9))).min() for ends in intervals])
    assert (floors <= least + 1e-13).all()
    assert reached == pytest.approx(least.min(), rel=0.02)


@pytest.mark.parametrize(("shape", "alpha", "beta"), SYSTEMS)
def test_no_mixture_of_two_windows_passes_the_floor_from_their_duals(shape, alpha, beta):
    system = LineSystem(shape, 1, alpha, beta)
    offsets = system.spacing * np.array([0.3, 0.45])
    (floor,) = bounds._floors_by_duals(system, system.samples(offsets), np.array([[0, 1]]), 100)
    least = min(
        singular_values(
            lambda t, share=share: (1 - share) * shape(t + offsets[0]) + share * shape(t + offsets[1]),
            *(alpha, beta, np.zeros(1)),
        ).min()
        for share in np.linspace(0, 1, 9)
    )
    assert 0.5 * least < floor <= least


@pytest.mark.parametrize(("shape", "alpha", "beta"), SYSTEMS)
def test_no_fibre_exceeds_its_norm(shape, alpha, beta):
    system = LineSystem(shape, 1, alpha, beta)
    offsets = np.linspace(0, system.spacing, 7)
    greatest = singular_values(shape, alpha, beta, offsets).max(axis=(1, 2))
    assert (greatest <= system.norms(system.samples(offsets))).all()


@pytest.mark.parametrize("order", [3, 4])
def test_a_lower_bound_that_is_tiny_on_every_fibre_is_decided(monkeypatch, order):
    monkeypatch.setattr(bounds, "_MOST_WORK", 20_000)
    found = bounds.line_bounds(LineSystem(spline(order), 1, 0.5, 5 / 3))
    values = singular_values(spline(order), 0.5, 5 / 3, np.linspace(0, 0.1, 11)) ** 2
    assert 0.8 * values.min() < found.lower <= values.min() <= found.lower * (1 + found.accuracy)
    assert found.upper * (1 - found.accuracy) <= values.max() <= found.upper


def test_a_round_that_runs_out_of_work_keeps_what_was_proved(monkeypatch):
    monkeypatch.setattr(bounds, "_MOST_WORK", 1 << 17)
    monkeypatch.setattr(bounds, "_MOST_DUAL_SAMPLES", 0)
    monkeypatch.setattr(enclosure, "_MOST_WORK", 1e8)
    lower, _ = bounds._enclose(LineSystem(spline(3), 1, 0.5, 1.5), 1)
    assert 0 < lower <= singular_values(spline(3), 0.5, 1.5, np.linspace(0, 1 / 6, 11)).min() ** 2
