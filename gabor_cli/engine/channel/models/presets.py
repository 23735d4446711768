"""The three example channels of Grip and Pfander (section 6 and B.13), as random spreading functions."""

from math import ceil, floor

import numpy as np

from gabor_cli.engine.channel.models.matching import gaussian_bandwidth, gaussian_samples
from gabor_cli.engine.channel.models.scattering import LARGEST_RULE, Scattering, gauss_rule, nodes_needed, require_rays
from gabor_cli.engine.channel.paths import Spreading, SymbolGrid
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.numerics.quadrature import gauss_legendre
from gabor_cli.errors import parameter
from gabor_cli.records import record
from gabor_cli.system.limits import require_memory

_FLAT_DOPPLER_SHARE = 0.3


@record
class Preset:
    """The delay envelope rises between the first two `knots` and falls between the last two; `box` is a flat one."""

    band: tuple[float, float]
    doppler_width: float
    knots: tuple[float, ...]
    box: tuple[float, float]
    carriers: int
    symbols: int
    wideband: bool = False
    centred: bool = True

    @property
    def delay_width(self) -> float:
        return self.knots[3] - self.knots[0]

    @property
    def delay_knots(self) -> Array:
        """The knots in seconds. If they are `centred`, as in the paper, their middle is moved to a delay of 0."""
        return np.asarray(np.array(self.knots) - ((self.knots[0] + self.knots[3]) / 2 if self.centred else 0))

    @property
    def doppler_knots(self) -> Array:
        return np.asarray(self.doppler_width / 2 * np.array([-1, -_FLAT_DOPPLER_SHARE, _FLAT_DOPPLER_SHARE, 1]))


PRESETS = {
    "ofdm": Preset((1870e6, 1990e6), 368, (0.8e-6, 1.3e-6, 2.5e-6, 3.5e-6), (0.5e-6, 3.5e-6), 128, 16),
    "satellite": Preset((6e9, 30e9), 36e3, (0.25e-6, 1e-6, 2.5e-6, 3.5e-6), (0.5e-6, 3.5e-6), 128, 16),
    # 30 knots, at 1531 m/s and the top of the band
    "underwater": Preset((20e3, 35e3), 2 * 35e3 * 30 * 0.51444 / 1531, (0, 3e-3, 8e-3, 10e-3), (0, 10e-3), 47, 3, True),
}


def envelope(x: Array, knots: Array, epsilon: float) -> Array:
    """The envelope (B.8) at the places x, with each exponent divided by the length of its segment."""
    rise = np.clip((knots[1] - x) / ((knots[1] - knots[0]) or np.inf), 0, 1)
    fall = np.clip((x - knots[2]) / ((knots[3] - knots[2]) or np.inf), 0, 1)
    slack = 1e-12 * (knots[3] - knots[0])
    return np.where((knots[0] - slack <= x) & (x <= knots[3] + slack), epsilon ** (rise + fall), 0)


def _coefficients(model: str, shape: tuple[int, int], seed: int) -> Array:
    generator = np.random.default_rng(seed)
    if model == "normal":
        return generator.standard_normal(shape)
    if model == "uniform":
        return generator.uniform(-1, 1, shape) + 1j * generator.uniform(-1, 1, shape)
    turns = np.add.outer(*(np.arange(1, size + 1) / size for size in shape))
    return np.asarray(5 + np.exp(2j * np.pi * turns))


def draw(preset: Preset, grid: SymbolGrid, model: str, epsilon: float, seed: int) -> Spreading:
    """A spreading function of power 1, sampled finely enough for the grid's band and duration, (4.15).

    The samples, shape (Dopplers, delays), are the coefficients of `model` (normal, uniform or smooth) under
    the envelopes (B.8), which fall to ε at the edges.
    """
    width = preset.doppler_width
    knots = preset.delay_knots
    bandwidth = gaussian_bandwidth(grid.period, grid.spacing, epsilon)
    delay_step = 1 / max(1.5 * ((grid.carriers - 1) * grid.spacing + bandwidth + width), 25 / preset.delay_width)
    duration = (grid.symbols - 1) * grid.period + (gaussian_samples(epsilon) + 1) / bandwidth + preset.delay_width
    count = ceil(max(12, width * duration))
    first = floor(knots[0] / delay_step)
    shape = (count, ceil(knots[3] / delay_step) - first + 1)
    remedy = f"use fewer {parameter('carriers')} or {parameter('symbols')}"
    require_memory(400 * shape[0] * shape[1], "this spreading function", remedy)
    layout = Spreading(np.empty(shape), width / count, delay_step, first * delay_step)
    dopplers, delays = layout.axes()
    samples = np.outer(envelope(dopplers, preset.doppler_knots, epsilon), envelope(delays, knots, epsilon))
    samples = samples * _coefficients(model, shape, seed)
    scale = 1 / (np.linalg.norm(samples) * layout.doppler_step * delay_step)
    return Spreading(samples * scale, layout.doppler_step, delay_step, layout.first_delay)


def _power_rule(knots: Array, epsilon: float, extent: float) -> tuple[Array, Array]:
    """Places and shares of power that stand for the squared envelope, in averages of exp(2πi·xy) with |y| ≤ extent."""
    width = knots[3] - knots[0]
    size = nodes_needed(width / 2, extent)
    if size > LARGEST_RULE:  # even steps then do nearly as well, with half as many places
        count = ceil(1.25 * width * extent) + 64
        places = knots[0] + width * (np.arange(count) + 0.5) / count
        powers = envelope(places, knots, epsilon) ** 2
        return places, powers / powers.sum()
    places, weights = gauss_legendre(np.unique(knots), extent + 32 / width)
    powers = weights * envelope(places, knots, epsilon) ** 2
    return gauss_rule(places, powers / powers.sum(), size)


def scattering(preset: Preset, epsilon: float, duration: float, bandwidth: float) -> Scattering:
    """Rayleigh fading of power 1 under the envelopes (B.8), which holds over `duration` seconds and `bandwidth` Hz."""
    delays, delay_shares = _power_rule(preset.delay_knots, epsilon, bandwidth)
    dopplers, doppler_shares = _power_rule(preset.doppler_knots, epsilon, duration)
    require_rays(len(delays) * len(dopplers))
    powers = np.outer(delay_shares, doppler_shares).ravel()
    return Scattering(
        np.repeat(delays, len(dopplers)), np.tile(dopplers, len(delays)), powers, np.ones(len(powers), bool)
    )
