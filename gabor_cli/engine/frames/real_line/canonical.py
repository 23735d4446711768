"""The canonical dual and tight windows on the real line."""

from dataclasses import replace
from math import ceil, sqrt

import numpy as np

from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.bounds import Bounds, why_unsettled
from gabor_cli.engine.frames.canonical import Method, solve
from gabor_cli.engine.frames.real_line.bounds import line_bounds, why_not_a_frame
from gabor_cli.engine.frames.real_line.system import LineSystem
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import EPS, Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.transforms.dgt import core
from gabor_cli.engine.transforms.dgt.modulation import Modulation
from gabor_cli.engine.windows.window import Window, sample_times
from gabor_cli.errors import GaborError, NoDecayError, NotAFrameError
from gabor_cli.records import record

_LARGEST_SIZE = 1 << 21
_FIBRE_SAMPLES = 1 << 13  # solved at once


@record
class LineWindow:
    values: Array
    accuracy: float  # an estimate of the error, relative to the peak
    residual: float  # of Wexler-Raz, in the discrete systems that were solved


def _residual(target: str, window: Window, result: Window, system: System, period: int | None) -> float:
    return wexler_raz.error_bound([window if target == "dual" else result], [result], system, period)


def _synthesize(system: LineSystem, weights: Array, reach: int, times: Array) -> Array:
    """Σ weights[n, m]·exp(2πi·mβt)·g(t − nα), for a window that spans ±`reach` time steps."""
    frames, bins = weights.shape
    values = np.zeros(len(times))
    for part in np.array_split(np.arange(len(times)), -(-len(times) * bins // (1 << 18))):
        waves = np.exp(2j * np.pi * system.beta * np.multiply.outer(times[part], sample_times(bins)))
        for offset in range(-reach, reach + 1):
            n = np.round(times[part] / system.alpha).astype(np.int64) + offset
            envelope = np.where(np.abs(n) < frames // 2, system.window(times[part] - n * system.alpha), 0)
            values[part] += np.einsum("tm,tm->t", weights[n % frames], waves).real * envelope
    return values


def _by_expansion(target: str, system: LineSystem, times: Array) -> LineWindow:
    """γ(t) = Σ d(m, n) exp(2πi·mβt) g(t − nα): Søndergaard's Theorem 2.5.1, for a smooth window.

    d is the DGT of the sampled and periodised γ with the dual as the window. Its size doubles until γ settles.
    """
    reach = ceil(system.shape.reach * system.width / system.alpha) + 1
    peak_times = np.linspace(-system.width, system.width, 33)
    times = np.concatenate([times, peak_times])
    bins = round_up(16, 2 * system.density.denominator)
    frames = round_up(max(16, 4 * reach), 2 * system.density.denominator)
    previous = np.full(len(times), np.inf)
    while True:
        hop = int(bins * system.density)
        discrete = System(hop, bins)
        period = hop * frames
        spacing = system.alpha / hop
        window = Window(sqrt(spacing) * system.window(sample_times(2 * reach * hop + 1) * spacing), False)
        dual = Window(solve(Method("dual"), [window], discrete, period).windows[0].periodized(period))
        result = dual
        if target == "tight":
            result = Window(solve(Method("tight"), [window], discrete, period).windows[0].periodized(period))
        grid = Grid.periodic(hop, bins, period, period)
        weights = collect(core.analysis(from_array(result.samples[None]), dual, grid, Modulation()))[0]
        values = _synthesize(system, weights, reach, times)
        accuracy = float(np.abs(values - previous).max() / np.abs(values).max())
        if accuracy < 1e-13 or (4 * bins * frames > _LARGEST_SIZE and np.isfinite(accuracy)):
            return LineWindow(values[: -len(peak_times)], accuracy, _residual(target, window, result, discrete, period))
        # Grow in time only while the weights have not decayed there.
        if np.abs(weights[frames // 2]).max() > 1e-15 * np.abs(weights).max():
            frames *= 2
        bins *= 2
        previous = values


def _by_fibres(target: str, system: LineSystem, times: Array, ratio: float) -> LineWindow:
    """γ on the fibre through each time, which no corner or jump of the window disturbs. `ratio` is B/A."""
    positions = np.round(times / system.spacing * 2**44) / 2**44  # so that times on one fibre are seen to be
    steps = np.floor(positions)
    offsets, fibres = np.unique(positions - steps, return_inverse=True)
    values = np.zeros(len(times))
    residual = 0.0
    most = max(_FIBRE_SAMPLES // (system.steps + system.density.numerator * system.density.denominator), 1)
    for first in range(0, len(offsets), most):
        own = offsets[first : first + most]
        window, discrete = system.interleaved(system.samples(own * system.spacing))
        result = solve(Method(target), [window], discrete, None).windows[0]
        residual = max(residual, _residual(target, window, result, discrete, None))
        index = steps * len(own) + fibres - first - result.start
        wanted = (first <= fibres) & (fibres < first + most) & (index >= 0) & (index < len(result))
        values[wanted] = result.centred()[index[wanted].astype(int)]
    moved = 2.0**-44 * system.spacing / system.width
    return LineWindow(values, max(residual, (4 * moved + 8 * EPS + system.shape.error) * sqrt(ratio)), residual)


def _across_jumps(target: str, system: LineSystem, times: Array, ratio: float) -> LineWindow:
    """The mean of the limits from both sides, since the fibre through a jump itself need be no frame."""
    hair = 2.0**-40 * system.spacing
    found = _by_fibres(target, system, np.concatenate([times - hair, times + hair]), ratio)
    return replace(found, values=found.values.reshape(2, -1).mean(axis=0))


def line_window(target: str, system: LineSystem, times: Array) -> tuple[LineWindow, Bounds]:
    """S⁻¹g (`target` dual) or S^(−1/2)g (tight) at each of `times`, and the frame bounds that show it to exist."""
    if system.density > 1:
        raise NotAFrameError(f"the system is not a frame: {why_not_a_frame(system)}")
    bounds = line_bounds(system)
    if not bounds.is_settled:
        raise GaborError(
            f"the system may be no frame, and then has no {target} window: {why_unsettled(bounds)}; "
            "lower a step, or change the width"
        )
    if bounds.ratio is None:
        raise NotAFrameError(f"the system is not a frame: {why_not_a_frame(system)}")
    if not system.shape.knots:
        return _by_expansion(target, system, times), bounds
    has_jump = abs(system.shape(np.array([system.shape.reach]))[0]) > 1e-14 and not system.shape.error
    try:
        return (_across_jumps if has_jump else _by_fibres)(target, system, times, bounds.ratio), bounds
    except NoDecayError:
        raise GaborError(
            f"with B/A = {bounds.ratio:.3g} the {target} window decays too slowly to be computed; "
            "lower a step, or change the width"
        ) from None
