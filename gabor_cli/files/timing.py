"""Give a signal its rate from the times of its rows: a table's time column, or a coordinate as in NetCDF."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from gabor_cli.engine.streams.pipeline import in_order
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.signal import Signal, finite_only
from gabor_cli.files.contents.stored import StoredArray, is_time_name
from gabor_cli.files.contents.times import RowTimes, TimeColumn, Uneven, name_and_time_unit
from gabor_cli.files.formats.table import format_of
from gabor_cli.files.interpolation import interpolated
from gabor_cli.system import feedback
from gabor_cli.units import seconds_in

_READ_TIMES = 1 << 15  # at a time
_UNITS = (1e-9, 1e-6, 1e-3, 60, 3600, 86400)  # in seconds, that times without a unit may be in
_FEWEST_ROWS = 8  # that show an excerpt of uneven times to be even


def _other_array(source: Source, member: str) -> tuple[StoredArray, str]:
    """Another array of the same file, and its unit: the hours of `hours since 2024-01-01`."""
    read = format_of(source).read_array
    assert read
    array = read(source.for_member(member))
    return array, str(array.attrs.get("units") or "").partition(" since ")[0].strip()


def _is_time_coordinate(source: Source, member: str) -> bool:
    with suppress(GaborError):  # a dimension need not have values
        return bool(seconds_in(_other_array(source, member)[1]) or is_time_name(member.rpartition("/")[2]))
    return False


def _times_in_array(source: Source, text: str) -> RowTimes:
    member, given_unit = name_and_time_unit(text)
    array, own_unit = _other_array(source, member)
    stream = replace(array.flat(), block=_READ_TIMES)
    if stream.is_complex or stream.rows != np.prod(array.shape):
        raise GaborError(f"{array.name} is no row or column of real numbers; give another --time-column")
    column = TimeColumn(source.resources)
    for block, start in in_order(finite_only(stream.astype(float), array.name), "reading"):
        column.add(block.ravel(), start + np.arange(block.size))
    unit = given_unit or own_unit
    start_text = f"{column.first:.12g} {unit}".rstrip() if column.first else ""
    return RowTimes(column, member, f"'{member}'", "index", unit, seconds_in(unit or "s"), start_text)


def coordinate_times(source: Source, signal: Signal, coordinate: str, reading: Reading) -> RowTimes | None:
    """The times in another array of the file, if the user asks for them. `coordinate` is that of the time axis."""
    if reading.time_column:
        return None if reading.time_column == "none" else _times_in_array(source, reading.time_column)
    lacks_rate = not reading.rate_of(signal.origin.sample_rate)
    if coordinate and (reading.interpolate or lacks_rate) and _is_time_coordinate(source, coordinate):
        if reading.interpolate:
            return _times_in_array(source, coordinate)
        feedback.note(
            f"{signal.name} has no rate; to take it from its time coordinate, give --time-column {coordinate}"
        )
    return None


def _rate_of_even(
    name: str, times: RowTimes, step: tuple[float, float], stated: float | None, reading: Reading
) -> float | None:
    """The rate of times with this step and uncertainty, weighed against the one that the file states."""
    given = reading.force_rate or reading.rate
    if times.seconds is None or (given and not times.unit and not stated):
        what = "counts the rows" if times.counts_rows else "is in no known unit, as 'time (ms)' would be"
        feedback.note(f"{name}: {times.label} {what}, and is no channel")
        return stated
    rate = times.column.rate(*step, times.seconds)
    if stated and abs(stated / rate - 1) <= 2 * step[1] + 1e-12:
        rate = stated
    elif stated and not times.unit and any(abs(stated * unit / rate - 1) < 1e-3 for unit in (*_UNITS, 1 / stated)):
        feedback.note(f"{name}: {times.label} states no unit, and is no channel")
        return stated
    elif stated and not (times.unit or reading.time_column or given == rate):
        if given != stated:
            feedback.warn(
                f"{name} states {stated:.12g} Hz, which is used, but {times.label} would give {rate:.12g} Hz in "
                f"seconds; to use that, give --rate {rate:.12g}"
            )
        return stated
    elif stated and given == stated:
        return stated
    elif stated and abs(stated / rate - 1) > 1e-4 and given != rate:
        feedback.warn(
            f"{name} states {stated:.12g} Hz, which the times do not bear out; to use it, give --rate {stated:.12g}"
        )
    feedback.note(f"{name}: {times.subject} gives the rate, {rate:.12g} Hz, and is no channel{times.beginning}")
    return rate


def _unevenness(name: str, times: RowTimes, fault: Uneven) -> str:
    if fault.usual <= 0:
        return f"{name} has times in {times.label} that do not rise evenly, at {times.place} {fault.line}"
    unit = f" {times.unit}" if times.unit else ""
    return (
        f"{name} has uneven steps in {times.label}: {times.place} {fault.line} comes "
        f"{fault.step:.6g}{unit} after the row before, and the usual step is {fault.usual:.6g}{unit}"
    )


def _even_excerpt(signal: Signal, times: RowTimes, span: tuple[float, float]) -> Signal | None:
    """The rows whose own times lie in the span, if they are even. They keep the recording's clock."""
    # Without any rate, the span is in samples.
    unit = 1 / (signal.origin.sample_rate or 1) if times.counts_rows else times.seconds
    if unit is None:
        return None
    rows = times.column.rows_between(span[0] / unit, span[1] / unit)
    if len(rows) < _FEWEST_ROWS:
        return None
    part = times.column.section(rows)
    section = replace(signal, stored=signal.stored.section(rows.start, len(rows)))
    section = timed(section, replace(times, column=part), Reading())
    samples_per_unit = unit * (section.origin.sample_rate or 1)
    if abs((part.last - part.first) * samples_per_unit / (len(rows) - 1) - 1) > 0.5:  # the unit was presumed wrongly
        return None
    first_sample = round((part.first - times.column.first) * samples_per_unit)
    return replace(section, origin=replace(section.origin, first_sample=first_sample))


def timed(signal: Signal, times: RowTimes, reading: Reading) -> Signal:
    """The signal with the rate that the times of its rows give. It comes with the rate that its file states, if any."""
    name, stated = signal.name, signal.origin.sample_rate
    given = reading.force_rate or reading.rate
    if times.column.count != signal.stored.rows:
        if reading.time_column or reading.interpolate:
            raise GaborError(
                f"{name} has {signal.stored.rows} samples, and {times.label} has {times.column.count} times; "
                "give another --time-column or --time-axis"
            )
        return signal
    if reading.interpolate:
        return interpolated(signal, times, reading.interpolate)
    if times.column.count < 2:
        return signal
    step = times.column.even_step()
    if not isinstance(step, Uneven):
        rate = _rate_of_even(name, times, step, stated, reading)
        return replace(signal, origin=replace(signal.origin, sample_rate=rate))
    may_jitter = given in (None, stated)
    if may_jitter and stated and times.seconds and (jitter := times.column.jitter(1 / (stated * times.seconds))):
        feedback.note(
            f"{name}: the stated rate of {stated:.12g} Hz is used, and {times.label} is no channel; "
            f"it jitters around that rate by up to {jitter * times.seconds:.2g} s{times.beginning}"
        )
        return signal
    cause = _unevenness(name, times, step)
    if given:
        feedback.warn(f"{cause}; the rows are taken as evenly spaced at {given:.12g} Hz")
        return replace(signal, origin=replace(signal.origin, sample_rate=None))
    if reading.time and (excerpt := _even_excerpt(signal, times, reading.time)):
        feedback.note(f"{cause}; that is outside the excerpt")
        return excerpt
    resample = "--interpolate HZ to bridge them, or " if times.seconds else ""
    raise GaborError(f"{cause}; give {resample}--rate to take the rows as evenly spaced, or another --time-column")
