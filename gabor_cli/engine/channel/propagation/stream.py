"""The received signal and its noise. A sample depends on the input near it, the seed and its own index alone."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from math import sqrt

import numpy as np

from gabor_cli.engine.channel.paths import Paths
from gabor_cli.engine.channel.propagation.echoes import Interpolator, echo_groups
from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.streams.pipeline import scan
from gabor_cli.engine.streams.stream import Reader, Step, Stream

_BASEBAND = Interpolator(512, 5120, analytic=False)
_PASSBAND = Interpolator(2048, 20480, analytic=True)  # longer, since its band also has an edge at 0 Hz
_LIVE_CELL_SECONDS = 0.1  # a live signal waits for a whole cell
_SHORTEST_CELL = 64
_NOISE_CELL = 5120
_NOISE_KEY = 1  # keeps the noise apart from the channel that the same seed draws


def _by_cells(compute: Callable[[int], Array], cell: int, first: int) -> Reader:
    """A reader of any range, from `compute(index)`, which gives that whole cell as (lanes, cell).

    Its row 0 is sample `first`, and cell 0 starts at sample 0.
    """
    latest = lru_cache(1)(compute)

    def read(start: int, stop: int) -> Array:
        start += first
        stop += first
        indices = range(start // cell, max(stop - 1, start) // cell + 1)
        whole = np.concatenate([latest(index) for index in indices], axis=1)
        return whole[:, start - indices[0] * cell : stop - indices[0] * cell]

    return read


def propagate(signal: Stream, paths: Paths, sampling: Sampling, centre: float = 0.0, passband: bool = False) -> Stream:
    """(Hx)(n/rate) for each lane, in the signal's shape, where x is the band-limited function through its samples.

    The signal is zero outside itself, and the channel's clock is that of `sampling`, so an excerpt meets the
    fading of its own time. Delays are exact to 1e-8 for frequencies up to 0.494 of the rate. A
    wideband channel dilates the signal, whose 0 Hz stands for `centre` Hz. With `passband` the signal is real,
    and the result is the real part of what becomes of its analytic signal.
    """
    rate = sampling.rate
    assert rate
    first = sampling.first_sample
    interpolator = _PASSBAND if passband else _BASEBAND
    if signal.live:
        live_cell = max(round(_LIVE_CELL_SECONDS * rate), _SHORTEST_CELL)
        interpolator = replace(interpolator, cell=min(interpolator.cell, live_cell))
    cell = interpolator.cell
    paths = paths.where(paths.gains != 0)
    reference = paths.reference_frequency and paths.reference_frequency / rate
    in_samples = Paths(paths.delays * rate, paths.dopplers / rate, paths.gains, reference)
    groups = echo_groups(in_samples, interpolator, centre / rate)
    shifts_frequencies = paths.dopplers.any() and not (reference and centre == 0)
    real = passband or not (signal.is_complex or paths.gains.imag.any() or shifts_frequencies)
    source = signal.extended(None).section(-first, signal.rows)
    # A pipe cannot go back and a decoder would start again, so each group then moves forward by itself.
    forward_only = bool(signal.live) or signal.has_state

    def open_reader() -> Reader:
        readers = [source.open() for _ in groups] if forward_only else [source.open()] * len(groups)

        def compute(index: int) -> Array:
            out = np.zeros((signal.lanes, cell), complex)
            for group, read in zip(groups, readers, strict=True):
                group.add_to(out, read, index * cell)
            return out.real if real else out

        return _by_cells(compute, cell, first)

    scratch = signal.scratch + 64 * (signal.lanes + 16) * interpolator.fft_size
    dtype = np.dtype(float if real else complex)
    return Stream(signal.shape, dtype, open_reader, cell, scratch, signal.resident, signal.has_state, signal.live)


def mean_power(signal: Stream) -> float:
    """The mean of |x|² over all lanes and samples, which takes a pass over the stream."""
    energy = sum(scan(signal, lambda block, _: float(squared_magnitude(block).sum()), "measuring"))
    return energy / (signal.lanes * signal.rows)


def with_noise(signal: Stream, power: float, seed: int, first: int) -> Stream:
    """The signal plus white Gaussian noise of this mean power for each sample, circular if the signal is complex.

    Row 0 gets the noise of sample `first`.
    """

    def lane_noise(lane: int, index: int) -> Array:
        generator = np.random.default_rng([seed, _NOISE_KEY, lane, index])
        if signal.is_complex:
            return generator.normal(0, sqrt(power / 2), 2 * _NOISE_CELL).view(complex)
        return generator.normal(0, sqrt(power), _NOISE_CELL)

    def cell_noise(index: int) -> Array:
        return np.array([lane_noise(lane, index) for lane in range(signal.lanes)])

    def make_step() -> Step:
        read = _by_cells(cell_noise, _NOISE_CELL, first)
        return lambda block, start: block + read(start, start + block.shape[1])

    return signal.then(make_step)
