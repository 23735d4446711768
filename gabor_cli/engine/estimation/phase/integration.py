"""A first estimate of the phases, from the slopes of the logarithm of the magnitudes.

For the window exp(−πt²/λ), with φ counted from each frame's centre and ν in cycles per sample,

    ∂φ/∂t = 2πν + (∂ log|c|/∂ν)/λ        ∂φ/∂ν = −λ · ∂ log|c|/∂t

(Průša, Balazs and Søndergaard, 2017). Any other window is taken as the Gaussian of the same duration.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil

import numpy as np

from gabor_cli.engine.estimation.phase.joining import LEAST_SIZE, Steps, joined_phases, phasors, wrapped
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stateful import produced
from gabor_cli.engine.streams.stream import Stream, block_rows
from gabor_cli.engine.transforms.dgt.transform import GaborTransform, type_shifts
from gabor_cli.engine.windows.measures import centre_frequency, centre_time, spreads

_LOOKAHEAD = 24  # RMS durations of the window, which is 3.4 lengths of a Hann window
_BYTES_PER_CELL = 160  # that joining holds at its peak


class _Slopes:
    """The steps of phase between the cells of one window's plane, in the phase convention `frame`."""

    def __init__(self, transform: GaborTransform, index: int) -> None:
        window = transform.windows[index]
        hop = transform.grid.hop
        bins = transform.grid.bins
        _, half_bin, shift = type_shifts(transform.dgt_type, hop)
        duration = max(spreads(window)[0], 0.5)
        self.lookahead = ceil(_LOOKAHEAD * duration / hop) + 1
        self.frequencies = (transform.frequencies() + centre_frequency(window) + 0.5) % 1 - 0.5
        self._aspect = np.float32(4 * np.pi * duration**2 / (hop * bins))  # λ/aM
        self._advance = (2 * np.pi * (hop * self.frequencies % 1)).astype(np.float32)
        self._delay = np.float32(-2 * np.pi * ((shift + centre_time(window) - window.start) / bins % 1))
        self._is_circular = not transform.onesided
        kept = len(self.frequencies)
        beside = np.arange(-1, kept + 1) % bins
        mirrored = (-beside - (1 if half_bin else 0)) % bins
        self._beside = np.where(beside < kept, beside, mirrored)

    def steps(self, sizes: Array) -> Steps:
        """The phase steps of all frames but the first and the last, by central differences and the trapezoidal rule."""
        logs = np.log(sizes)
        wider = logs.take(self._beside, axis=1)
        detuning = (wider[:-1, 2:] - wider[:-1, :-2]) / (4 * self._aspect)
        lateness = (logs[:-2] - logs[2:]) * (self._aspect / 4)
        return Steps(
            in_time=wrapped(self._advance + detuning[:-1] + detuning[1:]),
            in_frequency=wrapped(self._delay + lateness + np.roll(lateness, 1, axis=1)),
            is_circular=self._is_circular,
        )


def _most_concentrated(transform: GaborTransform) -> int:
    """The window that is most like a Gaussian."""
    return int(np.argmin([np.prod(spreads(window)) for window in transform.windows]))


def with_phases(magnitudes: Stream, transform: GaborTransform, is_real: bool) -> Stream:
    """Coefficients (lanes, frames, bins) for magnitudes of at most 1, all in single precision.

    The transform has the phase convention `frame`. Each stretch of frames goes on from the last frame of the one
    before, and is joined together with some frames after it, so that its edges are like any other place.

    Planes that are integrated apart would cancel at random. So only one window of several is given coefficients,
    and only the positive frequencies of a signal that `is_real`.
    """
    windows = len(transform.windows)
    index = _most_concentrated(transform)
    slopes = _Slopes(transform, index)
    lanes, frames, bins = magnitudes.shape
    weights = np.full(bins, windows, np.float32)
    if is_real and not transform.onesided:
        weights *= np.where(slopes.frequencies == -0.5, 1, 1 + np.sign(slopes.frequencies))
    stretch = max(block_rows(16 * bins), 2 * slopes.lookahead)
    source = magnitudes.extended(transform.grid.period and frames)

    def produce() -> Iterator[Array]:
        read = source.open()
        known: dict[int, Array] = {}
        for start in range(0, frames, stretch):
            count = min(stretch, frames - start)
            done = 1 if start else 0  # the frame that it goes on from
            planes = read(start - done - 1, min(start + count + slopes.lookahead, frames) + 1)
            piece = np.zeros((lanes, count, bins), np.complex64)
            for lane in range(index, lanes, windows):
                sizes = np.maximum(planes[lane], LEAST_SIZE)
                phases = joined_phases(sizes[1:-1], slopes.steps(sizes), known.get(lane))[done:][:count]
                piece[lane] = phasors(weights * planes[lane, 1 + done :][:count], phases)
                known[lane] = phases[-1].copy()
            yield piece

    stream = produced(produce, magnitudes.shape, np.complex64, stretch)
    working = _BYTES_PER_CELL * min(stretch + slopes.lookahead, frames) * bins
    return replace(stream, resident=magnitudes.resident + working)
