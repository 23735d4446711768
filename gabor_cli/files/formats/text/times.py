"""The step of a time column whose values may be rounded, and the line at which it is uneven.

Rounded times stay within half a unit of their last digit from a straight line, and a missing row moves all
later ones by a whole step. The column is kept in a temporary file, so that it can be judged once the line is known.
"""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.contents.rates import roundest_rate
from gabor_cli.records import record
from gabor_cli.system import descriptors
from gabor_cli.system.staging import explaining_scratch_errors, scratch_file

_BLOCK = 1 << 15
_JITTER = 0.01  # of a step, which passes whatever the digits
_SINGLE = 2.0**-23
_DOUBLE = 2.0**-52
_RARE = 0.01  # a step that is this seldom another is a lost or doubled row, and not rounding


@record
class Uneven:
    line: int
    step: float
    usual: float


def _decades(times: Array) -> Array:
    """The power of ten of each value's first digit."""
    decades: Array = 10.0 ** np.floor(np.log10(np.maximum(np.abs(times), 1e-200)) + 1e-12)
    return decades


def _last_digit(blocks: Iterable[Array], unit: float, slack: float) -> float:
    """The largest power of ten, from `unit` down, of which all values are multiples; 0 if there is none."""
    for values in blocks:
        while unit > 20 * slack and (np.abs(values - np.rint(values / unit) * unit) > slack).any():
            unit /= 10
    return unit if unit > 20 * slack else 0.0


class TimeColumn:
    """Times in any unit, gathered in order with their lines."""

    def __init__(self, resources: ExitStack) -> None:
        with explaining_scratch_errors():
            self._descriptor = scratch_file(resources).fileno()
        self.count = 0
        self.first = self.last = self._largest = 0.0

    def add(self, times: Array, lines: Array) -> None:
        rows = np.stack([times, lines], axis=1, dtype=np.float64)
        with explaining_scratch_errors():
            descriptors.write_at(self._descriptor, rows.reshape(-1).view(np.uint8).data, 16 * self.count)
        if not self.count:
            self.first = float(times[0])
        self.last = float(times[-1])
        self._largest = max(self._largest, float(np.abs(times).max()))
        self.count += len(times)

    def _blocks(self) -> Iterator[tuple[Array, Array, Array]]:
        """Row numbers, times and lines. Each block begins with the last row of the one before."""
        for start in range(0, self.count - 1, _BLOCK):
            rows = np.empty((min(_BLOCK + 1, self.count - start), 2))
            descriptors.read_into(self._descriptor, rows, 16 * start)
            yield np.arange(start, start + len(rows), dtype=np.float64), rows[:, 0], rows[:, 1]

    def _residuals(self, rows: Array, times: Array, line: tuple[float, float]) -> Array:
        """The distances from a line, given as its step and its height above the first time in the middle row."""
        step, middle = line
        residuals: Array = times - self.first - middle - step * (rows - (self.count - 1) / 2)
        return residuals

    def _fit(self) -> tuple[float, float]:
        """The line of least squares, found as a small change to the line through the ends."""
        ends = ((self.last - self.first) / (self.count - 1), (self.last - self.first) / 2)
        total = 0.0
        moment = 0.0
        for rows, times, _ in self._blocks():
            residuals = self._residuals(rows, times, ends)[1:]
            total += residuals.sum()
            moment += (residuals * (rows[1:] - (self.count - 1) / 2)).sum()
        return ends[0] + 12 * moment / (self.count**3 - self.count), ends[1] + total / self.count

    def _first_step(self, usual: float, tolerance: float, relative: float = 0.0) -> Uneven | None:
        for _, times, lines in self._blocks():
            steps = np.diff(times)
            is_off = np.abs(steps - usual) > np.maximum(tolerance, 1.5 * relative * _decades(times[1:]))
            if is_off.any():
                at = np.argmax(is_off)
                return Uneven(int(lines[at + 1]), float(steps[at]), usual)
        return None

    def _rare_step(self, step: float, unit: float) -> Uneven | None:
        """Find a lost row where the step is about one unit of the last digit: only rarity tells it from rounding."""
        if not unit or round(step / unit) not in (1, 2):
            return None
        usual = round(step / unit) * unit
        others = sum(int((np.abs(np.diff(times) - usual) > unit / 2).sum()) for _, times, _ in self._blocks())
        return self._first_step(usual, unit / 2) if others < max(3, _RARE * self.count) else None

    @np.errstate(all="ignore")
    def even_step(self) -> tuple[float, float] | Uneven:
        """The step and how well it is known, relative to itself. There must be two times or more."""
        line = self._fit()
        step = line[0]
        slack = _JITTER * abs(step) + 2 * _DOUBLE * self._largest
        if self._largest < 1e7 * step:  # they may have been computed in single precision
            slack += min(_SINGLE * self._largest, step / 5)
        farthest = max(float(np.abs(self._residuals(rows, times, line)).max()) for rows, times, _ in self._blocks())
        is_rising = 1e-100 < step < 1e100
        uncertainty = (2 * farthest + 2 * _DOUBLE * self._largest) / (self.count - 1)
        if is_rising and farthest <= slack:
            return step, uncertainty / step
        # The last digit's unit, if the number of decimals is fixed.
        coarsest = min(float(_decades(np.array(self._largest))), 1.0)
        fixed = _last_digit((times for _, times, _ in self._blocks()), coarsest, 4 * _DOUBLE * self._largest)
        if is_rising and farthest <= slack + 0.55 * fixed:  # the least that is allowed below, and found much faster
            return self._rare_step(step, fixed) or (step, uncertainty / step)
        # The last digit's unit relative to the first's, if the number of digits is fixed: four or more.
        relative = _last_digit((times / _decades(times) for _, times, _ in self._blocks()), 1e-3, 100 * _DOUBLE)
        _, times, lines = next(self._blocks())
        usual = float(np.median(np.diff(times)))
        worst = (0.0, Uneven(int(lines[1]), float(times[1] - times[0]), usual))
        for rows, times, lines in self._blocks():
            unit = np.maximum(fixed, relative * _decades(times))
            allowed = slack + unit * np.where(unit > 0.4 * step, 0.55 + min(2 / self.count, 0.25), 1)
            excess = np.abs(self._residuals(rows, times, line)) - allowed
            if excess.max() > worst[0]:
                at = max(int(np.argmax(excess)) - 1, 0)
                worst = (excess[at], Uneven(int(lines[at + 1]), float(times[at + 1] - times[at]), usual))
        if is_rising and not worst[0]:
            return self._rare_step(step, fixed) or (step, uncertainty / step)
        tolerance = 2 * _JITTER * abs(usual) + 4 * _DOUBLE * self._largest
        beyond_rounding = self._first_step(usual, tolerance + fixed, relative)
        return beyond_rounding or self._first_step(usual, abs(usual) / 2) or worst[1]

    def rate(self, step: float, uncertainty: float, seconds: float) -> float:
        """The rate in Hz, for times in units of `seconds`. A rate that gives them to the last bit is found exactly."""
        rate = roundest_rate(step * seconds, uncertainty + _DOUBLE)
        first_sample = np.rint(self.first * rate)
        if seconds != 1 or not self.last or uncertainty > 1e-9:
            return rate
        estimate = (first_sample + self.count - 1) / self.last
        for candidate in (rate, *(estimate + ulps * np.spacing(estimate) for ulps in (0, 1, -1, 2, -2))):
            if candidate > 0 and all(
                ((first_sample + rows) / candidate == times).all() for rows, times, _ in self._blocks()
            ):
                return float(candidate)
        return rate
