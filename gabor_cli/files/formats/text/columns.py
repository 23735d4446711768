"""Which columns of a table are channels, and which is its clock."""

import re
from itertools import pairwise

from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.rates import plain_name, split_unit, stated_rate
from gabor_cli.files.contents.times import name_and_time_unit
from gabor_cli.files.formats.text.cells import VALUES, TableError
from gabor_cli.files.formats.text.layout import Column, TableLayout
from gabor_cli.files.formats.text.timestamps import stamp_parts
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.units import is_time_or_rate, seconds_in

_TIME_NAME = re.compile(
    r"(rel|relative|abs|absolute|elapsed|sample|unix|epoch|utc|gps|run|test)?(times?|timestamps?)(elapsed|utc|offset)?"
    r"|elapsed|epoch|datetime|secondselapsed|elapsedseconds|zeit|zeitstempel|temps|tiempo|tijd|czas|время|时间|時間"
)
_WEAK_TIME_NAMES = ("t", "ts", "tempo")  # only in the first column of numbers
_AXIS_NAMES = ("", "x", "xaxis", "xvalue")
_INDEX_NAME = re.compile(
    r"|index|idx|samples|sample(index|number|no|nr|id)?|[nik]|no|nr|id|row|point|scan|sequence|record|unnamed0"
)
_PART = re.compile(r"(?i)(?:(.*?)[\s_.]+)?(?:(real|re)|imag|im|imaginary)")


@record
class Clock:
    """The columns that tell when each row was taken: one, or a date and a time of day."""

    columns: tuple[Column, ...]
    seconds: float | None  # in the column's unit; None for a count of samples, or an unknown unit
    unit: str  # empty if the file does not state it

    @property
    def label(self) -> str:
        return " and ".join(column.label for column in self.columns)

    @property
    def is_stamped(self) -> bool:
        return self.columns[0].kind == "stamp"


@record
class Choice:
    """The columns to read. If the user named none, `left_out` lists the others that have content."""

    channels: list[Column]
    clock: Clock | None
    left_out: list[Column]
    is_paired: bool  # whether the channels are real and imaginary parts in turn


def name_and_unit(column: Column) -> tuple[str, str]:
    """A heading such as "Time (ms)" in its two parts. The unit is empty if none is stated."""
    name, unit = split_unit(column.name)
    if unit:
        return plain_name(name), column.unit or unit
    joined = re.fullmatch(r"(?i)(time(?:stamp)?|delay|doppler)(\w\w+|(?<!delay)s)", name)
    if joined and is_time_or_rate(joined[2]):
        return joined[1].lower(), joined[2]
    if seconds_in(name) and (len(name) > 3 or name in ("s", "ms", "us", "µs", "ns", "sec")):
        return "", name
    return plain_name(name), column.unit


def _numbers(layout: TableLayout, column: Column, count: int = 200) -> list[float]:
    values = (layout.dialect.number(row.cell(column.index)) for row in layout.sample[:count])
    return [value for value in values if isinstance(value, float)]


def _is_ramp(values: list[float]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(values)]
    return len(steps) > 3 and 0 < max(steps) <= 2 * min(steps)


def _mean_step(layout: TableLayout, column: Column) -> float:
    """The mean step of a column over the first rows."""
    values = _numbers(layout, column)
    return (values[-1] - values[0]) / (len(values) - 1) if len(values) > 1 else 0.0


def _is_index(layout: TableLayout, column: Column) -> bool:
    """Whether a column is named as a count of the rows, and mostly rises by one."""
    name, unit = name_and_unit(column)
    is_named = _INDEX_NAME.fullmatch(name) or unit.lower() in ("sequence", "samples")
    steps = [later - earlier for earlier, later in pairwise(_numbers(layout, column, 20))]
    return bool(layout.has_header and is_named and not seconds_in(unit)) and 2 * steps.count(1) > len(steps)


def _unstated_unit(name: str, values: list[float]) -> float | None:
    """The size in seconds of the unit of times that state none: 1, unless the first is a date of these decades.

    For a date in ms, µs or ns since 1970, its size tells the unit. One in the days of Excel or MATLAB could as
    well be in seconds, and gives None.
    """
    is_date = "stamp" in name or "date" in name
    if is_date and values and (25_000 < values[0] < 70_000 or 719_000 < values[0] < 760_000):
        return None
    return next((unit for unit in (1e-3, 1e-6, 1e-9) if values and 5e8 < values[0] * unit < 5e9), 1.0)


def _numeric_clock(layout: TableLayout, column: Column, *, is_first: bool) -> Clock | None:
    name, unit = name_and_unit(column)
    seconds = seconds_in(unit)
    values = _numbers(layout, column)
    falls = sum(later < earlier for earlier, later in pairwise(values))
    is_mostly_rising = falls <= 1 + len(values) // 50  # so that a fault in the times is reported
    is_weak = name in _WEAK_TIME_NAMES and (seconds or (is_first and not unit and (not falls or column.name == "t")))
    if name.startswith("delay") and seconds == 1:  # the first column of a table of paths
        return None
    may_be_times = not falls or (name in _AXIS_NAMES and is_mostly_rising)
    is_labview = re.fullmatch(r"xvalue\d*", name) and not unit  # which may stand before each channel
    is_axis = is_labview or (is_first and seconds and may_be_times)
    is_of_channel = "time" in name and (seconds or re.fullmatch(r"time\d+", name)) and _is_ramp(values)
    if not (_TIME_NAME.fullmatch(name) or is_weak or is_axis or is_of_channel):
        return None
    return Clock((column,), seconds if unit else _unstated_unit(name, values), unit)


def _stamped_clock(layout: TableLayout) -> Clock | None:
    stamped = [column for column in layout.columns if column.kind == "stamp"]
    parts = {stamp_parts(layout.first_stamp(column)): column for column in reversed(stamped)}
    both = parts.get((True, True))
    apart = tuple(parts[key] for key in ((True, False), (False, True)) if key in parts)
    return Clock((both,) if both else apart, 1.0, "s") if stamped else None


def _unnamed_clock(layout: TableLayout, numeric: list[Column]) -> Clock | None:
    """A first column without a name, whose step in seconds is the one that the titles state."""
    if len(numeric) < 2 or numeric[0].name or not _is_ramp(_numbers(layout, numeric[0])):
        return None
    with feedback.listening(feedback.Listener()):  # what there is to say of the titles is said with the rate
        rate = stated_rate([layout.facts], "")
    return Clock((numeric[0],), 1.0, "s") if rate and abs(rate * _mean_step(layout, numeric[0]) - 1) < 0.01 else None


def _clocks(layout: TableLayout) -> list[Clock]:
    """Every column that tells the time or counts the rows, the best first."""
    numeric = [column for column in layout.columns if column.kind == "number"]
    indices = [column for column in numeric[:2] if _is_index(layout, column)]
    numeric = [column for column in numeric if column not in indices]
    found = [_numeric_clock(layout, column, is_first=column is numeric[0]) for column in numeric]
    times = [clock for clock in (*found, _unnamed_clock(layout, numeric)) if clock]
    stamps = _stamped_clock(layout)
    return [
        *(clock for clock in times if clock.unit and clock.seconds),
        *([stamps] if stamps else []),
        *(clock for clock in times if not (clock.unit and clock.seconds)),
        *(Clock((column,), None, "samples") for column in indices),
    ]


def listing(columns: list[Column]) -> str:
    labels = ", ".join(column.label for column in columns[:8])
    return f"{labels} and {len(columns) - 8} more" if len(columns) > 8 else labels


def _named(layout: TableLayout, name: str) -> list[Column]:
    """The columns that a name fits: as it stands, without case or unit, or as a number from 1."""
    columns = layout.columns
    return (
        [column for column in columns if column.name == name]
        or [column for column in columns if column.name.lower() == name.lower()]
        or [column for column in columns if str(column.index + 1) == name]
        or [column for column in columns if re.sub(r"\s*[(\[].*", "", column.name).lower() == name.lower()]
    )


def _cells(layout: TableLayout, column: Column) -> list[str]:
    return [row.cell(column.index) for row in layout.sample[:-1]]  # the last may be cut short


def _named_clock(source: Source, layout: TableLayout, text: str, found: list[Clock]) -> Clock:
    """The clock that --time-column names. Of those that were `found`, one with that column tells its unit."""
    name, unit = (text, "") if _named(layout, text) else name_and_time_unit(text)
    column = next((column for column in _named(layout, name) if column.kind in VALUES), None)
    if column is None:
        raise source.error(
            f"is CSV with no column of times '{name}'; give --time-column a number from 1, none, or one of: "
            + listing([column for column in layout.columns if column.kind in VALUES])
        )
    if not unit and (known := next((clock for clock in found if column in clock.columns), None)):
        return known
    if column.kind == "stamp":
        return Clock((column,), 1.0, "s")
    plain, own_unit = name_and_unit(column)
    unit = unit or own_unit
    return Clock((column,), seconds_in(unit) if unit else _unstated_unit(plain, _numbers(layout, column)), unit)


def _picked(source: Source, layout: TableLayout, member: str) -> list[Column]:
    """The column that the user named, or several with commas between them."""
    numeric = [column for column in layout.columns if column.kind == "number"]
    picked = []
    for name in [member] if _named(layout, member) else member.split(","):
        found = _named(layout, name.strip()) if name.strip() else []
        if len(found) > 1:
            numbers = " or ".join(str(column.index + 1) for column in found[:8])
            raise source.error(f"is CSV with several columns named '{name}'; give the number instead, {numbers}")
        if not found or found[0].kind != "number":
            raise source.error(
                f"is CSV with no column of numbers '{name}'; give a number from 1, or one of: {listing(numeric)}"
            )
        picked += found
    return picked


def _is_paired(channels: list[Column]) -> bool:
    parts = [found for column in channels if (found := _PART.fullmatch(column.name[:80]))]
    if len(parts) != len(channels) or len(parts) % 2:
        return False
    pairs = zip(parts[::2], parts[1::2], strict=True)
    return all(real[2] and not imag[2] and real[1] == imag[1] for real, imag in pairs)


def _clock_of(
    source: Source, layout: TableLayout, channels: list[Column], clocks: list[Clock], reading: Reading
) -> Clock:
    """The best of the `clocks`, unless the table is several side by side, each with its times on the left."""
    best = clocks[0]
    if best.is_stamped or best.seconds is None:
        return best
    timing = {column.index for clock in clocks for column in clock.columns}
    heads = {best.columns[0].index: best}
    for clock in clocks:
        at = clock.columns[0].index
        is_alike = not clock.is_stamped and clock.seconds and bool(clock.unit) == bool(best.unit)
        if is_alike and any(between not in timing for between in range(best.columns[0].index, at)):
            heads[at] = clock
    places = {max((at for at in heads if at < channel.index), default=min(heads)) for channel in channels}
    first, *others = (heads[at] for at in sorted(places))
    step = _mean_step(layout, first.columns[0]) * (first.seconds or 1)
    for other in others:
        differs = abs(_mean_step(layout, other.columns[0]) * (other.seconds or 1) - step) > 0.01 * abs(step)
        if differs or (reading.interpolate and _cells(layout, other.columns[0]) != _cells(layout, first.columns[0])):
            raise TableError(
                f"{source.name} is CSV with times of different steps in columns {first.columns[0].index + 1} and "
                f"{other.columns[0].index + 1}; pick channels of one rate with FILE:NAME",
                "one column for all with --time-column",
            )
    return first


def choose_columns(source: Source, layout: TableLayout, reading: Reading) -> Choice:
    """The columns that the source names, or else all that hold numbers and tell no time."""
    numeric = [column for column in layout.columns if column.kind == "number"]
    clocks = [] if reading.time_column == "none" else _clocks(layout)
    timing = {column for clock in clocks for column in clock.columns}
    clock = None
    if reading.time_column and reading.time_column != "none":
        clock = _named_clock(source, layout, reading.time_column, clocks)
        times = _cells(layout, clock.columns[0])  # which ngspice repeats for each channel, without a heading
        timing |= {*clock.columns, *(own for own in numeric if not own.name and times and _cells(layout, own) == times)}
    if not numeric:
        raise source.error("is CSV with dates or times but no column of numbers; write the samples as plain numbers")
    channels = (
        _picked(source, layout, source.member) if source.member else [own for own in numeric if own not in timing]
    )
    if not channels and len(layout.columns) > 1:
        raise TableError(
            f"{source.name} is CSV with no column of numbers but {listing(numeric)}, which tells the time; "
            "write the samples as plain numbers, without units",
            "give --time-column none, --separator or --decimal if it is misread",
        )
    channels = channels or numeric
    free = [clock for clock in clocks if set(clock.columns).isdisjoint(channels)]
    clock = clock or (_clock_of(source, layout, channels, free, reading) if free else None)
    if reading.interpolate and not clock:
        raise source.error(
            "is CSV with no column that is known as the time; give its name or number with --time-column"
        )
    used = {*channels, *(clock.columns if clock else ())}
    left_out = [column for column in layout.columns if column not in used and (column.kind != "empty" or column.name)]
    return Choice(channels, clock, [] if source.member else left_out, _is_paired(channels))


def is_unnamed_ramp(layout: TableLayout, choice: Choice) -> bool:
    """Whether the first of several channels may be the time: it rises evenly, or has no name and always rises."""
    if choice.clock or len(choice.channels) < 2:
        return False
    values = _numbers(layout, choice.channels[0])
    always_rises = len(values) > 20 and all(earlier < later for earlier, later in pairwise(values))
    return _is_ramp(values) or (always_rises and not choice.channels[0].name)
