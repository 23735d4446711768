"""The step of a time column whose values may be rounded, and the line at which it is uneven.

Rounded times stay within half a unit of their last digit from a straight line, and a missing row moves all
later ones by a whole step. The column is kept in a temporary file, so that it can be judged once the line is known.
"""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from copy import copy
from shlex import quote

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.contents.rates import roundest_rate, split_unit
from gabor_cli.records import record
from gabor_cli.system import descriptors
from gabor_cli.system.staging import explaining_scratch_errors, scratch_file
from gabor_cli.units import seconds_in

_BLOCK = 1 << 15
_JITTER = 0.01  # of a step, which passes whatever the digits
_SINGLE = 2.0**-23
_DOUBLE = 2.0**-52
_RARE = 0.01  # a step that is this seldom another is a lost or doubled row, and not rounding
_DRIFT = 0.002  # by which the clock of jittering times may be faster or slower than the samples'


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
        self._first_row = 0  # in the file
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

    def _read(self, start: int, stop: int) -> Array:
        """(rows, 2): the times and their lines."""
        rows = np.empty((stop - start, 2))
        descriptors.read_into(self._descriptor, rows, 16 * (self._first_row + start))
        return rows

    def blocks(self) -> Iterator[tuple[Array, Array, Array]]:
        """Row numbers, times and lines. Each block begins with the last row of the one before."""
        for start in range(0, self.count - 1, _BLOCK):
            rows = self._read(start, min(start + _BLOCK + 1, self.count))
            yield np.arange(start, start + len(rows), dtype=np.float64), rows[:, 0], rows[:, 1]

    def elapsed(self, start: int, stop: int) -> Array:
        """The times of these rows, counted from the first row's."""
        return self._read(start, stop)[:, 0] - self.first

    @property
    def resolution(self) -> float:
        """How far double precision may have moved the difference of two times."""
        return 2 * _DOUBLE * self._largest

    def rows_between(self, low: float, high: float) -> range:
        """The rows from the first at `low` or later, up to the next at `high` or later. Both count as in `elapsed`."""
        slack = 1e-6 * abs(self.last - self.first) / self.count + self.resolution

        def first_row_at(time: float, start: int) -> int:
            late = (rows[(times - self.first >= time - slack) & (rows >= start)] for rows, times, _ in self.blocks())
            return next((int(rows[0]) for rows in late if len(rows)), self.count)

        first = first_row_at(low, 0)
        return range(first, first_row_at(high, first))

    def section(self, rows: range) -> "TimeColumn":
        part = copy(self)
        part._first_row += rows.start
        part.count = len(rows)
        part.first, part.last = (float(self._read(row, row + 1)[0, 0]) for row in (rows[0], rows[-1]))
        return part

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
        for rows, times, _ in self.blocks():
            residuals = self._residuals(rows, times, ends)[1:]
            total += residuals.sum()
            moment += (residuals * (rows[1:] - (self.count - 1) / 2)).sum()
        return ends[0] + 12 * moment / (self.count**3 - self.count), ends[1] + total / self.count

    def _first_step(self, usual: float, tolerance: float, relative: float = 0.0) -> Uneven | None:
        for _, times, lines in self.blocks():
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
        others = sum(int((np.abs(np.diff(times) - usual) > unit / 2).sum()) for _, times, _ in self.blocks())
        return self._first_step(usual, unit / 2) if others < max(3, _RARE * self.count) else None

    @np.errstate(all="ignore")
    def even_step(self) -> tuple[float, float] | Uneven:
        """The step and how well it is known, relative to itself. There must be two times or more."""
        line = self._fit()
        step = line[0]
        slack = _JITTER * abs(step) + self.resolution
        if self._largest < 1e7 * step:  # they may have been computed in single precision
            slack += min(_SINGLE * self._largest, step / 5)
        farthest = max(float(np.abs(self._residuals(rows, times, line)).max()) for rows, times, _ in self.blocks())
        is_rising = 1e-100 < step < 1e100
        uncertainty = (2 * farthest + self.resolution) / (self.count - 1)
        if is_rising and farthest <= slack:
            return step, uncertainty / step
        # The last digit's unit, if the number of decimals is fixed.
        coarsest = min(float(_decades(np.array(self._largest))), 1.0)
        fixed = _last_digit((times for _, times, _ in self.blocks()), coarsest, 2 * self.resolution)
        if is_rising and farthest <= slack + 0.55 * fixed:  # the least that is allowed below, and found much faster
            return self._rare_step(step, fixed) or (step, uncertainty / step)
        # The last digit's unit relative to the first's, if the number of digits is fixed: four or more.
        relative = _last_digit((times / _decades(times) for _, times, _ in self.blocks()), 1e-3, 100 * _DOUBLE)
        _, times, lines = next(self.blocks())
        usual = float(np.median(np.diff(times)))
        worst = (0.0, Uneven(int(lines[1]), float(times[1] - times[0]), usual))
        for rows, times, lines in self.blocks():
            unit = np.maximum(fixed, relative * _decades(times))
            allowed = slack + unit * np.where(unit > 0.4 * step, 0.55 + min(2 / self.count, 0.25), 1)
            excess = np.abs(self._residuals(rows, times, line)) - allowed
            if excess.max() > worst[0]:
                at = max(int(np.argmax(excess)) - 1, 0)
                worst = (excess[at], Uneven(int(lines[at + 1]), float(times[at + 1] - times[at]), usual))
        if is_rising and not worst[0]:
            return self._rare_step(step, fixed) or (step, uncertainty / step)
        tolerance = 2 * _JITTER * abs(usual) + 2 * self.resolution
        beyond_rounding = self._first_step(usual, tolerance + fixed, relative)
        return beyond_rounding or self._first_step(usual, abs(usual) / 2) or worst[1]

    @np.errstate(all="ignore")
    def jitter(self, step: float) -> float | None:
        """How far the times stray from a line, if they only scatter around one with this step. Else None.

        Scatter returns to the line, whereas a lost row moves all later times. So the median distance from the line
        is taken in stretches of rows, and must not shift between them by more than the scatter within them explains.
        """
        line = self._fit()
        size = min(max(self.count // 16, 8), 512)
        medians, ranges, farthest = [], [], 0.0
        for start in [*range(0, self.count - size, size), max(self.count - size, 0)]:
            stop = min(start + size, self.count)
            residuals = self._residuals(np.arange(start, stop), self._read(start, stop)[:, 0], line)
            medians.append(np.median(residuals))
            ranges.append(np.ptp(residuals))
            farthest = max(farthest, float(np.abs(residuals).max()))
        scatter = float(np.median(ranges))
        # A shift within a stretch shows between its neighbours, and one near an end shows in the outermost time.
        shifts = np.subtract(medians[2:], medians[:-2])
        ends = self._residuals(np.array([0, self.count - 1]), np.array([self.first, self.last]), line)
        explained = scatter * min(0.5, 4 / size**0.5)  # the median of a longer stretch is steadier
        is_level = len(shifts) > 0 and np.abs(shifts - np.median(shifts)).max() < max(step / 2, explained)
        are_ends_level = np.abs(ends - [medians[0], medians[-1]]).max() < max(step / 2, scatter)
        has_step = abs(line[0] - step) <= _DRIFT * step + scatter / self.count
        return farthest if is_level and are_ends_level and has_step and scatter < size * step else None

    @np.errstate(all="ignore")
    def rate(self, step: float, uncertainty: float, seconds: float) -> float:
        """The rate in Hz, for times in units of `seconds`. A rate that gives them to the last bit is found exactly."""
        rate = roundest_rate(step * seconds, uncertainty + _DOUBLE)
        first_sample = np.rint(self.first * rate)
        if seconds != 1 or not self.last or uncertainty > 1e-9:
            return rate
        estimate = (first_sample + self.count - 1) / self.last
        for candidate in (rate, *(estimate + ulps * np.spacing(estimate) for ulps in (0, 1, -1, 2, -2))):
            if candidate > 0 and all(
                ((first_sample + rows) / candidate == times).all() for rows, times, _ in self.blocks()
            ):
                return float(candidate)
        return rate


@record
class RowTimes:
    """When each row of an array was taken, with the words that messages need."""

    column: TimeColumn
    name: str  # as --time-column takes it
    label: str
    place: str  # what the column's lines are: line or index
    unit: str  # empty if none is stated
    seconds: float | None  # in that unit, or in the one presumed; None for a count of samples, or an unknown unit
    start: str  # the first time as the file has it; empty for 0

    @property
    def counts_rows(self) -> bool:
        return self.unit == "samples"

    @property
    def subject(self) -> str:
        return self.label if self.unit else f"{self.label}, taken to be in units of {self.seconds:g} s,"

    @property
    def beginning(self) -> str:
        return f"; it begins at {self.start}, which is time 0 here" if self.start else ""

    @property
    def unit_advice(self) -> str:
        return f"state its unit as in --time-column {quote(self.name + ' (ms)')}"


def name_and_time_unit(text: str) -> tuple[str, str]:
    """Split a value of --time-column such as `clock (ms)`. The unit is empty unless one of time is in brackets."""
    name, unit = split_unit(text)
    return (name, unit) if text.endswith((")", "]")) and seconds_in(unit) else (text, "")
