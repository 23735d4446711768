"""Read a table of text once, into a temporary file of numbers, and find its rate."""

import re

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import GaborError
from gabor_cli.files.access.binary_arrays import raw_stream
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.rates import stated_rate
from gabor_cli.files.contents.stored import StoredArray, lane_shape, with_member
from gabor_cli.files.formats.text.body import Body, Part
from gabor_cli.files.formats.text.cells import shown
from gabor_cli.files.formats.text.columns import Clock, choose_columns, is_unnamed_ramp, listing, name_and_unit
from gabor_cli.files.formats.text.layout import TableLayout, find_layout
from gabor_cli.files.formats.text.times import TimeColumn, Uneven
from gabor_cli.files.formats.text.timestamps import DAY, StampError, day_orders, stamp_parts, stamp_seconds
from gabor_cli.system import feedback
from gabor_cli.system.staging import explaining_scratch_errors, scratch_file

_MOST_NAMES = 1024  # an HDF5 attribute holds no more than 64 KiB


class _Stamps:
    """Timestamps as seconds since the first whole one, with the day before the month or after it."""

    def __init__(self, source: Source, first_cell: str, day_first: bool) -> None:
        self._source = source
        self._day_first = day_first
        has_date = stamp_parts(first_cell)[0]
        has_hours = first_cell.count(":") > 1 or not set(first_cell) & set(".,")
        self._period = 0 if has_date else DAY if has_hours else 3600  # after which a clock begins again
        self._origin: int | None = None
        self._latest = 0
        self.error: GaborError | None = None
        self.times = TimeColumn(source.resources)

    def _seconds(self, part: Part) -> Array:
        columns = [stamp_seconds(cells, self._day_first) for cells in part.times]
        seconds = np.sum([whole for whole, _ in columns], axis=0)
        if self._origin is None:
            self._origin = int(seconds[0])
        seconds -= self._origin
        if self._period:
            turns = np.floor(np.diff(seconds, prepend=self._latest) / -self._period + 0.25).clip(0)
            seconds += self._period * np.cumsum(turns).astype(np.int64)
            self._latest = int(seconds[-1])
        times: Array = seconds + columns[-1][1]
        return times

    def add(self, part: Part) -> None:
        try:
            if not self.error:
                self.times.add(self._seconds(part), part.lines)
        except StampError as error:
            at = error.args[0]
            cell = b" ".join(cells[at] for cells in part.times).decode(errors="replace")
            self.error = self._source.error(
                f"is CSV with {shown(cell)} in line {part.lines[at]}, which is no date or time; correct or remove it"
            )


class TextTable:
    """The chosen columns of a CSV input."""

    def __init__(self, source: Source, *, has_times: bool = True) -> None:
        self._source = source
        self._layout: TableLayout = find_layout(source)
        self._choice = choose_columns(source, self._layout, has_times=has_times)
        self._file = scratch_file(source.resources)
        body = Body(source, self._layout, self._choice)
        self._is_paired = self._choice.is_paired and body.dtype.kind == "f"
        self._dtype = np.dtype(complex) if self._is_paired else body.dtype
        self._rows = 0
        self._times = self._copy(body)
        self._say_what_was_taken()

    def _copy(self, body: Body) -> list[TimeColumn]:
        """Store the values. Returns the times, once for each way in which they can be read."""
        clock = self._choice.clock
        numbers = TimeColumn(self._source.resources)
        stamps = []
        if clock and clock.is_stamped:
            cells = [row.cell(clock.columns[0].index) for row in self._layout.sample]
            first = self._layout.first_stamp(clock.columns[0])
            stamps = [_Stamps(self._source, first, day_first) for day_first in day_orders(cells)]
        for part in body.parts():
            with explaining_scratch_errors():
                self._file.write(part.values.data)
                self._file.flush()
            self._rows += len(part.lines)
            if clock and not clock.is_stamped:
                numbers.add(part.times[0], part.lines)
            for reading in stamps:
                reading.add(part)
            if stamps and all(reading.error for reading in stamps):
                raise max(stamps, key=lambda reading: reading.times.count).error or GaborError()
        return [reading.times for reading in stamps if not reading.error] or [numbers]

    def _say_what_was_taken(self) -> None:
        choice = self._choice
        name = self._source.name
        if self._layout.has_header or self._layout.first_line > 1 or choice.left_out:
            parts = " as real and imaginary parts" if self._is_paired else ""
            rest = f"; not read: {listing(choice.left_out)}" if choice.left_out else ""
            feedback.note(
                f"{name}: read {listing(choice.channels)}{parts}, from line {self._layout.first_line} on{rest}"
            )

        for column in choice.left_out:
            cell = self._layout.sample[0].cell(column.index)
            if column.kind == "text" and re.match(r"[-+]?[.,]?\d", cell):
                feedback.warn(f"{name}: {column.label} is not read, since {shown(cell)} is no plain number or time")

    def _step(self, clock: Clock, given: float | None) -> tuple[TimeColumn, float, float] | None:
        """The times with their step and its uncertainty. None if they are uneven and the user's rate is to stand."""
        judged = [(times, times.even_step()) for times in self._times]
        even = [(times, *found) for times, found in judged if not isinstance(found, Uneven)]
        if len(even) > 1 and abs(even[0][1] / even[1][1] - 1) > 1e-6:
            raise self._source.error(
                f"is CSV whose dates in {clock.label} may have the day or the month first; write them as 2024-12-31"
            )
        if even:
            return even[0]
        fault = max((found for _, found in judged if isinstance(found, Uneven)), key=lambda found: found.line)
        unit = f" {clock.unit}" if clock.unit else ""
        cause = (
            f"{self._source.name} is CSV with uneven steps in {clock.label}: line {fault.line} comes "
            f"{fault.step:.6g}{unit} after the row before, and the usual step is {fault.usual:.6g}{unit}"
        )
        if fault.usual <= 0:
            cause = f"{self._source.name} is CSV whose times in {clock.label} do not rise evenly, at line {fault.line}"
        if given is None:
            raise GaborError(f"{cause}; resample it, or give --rate to take the rows as evenly spaced")
        feedback.warn(f"{cause}; the rows are taken as evenly spaced at --rate")
        return None

    def _start(self, clock: Clock, times: TimeColumn) -> str:
        """For the note, where the column does not begin at zero."""
        start = " ".join(self._layout.sample[0].cell(column.index) for column in clock.columns)
        if clock.is_stamped or times.first:
            return (
                f"; it begins at {start}{'' if clock.is_stamped else f' {clock.unit}'.rstrip()}, which is time 0 here"
            )
        return ""

    def _rate_of_clock(self, clock: Clock, given: float | None, stated: float | None) -> float | None:
        name = self._source.name
        found = self._step(clock, given)
        if found is None:
            return None
        times, step, uncertainty = found
        if clock.seconds is None or (given and not clock.unit and not stated):
            what = "counts the rows" if clock.unit == "samples" else "is in no known unit, as 'time (ms)' would be"
            feedback.note(f"{name}: {clock.label} {what}, and is no channel")
            return stated
        rate = times.rate(step, uncertainty, clock.seconds)
        if stated and abs(stated / rate - 1) <= 2 * uncertainty + 1e-12:
            rate = stated
        elif stated and not clock.unit:
            feedback.note(f"{name}: {clock.label} states no unit, and is no channel")
            return stated
        elif stated and abs(stated / rate - 1) > 1e-4:
            feedback.warn(f"{name}: the titles state {stated:.12g} Hz, which the times do not bear out")
        assumed = "" if clock.unit else f", taken to be in units of {clock.seconds:g} s,"
        start = self._start(clock, times)
        feedback.note(f"{name}: {clock.label}{assumed} gives the rate, {rate:.12g} Hz, and is no channel{start}")
        return rate

    def rate(self, given: float | None) -> float | None:
        """The file's own in Hz: from its time column, or else from its titles."""
        name = self._source.name
        clock = self._choice.clock
        stated = stated_rate([self._layout.facts], name, given)
        if clock and self._rows > 1:
            return self._rate_of_clock(clock, given, stated)
        if not self._source.member and is_unnamed_ramp(self._layout, self._choice):
            first, second = self._choice.channels[:2]
            feedback.warn(
                f"{name}: {first.label} rises evenly, and is read as a channel; if it is the time, head it "
                f"'time (s)', or pick another column as in {with_member(self._source, str(second.index + 1))}"
            )
        return stated

    def _channel_names(self) -> tuple[str, ...]:
        """The headings, if each channel has one that says more than its number."""
        names = [column.name for column in self._choice.channels]
        if self._is_paired:
            names = [re.sub(r"(?i)[\s_.]*(real|re)$", "", name) for name in names[::2]]
        is_numbered = names == [f"channel {index}" for index in range(len(names))]
        return tuple(names) if all(names) and not is_numbered and len(names) <= _MOST_NAMES else ()

    def array(self) -> StoredArray:
        """(rows, channels), or (rows,) for one channel."""
        source = self._source
        channels = len(self._choice.channels) // (2 if self._is_paired else 1)
        shape = (self._rows, channels) if channels > 1 else (self._rows,)
        name = f"{source.name}:{source.member}" if source.member else source.name
        is_labelled = self._layout.has_header or self._choice.clock or source.member
        return StoredArray(
            name,
            shape,
            self._dtype,
            lambda row_axis: raw_stream(name, self._file, 0, self._dtype, lane_shape(shape, row_axis)),
            own_rate=self.rate,
            time_axis=0 if is_labelled else None,
            column_names=self._channel_names(),
        )

    def headings(self) -> list[tuple[str, str]]:
        """Of each column that is read: its name, in lower-case letters and digits, and its unit."""
        return [name_and_unit(column) for column in self._choice.channels]

    def members(self) -> dict[str, tuple[int, ...]]:
        """The channels, by the names that pick them."""
        names = [column.name for column in self._choice.channels]
        is_unique = all(names) and len(set(names)) == len(names)
        return {column.name if is_unique else str(column.index + 1): (self._rows,) for column in self._choice.channels}
