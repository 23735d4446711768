"""Rays that stand for a continuous spectrum, and pulses that are stored as pieces."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import j0

from gabor_cli.engine.channel.models import profiles
from gabor_cli.engine.channel.models.scattering import gauss_rule, nodes_needed
from gabor_cli.engine.channel.paths import SymbolGrid
from gabor_cli.engine.channel.pulses import basic, prototypes
from gabor_cli.engine.channel.pulses.biorthogonal import biorthogonal
from gabor_cli.engine.channel.pulses.pulse import Pieces
from tests.driver import error, noise


@given(st.integers(0, 1000), st.integers(1, 200), st.floats(0, 10))
def test_a_gauss_rule_keeps_the_correlation(seed, count, extent):
    generator = np.random.default_rng(seed)
    values = generator.uniform(2, 4, count)
    weights = generator.random(count) ** 8
    nodes, shares = gauss_rule(values, weights, nodes_needed(1, extent))
    found = shares @ np.exp(2j * np.pi * nodes * extent)
    assert abs(found - weights @ np.exp(2j * np.pi * values * extent)) < 1e-10 * weights.sum()


@pytest.mark.parametrize("duration", [1e-4, 0.5])
def test_a_profiles_rays_have_jakes_correlation_and_the_line_of_sight(duration):
    rays = profiles.scattering(profiles.PROFILES["TDL-D"], 1e-6, 100, duration)
    first = rays.diffuse & (rays.delays == 0)
    powers = rays.powers[first]
    lags = np.linspace(0, duration, 50)
    correlation = np.exp(2j * np.pi * np.outer(lags, rays.dopplers[first])) @ powers / powers.sum()
    assert correlation == pytest.approx(j0(200 * np.pi * lags), abs=1e-10)
    assert 10 * np.log10(rays.powers[~rays.diffuse].sum() / powers.sum()) == pytest.approx(13.3)
    assert (rays.power, rays.rms_paths().rms_spreads()[0]) == pytest.approx((1, 1e-6))


def test_pieces_hold_a_pulse():
    grid = SymbolGrid(1, 1.5, 1, 1)
    gaussian = basic.gaussian(grid)
    for pulse in (gaussian, biorthogonal(gaussian, grid, 1e-6), prototypes.iota(2), basic.rectangle(-1, 2)):
        times = noise(500).clip(-0.99, 1.99)
        assert error(Pieces.of(pulse)(times), pulse(times)) < 1e-10
