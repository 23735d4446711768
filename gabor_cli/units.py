"""Numbers with units, as users type them and files state them: 10ms, 1m30s, 4k, 15kHz, -20dB, 10%."""

import math
import re

from gabor_cli.errors import UsageError, parameter
from gabor_cli.records import record

_NUMBER = re.compile(r"\s*(?P<digits>[-+]?[\d_.]+)(?:[eE](?P<exponent>[-+]?\d{1,4}))?\s*(?P<suffix>\S*)\s*")
_AMOUNT = r"(\d+\.?\d*)"
_HOURS_MINUTES_SECONDS = re.compile(rf"\s*([-+]?)(?:{_AMOUNT}h)?(?:{_AMOUNT}m(?:in)?)?(?:{_AMOUNT}s)?\s*")

# The units of time and of frequency or rate, for flags and for files, with their sizes in s and in Hz.
_SECONDS = {
    name: seconds
    for seconds, names in (
        (1e-12, "ps picosecond picoseconds"),
        (1e-9, "ns nsec nanos nanosecond nanoseconds"),
        (1e-6, "us µs μs usec µsec micros microsecond microseconds"),
        (1e-3, "ms msec msecs millis millisecond milliseconds"),
        (1.0, "s sec secs second seconds sek sekunden"),
        (60.0, "min mins minute minutes"),
        (3600.0, "h hr hrs hour hours"),
        (86400.0, "d day days"),
    )
    for name in names.split()
}
_HERTZ = {"hertz": 1.0, "kilohertz": 1e3, "megahertz": 1e6, "1/s": 1.0, "s-1": 1.0} | {
    f"{prefix}{unit}": factor
    for prefix, factor in (("", 1.0), ("k", 1e3), ("m", 1e6), ("g", 1e9), ("t", 1e12))
    for unit in ("hz", "sps", "s/s", "sa/s", "samples/s", "samples/sec", "samples/second")
}
_SMALL_HERTZ = {"mHz": 1e-3, "uHz": 1e-6, "µHz": 1e-6, "μHz": 1e-6, "nHz": 1e-9}  # spelt exactly so
# What else may follow a number in a flag, with its unit and size. A lone m could mean milli, mega or minutes.
_OTHER_SUFFIXES = {
    **{prefix: ("", size) for prefix, size in {"": 1, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}.items()},
    **dict.fromkeys(("dB", "db", "DB"), ("dB", 1)),
    **dict.fromkeys(("dBFS", "dbfs"), ("dBFS", 1)),
    "%": ("%", 0.01),
}


def seconds_in(unit: str) -> float | None:
    """The size in seconds of a unit of time, in either case and perhaps in brackets. None for any other word."""
    return _SECONDS.get(unit.strip("()[]. ").lower())


def hertz_in(unit: str) -> float | None:
    """The size in Hz of a unit of frequency or rate, or None. Only mHz, spelt exactly so, is milli: mhz is mega."""
    unit = unit.strip("()[]. ")
    return _SMALL_HERTZ.get(unit) or _HERTZ.get(unit.lower())


def is_time_or_rate(unit: str) -> bool:
    return bool(seconds_in(unit) or hertz_in(unit))


@record
class Quantity:
    """A number with its unit.

    `unit` is s, Hz, dB, dBFS, % or empty. The prefix is in the value, and 10% has the value 0.1.
    """

    value: float
    unit: str


def _simple_quantity(text: str) -> Quantity | None:
    match = _NUMBER.fullmatch(text)
    if match is None:
        return None
    suffix = match["suffix"]
    # Times are in lower case only, since 10MS may be meant as samples.
    unit, size = (
        ("s", _SECONDS[suffix]) if suffix in _SECONDS else _OTHER_SUFFIXES.get(suffix, ("Hz", hertz_in(suffix)))
    )
    if size is None:
        return None
    # A power of ten joins the exponent, so that 2.4GHz is rounded just as 2.4e9 is.
    power, multiple = (0, size) if unit == "s" and size > 1 else (round(math.log10(size)), 1)
    try:
        return Quantity(multiple * float(f"{match['digits']}e{int(match['exponent'] or 0) + power}"), unit)
    except ValueError:
        return None


def _time_in_parts(text: str) -> Quantity | None:
    """A time in two or three of hours, minutes and seconds, such as 1h2m3.5s."""
    match = _HOURS_MINUTES_SECONDS.fullmatch(text)
    if match is None or match.groups().count(None) > 1:
        return None
    sign, hours, minutes, seconds = match.groups("0")
    return Quantity(float(f"{sign}1") * (3600 * float(hours) + 60 * float(minutes) + float(seconds)), "s")


def parse_quantity(text: str) -> Quantity | None:
    """A number, perhaps with a unit, or a fraction such as 1/16. None unless it is one, and finite."""
    above, slash, below = text.partition("/")
    quantity = _simple_quantity(above) or _time_in_parts(above)
    if quantity and slash:
        divisor = _simple_quantity(below)
        if quantity.unit or not divisor or not divisor.value or divisor.unit:  # 1/2ms could be a time or a frequency
            return None
        quantity = Quantity(quantity.value / divisor.value, "")
    return quantity if quantity and math.isfinite(quantity.value) else None


class Physical(float):
    """A time or frequency that was typed with its unit, and so means nothing without a sample rate."""


@record
class Duration:
    """A number of samples, given in seconds."""

    seconds: float


Size = int | Duration


def rate_for_units(rate: float | None) -> float:
    if rate is None:
        raise UsageError(
            f"seconds and Hz need a sample rate, and there is none; give {parameter('rate')}, or use samples"
        )
    return rate


def samples_of(size: Size | None, rate: float | None) -> int | None:
    """A size in samples. A duration is rounded to the nearest."""
    if not isinstance(size, Duration):
        return size
    samples = round(size.seconds * rate_for_units(rate))
    if samples < 1:
        raise UsageError(f"{size.seconds:g} s is less than a sample at {rate:g} Hz; use a longer time")
    return samples
