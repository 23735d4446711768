"""Numbers with units, as users type them: 10ms, 2us, 4k, 15kHz, -20dB, 10%."""

import math
import re

from gabor_cli.errors import UsageError, parameter
from gabor_cli.records import record

_NUMBER = re.compile(r"\s*(?P<digits>[-+]?[\d_.]+)(?:[eE](?P<exponent>[-+]?\d{1,4}))?\s*(?P<suffix>\S*)\s*")
_LARGE = {"": 0, "k": 3, "K": 3, "M": 6, "G": 9, "T": 12}
_SMALL = {"": 0, "m": -3, "u": -6, "µ": -6, "μ": -6, "n": -9, "p": -12}

# Each suffix with its unit and its power of ten. A lone m, and mhz, could mean two things and are left out.
_SUFFIXES = {
    **{prefix: ("", power) for prefix, power in _LARGE.items()},
    **{f"{prefix}s": ("s", power) for prefix, power in _SMALL.items()},
    **{prefix + name: ("Hz", power) for prefix, power in _LARGE.items() for name in ("Hz", "hz", "HZ")},
    **dict.fromkeys(("dB", "db", "DB"), ("dB", 0)),
    **dict.fromkeys(("dBFS", "dbfs"), ("dBFS", 0)),
    "mHz": ("Hz", -3),
    "%": ("%", -2),
}
_SECONDS = {"min": 60, "h": 3600}


@record
class Quantity:
    """`unit` is s, Hz, dB, dBFS, % or empty. The prefix is in the value, and 10% has the value 0.1."""

    value: float
    unit: str


def _simple_quantity(text: str) -> Quantity | None:
    match = _NUMBER.fullmatch(text)
    if match is None or match["suffix"] not in _SUFFIXES | _SECONDS:
        return None
    unit, power = _SUFFIXES.get(match["suffix"], ("s", 0))
    try:
        # The prefix joins the exponent, so that 2.4GHz is rounded just as 2.4e9 is.
        value = float(f"{match['digits']}e{int(match['exponent'] or 0) + power}")
    except ValueError:
        return None
    return Quantity(value * _SECONDS.get(match["suffix"], 1), unit)


def parse_quantity(text: str) -> Quantity | None:
    """A number, perhaps with a unit, or a fraction such as 1/16. None unless it is one, and finite."""
    above, slash, below = text.partition("/")
    quantity = _simple_quantity(above)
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
