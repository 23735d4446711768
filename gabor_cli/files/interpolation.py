"""Bring rows that were taken at uneven times onto an even grid."""

from bisect import bisect_right
from dataclasses import replace
from math import floor

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, Scratch
from gabor_cli.engine.streams.stream import Reader, Stream, block_rows
from gabor_cli.errors import GaborError
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.contents.times import RowTimes, TimeColumn
from gabor_cli.system import feedback

_MOST_ROWS_PER_SAMPLE = 1.4  # beyond which aliasing is warned of
_MOST_SAMPLES_PER_ROW = 500  # beyond which the unit of the times is in doubt


def _on_grid(values: Stream, column: TimeColumn, per_unit: float, count: int) -> Stream:
    """Interpolate (channels, rows) linearly at n / `per_unit` after the first time, for n below `count`.

    The times must not fall. A reader holds one block of the rows, however many lie between its samples.
    """
    piece = max(min(values.block, block_rows(64)), 2)

    def row_before(time: float) -> int:
        return bisect_right(range(column.count), time, key=lambda row: column.elapsed(row, row + 1)[0]) - 1

    def open_reader() -> Reader:
        read_rows = values.open()
        buffer = Scratch(values.dtype)

        def read(start: int, stop: int) -> Array:
            wanted = np.arange(start, stop) / per_unit
            out = buffer(values.lanes, len(wanted))
            end = min(row_before((stop - 1) / per_unit) + 2, column.count)
            done = 0
            while done < len(wanted):
                first = row_before(wanted[done])
                last = min(first + piece, end)
                known = column.elapsed(first, last)
                covered = len(wanted) if last == end else int(np.searchsorted(wanted, known[-1]))
                for lane, rows in enumerate(read_rows(first, last)):
                    out[lane, done:covered] = np.interp(wanted[done:covered], known, rows)
                done = covered
            return out

        return read

    block = block_rows(values.lanes * values.dtype.itemsize)
    scratch = values.scratch + 3 * block * values.lanes * values.dtype.itemsize
    return Stream((values.lanes, count), values.dtype, open_reader, block, scratch, values.resident)


def _judge_steps(name: str, times: RowTimes, seconds: float, rate: float) -> str:
    """Refuse times that fall, and warn of rows that the grid passes over. Returns the longest gap, in words."""
    longest = (0.0, 0.0)
    repeated = 0
    reached = 0.0  # how many of the grid's steps hold a row, on average over its phase
    for _, block, lines in times.column.blocks():
        steps = np.diff(block) * seconds
        if (steps < 0).any():
            raise GaborError(
                f"{name} cannot be interpolated, since {times.label} goes back at {times.place} "
                f"{lines[np.argmax(steps < 0) + 1]:.0f}; sort or split the rows, or give another --time-column"
            )
        longest = max(longest, (steps.max(), lines[steps.argmax() + 1]))
        repeated += int((steps == 0).sum())
        reached += np.minimum(steps * rate, 1).sum()
    if not reached:
        raise GaborError(f"{name} has the same time in every row of {times.label}; give another --time-column")
    if repeated:
        feedback.warn(
            f"{name}: {repeated} rows repeat the time before them, and the signal jumps there; "
            "if the rows were taken evenly and stamped in bursts, give --rate in place of --interpolate"
        )
    if (density := (times.column.count - 1 - repeated) / reached) > _MOST_ROWS_PER_SAMPLE:
        feedback.warn(
            f"{name} has about {density * rate:.3g} rows a second, and --interpolate does not filter, so whatever "
            f"lies above {rate / 2:g} Hz aliases; give a higher rate"
        )
    return f"{longest[0]:.6g} s, before {times.place} {longest[1]:.0f}"


def interpolated(signal: Signal, times: RowTimes, rate: float) -> Signal:
    """The signal at t₀ + n / `rate` up to its last time, on straight lines between its rows."""
    name, column = signal.name, times.column
    if column.count < 2:
        raise GaborError(f"{name} has fewer than two whole rows, too few to interpolate; check the step that made it")
    if times.seconds is None:
        raise GaborError(f"{name} cannot be interpolated, since {times.label} is in no known unit; {times.unit_advice}")
    gap = _judge_steps(name, times, times.seconds, rate)
    per_unit = rate * times.seconds
    steps = (column.last - column.first + column.resolution) * per_unit
    if not steps < (1e15 if times.unit else 1e10):  # nanoseconds taken for seconds would run for days
        raise GaborError(f"{name} would have {steps:.3g} samples; give a lower --interpolate, or {times.unit_advice}")
    count = floor(steps + 1e-9) + 1
    if not times.unit and count > _MOST_SAMPLES_PER_ROW * column.count:
        feedback.warn(
            f"{name}: {times.label} states no unit, and gives {count} samples; if need be, {times.unit_advice}"
        )
    feedback.note(
        f"{name}: {column.count} rows at the times in {times.subject} become {count} samples at {rate:.12g} Hz; "
        f"the longest gap that is bridged is {gap}{times.beginning}"
    )
    values = signal.stored.astype(complex if signal.stored.is_complex else float)
    origin = replace(signal.origin, sample_rate=rate, sample_format=values.dtype.name)
    return replace(signal, stored=_on_grid(values, column, per_unit, count), origin=origin)
