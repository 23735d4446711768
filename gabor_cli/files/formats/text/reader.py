"""Read a table of text once, into a temporary file of numbers, with its times and the rate that it states."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import GaborError
from gabor_cli.files.access.binary_arrays import raw_stream
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.rates import stated_rate
from gabor_cli.files.contents.stored import StoredArray, lane_shape
from gabor_cli.files.contents.times import RowTimes, TimeColumn, Uneven
from gabor_cli.files.formats.text.body import Body, Part
from gabor_cli.files.formats.text.cells import TableError, shown
from gabor_cli.files.formats.text.columns import Clock, choose_columns, is_unnamed_ramp, listing
from gabor_cli.files.formats.text.layout import Column, TableLayout, find_layout
from gabor_cli.files.formats.text.timestamps import DAY, StampError, day_orders, stamp_parts, stamp_seconds
from gabor_cli.files.formats.text.titles import labview_advice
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
            self.error = TableError(
                f"{self._source.name} is CSV with {shown(cell)} in line {part.lines[at]}, which is no date or time; "
                "correct or remove it",
                "give another --time-column",
            )


def _own_result(layout: TableLayout) -> str:
    """What a table holds, if its headings are those that `spectrum` or `peaks` write. Else empty."""
    names = [column.name for column in layout.columns]
    if len(names) > 1 and names[0] == "frequency" and names[1].partition("_")[0] in ("density", "power"):
        return "a spectrum"
    return "a list of peaks" if names[:2] == ["time", "channel"] and {"frequency", "level_dbfs"} <= set(names) else ""


class TextTable:
    """The chosen columns of a CSV input."""

    def __init__(self, source: Source, reading: Reading) -> None:
        self._source = source
        self._layout = find_layout(source, reading)
        self._result = "" if source.member or reading.time_column else _own_result(self._layout)
        self._reading = replace(reading, time_column="none", interpolate=None) if self._result else reading
        self._choice = choose_columns(source, self._layout, self._reading)
        self._file = scratch_file(source.resources)
        body = Body(source, self._layout, self._choice, allows_gaps=bool(reading.time or reading.interpolate))
        self._is_paired = self._choice.is_paired and body.dtype.kind == "f"
        self._dtype = np.dtype(complex) if self._is_paired else body.dtype
        self._rows = 0
        self._times = self._copy(body)
        self._say_what_was_taken()

    def _whole_rows(self, body: Body) -> Iterator[Part]:
        """The rows that have every value. --interpolate bridges the others."""
        count = first_line = 0
        for part in body.parts():
            is_whole = ~np.isnan(part.values).any(axis=1)
            if not is_whole.all():
                count += int((~is_whole).sum())
                first_line = first_line or int(part.lines[np.argmin(is_whole)])
            if is_whole.any():
                yield Part(part.values[is_whole], [times[is_whole] for times in part.times], part.lines[is_whole])
        if count:
            feedback.warn(
                f"{self._source.name}: {count} rows lack a value, the first being line {first_line}; they are bridged "
                "in all channels, so pick with FILE:NAME those that have more rows"
            )

    def _copy(self, body: Body) -> list[TimeColumn]:
        """Store the values. Returns the times, once for each way in which they can be read."""
        clock = self._choice.clock
        numbers = TimeColumn(self._source.resources)
        stamps = []
        if clock and clock.is_stamped:
            cells = [row.cell(clock.columns[0].index) for row in self._layout.sample]
            first = self._layout.first_stamp(clock.columns[0])
            stamps = [_Stamps(self._source, first, day_first) for day_first in day_orders(cells)]
        for part in self._whole_rows(body) if self._reading.interpolate else body.parts():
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

    def _likeliest_times(self, clock: Clock) -> TimeColumn:
        """Choose between dates read with the day or the month first: the even times, or else the shorter."""
        if len(self._times) == 1 or self._rows < 2:
            return self._times[0]
        judged = [(times, times.even_step()) for times in self._times]
        even = [(times, found[0]) for times, found in judged if not isinstance(found, Uneven)]
        if len(even) > 1 and abs(even[0][1] / even[1][1] - 1) > 1e-6:
            raise self._source.error(
                f"is CSV whose dates in {clock.label} may have the day or the month first; write them as 2024-12-31, "
                "or give --time-column none and --rate"
            )
        return even[0][0] if even else min(self._times, key=lambda times: abs(times.last - times.first))

    def _row_times(self) -> RowTimes | None:
        """The time column, if there is one. Warns of a channel that may be one."""
        clock, first = self._choice.clock, self._choice.channels[0]
        if not self._source.member and not self._reading.time_column and is_unnamed_ramp(self._layout, self._choice):
            feedback.warn(
                f"{self._source.name}: {first.label} keeps rising, and is read as a channel; if it is the time, give "
                f"--time-column {first.index + 1}, and if not, --time-column none"
            )
        if clock is None:
            return None
        times = self._likeliest_times(clock)
        start = " ".join(self._layout.sample[0].cell(column.index) for column in clock.columns)
        if not clock.is_stamped:
            start = f"{start} {clock.unit}".rstrip() if times.first else ""
        name = clock.columns[0].name or str(clock.columns[0].index + 1)
        return RowTimes(times, name, clock.label, "line", clock.unit, clock.seconds, start)

    def _stated_rate(self, given: float | None) -> float | None:
        """The rate in Hz that the titles state. Tells of a step that LabVIEW states, which is not used."""
        name, layout = self._source.name, self._layout
        stated = stated_rate([layout.facts], name, given)
        first = self._choice.channels[0]
        has_rate = stated or given or self._choice.clock
        if not has_rate and (advice := labview_advice(layout.titles, layout.dialect, first.index)):
            feedback.note(f"{name} has no rate; {advice}")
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
            own_rate=self._stated_rate,
            time_axis=0 if is_labelled and not self._result else None,
            column_names=self._channel_names(),
            row_times=self._row_times,
            other_content=self._result,
        )

    @property
    def columns(self) -> list[Column]:
        """The columns that are read."""
        return self._choice.channels

    def members(self) -> dict[str, tuple[int, ...]]:
        """The channels, by the names that pick them."""
        names = [column.name for column in self._choice.channels]
        is_unique = all(names) and len(set(names)) == len(names)
        return {column.name if is_unique else str(column.index + 1): (self._rows,) for column in self._choice.channels}
