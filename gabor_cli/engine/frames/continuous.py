"""The canonical dual window on the real line, by Søndergaard's Theorem 2.5.1."""

from fractions import Fraction
from math import ceil, sqrt

import numpy as np

from gabor_cli.engine.frames import wexler_raz
from gabor_cli.engine.frames.canonical import dual_windows
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.lattice import round_up
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import from_array
from gabor_cli.engine.transforms.dgt import core
from gabor_cli.engine.transforms.dgt.modulation import Modulation
from gabor_cli.engine.windows.catalogue import Shape
from gabor_cli.engine.windows.window import Window, sample_times
from gabor_cli.errors import GaborError, NotAFrameError, parameter
from gabor_cli.records import record

_LARGEST_DENOMINATOR = 128
_LARGEST_SIZE = 1 << 21


@record
class ContinuousDual:
    values: Array
    accuracy: float  # the change in the last refinement, relative to the peak
    residual: float  # of Wexler-Raz, in the finest discrete system


def _density(alpha: float, beta: float) -> Fraction:
    if alpha * beta >= 1 - 1e-9:
        raise NotAFrameError(
            f"on the real line the theorem needs a frame with time step × frequency step below 1, "
            f"not {alpha * beta:.6g}; lower one of them"
        )
    density = Fraction(alpha * beta).limit_denominator(_LARGEST_DENOMINATOR)
    density = min(max(density, Fraction(1, _LARGEST_DENOMINATOR)), 1 - Fraction(1, _LARGEST_DENOMINATOR))
    if abs(density - alpha * beta) > 1e-9 * density:
        raise GaborError(
            f"time step × frequency step must be a fraction with a denominator up to {_LARGEST_DENOMINATOR}, and "
            f"{alpha * beta:.10g} is not; {parameter('frequency_step')} {density / alpha:.15g} makes it {density}"
        )
    return density


def continuous_dual(shape: Shape, width: float, alpha: float, beta: float, times: Array) -> ContinuousDual:
    """γ(t) = Σ d(m, n) exp(2πi·mβt) g(t − nα), (2.53), for g(t) = shape(t/width), at each of `times`.

    `width`, the time step α and `times` share one unit, and the frequency step β is in its inverse.
    d is the DGT of the sampled and periodised dual with itself. Its size doubles until γ settles.
    """
    density = _density(alpha, beta)
    reach = ceil(shape.reach * width / alpha) + 1
    peak_times = np.linspace(-width, width, 33)
    times = np.concatenate([times, peak_times])
    bins = round_up(16, 2 * density.denominator)
    frames = round_up(max(16, 4 * reach), 2 * density.denominator)
    previous = np.full(len(times), np.inf)
    while True:
        hop = int(bins * density)
        system = System(hop, bins)
        period = hop * frames
        spacing = alpha / hop
        window = Window(sqrt(spacing) * shape(sample_times(2 * reach * hop + 1) * spacing / width), False)
        dual = Window(dual_windows([window], system, period)[0].periodized(period))
        grid = Grid.periodic(hop, bins, period, period)
        weights = collect(core.analysis(from_array(dual.samples[None]), dual, grid, Modulation()))[0]
        values = np.zeros(len(times))
        for part in np.array_split(np.arange(len(times)), -(-len(times) * bins // (1 << 18))):
            waves = np.exp(2j * np.pi * beta * np.multiply.outer(times[part], sample_times(bins)))
            for offset in range(-reach, reach + 1):
                n = np.round(times[part] / alpha).astype(np.int64) + offset
                envelope = np.where(np.abs(n) < frames // 2, shape((times[part] - n * alpha) / width), 0)
                values[part] += np.einsum("tm,tm->t", weights[n % frames], waves).real * envelope
        accuracy = float(np.abs(values - previous).max() / np.abs(values).max())
        if accuracy < 1e-13 or (4 * bins * frames > _LARGEST_SIZE and np.isfinite(accuracy)):
            residual = wexler_raz.error_bound([window], [dual], system, period)
            return ContinuousDual(values[: -len(peak_times)], accuracy, residual)
        # Grow in time only while the weights have not decayed there; a kink needs the room in frequency.
        reaches_edge = np.abs(weights[frames // 2]).max() > 1e-15 * np.abs(weights).max()
        if reaches_edge:
            frames *= 2
        bins *= 2
        previous = values
