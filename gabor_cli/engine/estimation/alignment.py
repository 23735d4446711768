"""The delay and gain that make one signal most like another: second(t) ≈ gain·first(t − delay)."""

from dataclasses import replace

import numpy as np

from gabor_cli.engine.estimation.levels import mean_squares
from gabor_cli.engine.estimation.resolution import power_of_two
from gabor_cli.engine.numerics import fft
from gabor_cli.engine.numerics.arrays import Array, squared_magnitude
from gabor_cli.engine.streams.pipeline import collect, scan
from gabor_cli.engine.streams.stream import Stream, combine
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.limits import require_memory

_LEAST_SHARE = 0.25  # of the most energy that can overlap; a few samples would match at some delay by chance
_ROUNDING = 1e-11  # a share of the energy below which the FFTs cannot tell one fit from another


@record
class Alignment:
    """The overlapping parts of two signals, and how they differ. The overlap begins at `start` in the second."""

    delay: int  # in samples
    gain: complex
    first: Stream
    second: Stream
    start: int

    def scaled_first(self) -> Stream:
        """gain·first, which is what the second signal should be."""
        gain = self.gain if self.gain.imag else self.gain.real
        return self.first.map(lambda block, _: block * gain, np.result_type(self.first.dtype, gain))

    def residual(self) -> Stream:
        """What the first signal does not explain of the second."""
        return combine([self.second, self.scaled_first()], lambda blocks: blocks[0] - blocks[1], self.second.shape)


def _correlation(first: Stream, second: Stream, delays: range) -> Array:
    """Σ conj first(t − d)·second(t) of two single channels, for each of the delays, by overlap-save."""
    points = power_of_two(max(1.5 * len(delays), 4096))
    require_memory(100 * points, f"a search over {len(delays)} delays", "search fewer")
    step = points - len(delays) + 1
    is_real = not (first.is_complex or second.is_complex)

    def spectrum(signal: Stream, start: int, count: int) -> Array:
        samples = np.zeros(points, float if is_real else complex)
        samples[:count] = collect(signal.extended(None).section(start, count))[0]
        return fft.rfft(samples) if is_real else fft.fft(samples, out=samples)

    total = np.zeros(points // 2 + 1 if is_real else points, complex)
    starts = range(0, min(first.rows, second.rows - delays.start), step)
    with feedback.progress("aligning", len(starts)) as advance:
        for start in starts:
            total += spectrum(first, start, step).conj() * spectrum(second, start + delays.start, points)
            advance(1)
    return (fft.irfft(total, points) if is_real else fft.ifft(total))[: len(delays)] / points


def _energies(signal: Stream, starts: Array, length: int) -> Array:
    """The energy of a single channel in `length` samples from each of the starts."""

    def running(block: Array, start: int) -> tuple[int, Array]:
        return start, np.cumsum(squared_magnitude(block[0]))

    ends = np.array([starts, starts + length])
    before = np.zeros(ends.shape)
    total = 0.0
    for start, sums in scan(replace(signal, span=1), running, "aligning"):
        inside = (ends > start) & (ends <= start + len(sums))
        before[inside] = total + sums[ends[inside] - start - 1]
        total += sums[-1]
    before[ends > signal.rows] = total
    return np.asarray(before[1] - before[0])


def _best_delay(first: Stream, second: Stream, delays: range) -> int:
    """The delay between two single channels that is most likely, if what the fit leaves is noise.

    With ρ the normalised correlation over the overlap, that is the greatest −overlap·log(1 − |ρ|²). The overlap is
    measured in energy. The correlation alone would not do: with an offset, it is greatest where the overlap is.
    """
    values = np.arange(delays.start, delays.stop)
    norms = np.sqrt(_energies(first, -values, second.rows)) * np.sqrt(_energies(second, values, first.rows))
    if not norms.any():
        return 0
    shares = norms / norms.max()
    fits = (np.abs(_correlation(first, second, delays)) / np.where(shares < _LEAST_SHARE, np.inf, norms)) ** 2
    scores = -shares * np.log(np.maximum(1 - fits, _ROUNDING))
    ties = values[scores >= scores.max() - 1e-9]
    return int(ties[np.abs(ties).argmin()])


def _gain(first: Stream, second: Stream) -> complex:
    """The factor on the first signal that leaves the least error; 0 if that signal is silent."""

    def products(blocks: list[Array]) -> Array:
        early, late = (np.ascontiguousarray(block) for block in blocks)
        return np.array([np.vdot(early, late), np.vdot(early, early)], complex)

    sums = combine([first, second], products, first.shape)
    cross, energy = sum(scan(sums, lambda block, _: block, "aligning"), np.zeros(2, complex))
    return complex(cross / energy.real) if energy else 0j


def align(first: Stream, second: Stream, most_delay: int) -> Alignment:
    """Find the whole delay, of at most `most_delay` samples either way, and the gain that fit best.

    Both signals are (channels, samples), with as many channels. The delay is that of the strongest channel, and the
    gain is fitted to all.
    """
    lane = int(np.argmax(mean_squares(first) * mean_squares(second))) if first.lanes > 1 else 0
    early, late = first.lane(lane), second.lane(lane)
    delay = _best_delay(early, late, range(-min(most_delay, first.rows - 1), min(most_delay, second.rows - 1) + 1))
    start = max(delay, 0)
    rows = min(first.rows + delay, second.rows) - start
    parts = first.section(start - delay, rows), second.section(start, rows)
    return Alignment(delay, _gain(*parts), *parts, start)
