"""Pulses from rectangles, from named windows, from samples and from a channel's answer."""

from math import sqrt

import numpy as np

from gabor_cli.engine.channel.paths import Paths, SymbolGrid
from gabor_cli.engine.channel.pulses.pulse import Pulse
from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.catalogue import on_the_line
from gabor_cli.engine.windows.measures import spectrum
from gabor_cli.engine.windows.spec import WindowSpec
from gabor_cli.engine.windows.window import Window
from gabor_cli.errors import UsageError, parameter
from gabor_cli.units import Duration

_OVERSAMPLING = 8
_TAYLOR_TERMS = 10  # within half of a refined sample, they leave (π/16)¹⁰/10! = 2e-14


def rectangle(start: float, stop: float) -> Pulse:
    """A rectangle of unit energy between two times in seconds."""
    return Pulse(np.ones_like, np.array([start, stop]), 0, flat=True).normalized()


def gaussian(grid: SymbolGrid) -> Pulse:
    """exp(−πFt²/T) with unit energy: the Gaussian that matches the lattice."""
    return named(WindowSpec("gauss", {}), grid, None)


def cyclic_prefix(grid: SymbolGrid) -> tuple[Pulse, Pulse]:
    """The pulse of cyclic-prefix OFDM and the receiver that drops the prefix, for delays from 0 to T − 1/F."""
    if grid.density < 1 - 1e-9:
        raise UsageError(
            f"a cyclic prefix needs a density of at least 1, not {grid.density:.6g}; try {parameter('density')} 1.07"
        )
    useful = 1 / grid.spacing
    return rectangle(useful - grid.period, useful), rectangle(0, useful)


def named(spec: WindowSpec, grid: SymbolGrid, rate: float | None) -> Pulse:
    """A window of the catalogue, with unit energy. Bare sizes count samples at `rate`, and tfr=1 is matched."""
    matched = sqrt(grid.period / grid.spacing)
    options = dict(spec.options)
    for key in {"length", "width"} & set(options):
        size = options[key]
        options[key] = size.seconds if isinstance(size, Duration) else Sampling(rate).duration(size)
    if "tfr" in options:
        options["tfr"] *= matched**2
    shape, width = on_the_line(WindowSpec(spec.name, options), matched, grid.period, 1 / grid.spacing)
    if not 1e-3 < width / matched < 1e3:
        raise UsageError(
            f"the pulse is {width:.3g} s wide, and this lattice suits {matched:.3g} s; "
            f"give length= or width= with a unit, as in 100us: a bare number counts samples at {parameter('rate')}, "
            "or seconds without it"
        )
    order = options.get("order", 0)
    return Pulse(
        lambda times: shape.function(times / width),
        width * np.array(shape.knots or (-shape.reach, shape.reach)),
        (4 + sqrt(options.get("beta", 0)) if shape.knots else shape.reach) / width,
        has_corners=bool(shape.knots),
        alpha=np.pi / width**2 if spec.name in ("gauss", "hermite") and not order else None,
        flat=spec.name == "rect",
    ).normalized()


def _taylor_series(bins: Array, places: Array, is_complex: bool) -> list[Array]:
    """f⁽ⁿ⁾/n! at these samples, for each n from 0, where f is the periodic function with this DFT."""
    half = len(bins) // 2
    slopes = 2j * np.pi * ((np.arange(len(bins)) + half) % len(bins) - half) / len(bins)
    series = []
    for order in range(_TAYLOR_TERMS):
        terms = fft.ifft(bins.copy())[places]
        series.append(terms if is_complex else terms.real.copy())
        bins = bins * slopes / (order + 1)
    return series


def sampled(window: Window, rate: float) -> Pulse:
    """The band-limited function through a window's samples, `rate` to the second, with unit energy.

    The samples are refined by a zero-padded FFT, which also gives the Taylor series around each new one.
    """
    window = window.trimmed()
    size = fft.smooth_size(2 * len(window) + 64)
    frequencies, values = spectrum(window, size)
    if size % 2 == 0:  # the bin at half the rate is shared by both signs of frequency
        frequencies = np.r_[frequencies, 0.5]
        values = np.r_[values[0] / 2, values[1:], values[0] / 2]
    padded = Window.from_centred(values).periodized(_OVERSAMPLING * size)
    dense = Window(fft.ifft(padded.copy())).trimmed(1e-14)
    places = dense.start + np.arange(len(dense))
    series = _taylor_series(padded, places, window.is_complex)
    dense_rate = _OVERSAMPLING * rate

    def function(times: Array) -> Array:
        positions = times * dense_rate
        nearest = np.rint(positions)
        offsets = positions - nearest
        index = nearest.astype(int) - dense.start
        total = series[-1].take(index, mode="clip")
        for terms in series[-2::-1]:
            total *= offsets
            total += terms.take(index, mode="clip")
        return np.asarray(total)

    occupied = np.abs(frequencies[np.abs(values) > 1e-13 * np.abs(values).max()]).max()
    return Pulse(
        function, places[[0, -1]] / dense_rate, float(occupied + 1 / size) * rate, has_corners=False
    ).normalized()


def matched(pulse: Pulse, paths: Paths, frequency: float) -> Pulse:
    """γ = Hg with unit energy: what arrives when the pulse is sent on the carrier at `frequency` Hz."""
    from scipy.sparse import csr_array

    shifts = paths.dopplers * paths.doppler_scales(np.array([frequency]))
    delays, p = np.unique(paths.delays, return_inverse=True)
    dopplers, n = np.unique(shifts, return_inverse=True)
    gains = csr_array((paths.gains * np.exp(-2j * np.pi * (shifts + frequency) * paths.delays), (n, p)))

    def function(times: Array) -> Array:
        pieces = []
        for t in np.array_split(times, 1 + len(times) * max(gains.shape) // (1 << 20)):
            shifted = np.exp(2j * np.pi * np.outer(dopplers, t)) * (gains @ pulse(t - delays[:, None]))
            pieces.append(shifted.sum(axis=0))
        return np.concatenate(pieces)

    knots = np.unique(np.add.outer(delays, pulse.knots))
    bandwidth = pulse.bandwidth + float(np.abs(dopplers).max())
    return Pulse(function, knots if pulse.has_corners else knots[[0, -1]], bandwidth, pulse.has_corners).normalized()
