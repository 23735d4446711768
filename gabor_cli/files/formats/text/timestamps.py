"""Dates and times of day as seconds. Cells of one shape are read together, as a matrix of digits.

NumPy reads only ISO 8601 and deprecates its zones, and `strptime` takes a known format and one cell at a time.
"""

import re
from functools import lru_cache

import numpy as np

from gabor_cli.engine.numerics.arrays import Array

STAMP_WIDTH = 48
DAY = 86400

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAME = rf"(?:{'|'.join(_MONTHS)})[a-z]{{0,6}}"
# The patterns see a cell with every digit as 0.
_DATES = (
    r"(?P<year>0000)(?P<mark>[-/.,])(?P<month>00?)(?P=mark)(?P<day>00?)",
    r"(?P<first>00?)(?P<mark>[-/.,])(?P<second>00?)(?P=mark)(?P<year>0000|00)",
    rf"(?P<day>00?)[- ](?P<name>{_MONTH_NAME})[- ,]+(?P<year>0000|00)",
    rf"(?P<name>{_MONTH_NAME}) (?P<day>00?)[,.]? (?P<year>0000)",
)
_CLOCK = (
    r"(?:(?P<hours>00?):(?=00?:|00(?![.,0])))?(?P<minutes>00?)(?::(?P<seconds>00?)(?:[.,:](?P<fraction>0+))?)?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_hours>00):?(?P<zone_minutes>00)?)?"
)
_ELAPSED = rf"(?:(?P<days>0{{1,5}}) days?[,.]? )?(?=0+:){_CLOCK}"  # the days as pandas and Python write a duration
_AS_ZEROS = str.maketrans("123456789", "0" * 9)


class StampError(Exception):
    """A cell is no date or time. The argument is its index."""


@lru_cache(256)
def _fields(shape: str) -> re.Match[str] | None:
    for pattern in (*(rf"{date}(?:(?:[t_]|[,.]? +)(?=0+:){_CLOCK})?" for date in _DATES), _ELAPSED):
        if found := re.fullmatch(rf"\s*{pattern}\s*", shape.lower()):
            return found
    return None


def _match(cell: str) -> re.Match[str] | None:
    may_be_one = 3 < len(cell) < STAMP_WIDTH and cell.isascii() and re.search(r"\d[-:/., ]", cell)
    return _fields(cell.translate(_AS_ZEROS)) if may_be_one else None


def is_stamp(cell: str) -> bool:
    return _match(cell) is not None


def stamp_parts(cell: str) -> tuple[bool, bool]:
    """Whether a timestamp has a date, and whether it has a time of day."""
    found = _match(cell)
    assert found
    return "year" in found.groupdict(), found["minutes"] is not None


def day_orders(cells: list[str]) -> tuple[bool, ...]:
    """Which of `day_first` True and False the dates allow, the likelier first."""
    unclear = [(cell, found) for cell in cells if (found := _match(cell)) and "first" in found.groupdict()]
    if not unclear or unclear[0][1]["mark"] == ".":
        return (True,)
    for field, day_first in (("first", True), ("second", False)):
        if any(int(cell[slice(*found.span(field))]) > 12 for cell, found in unclear):
            return (day_first,)
    return True, False


def _same_shape(digits: Array, found: re.Match[str], day_first: bool) -> tuple[Array, Array, Array]:
    """The whole seconds, the fractions, and which rows are valid, for a matrix (cells, characters)."""
    named = found.groupdict()

    def field(name: str) -> Array:
        start, stop = found.span(name) if named.get(name) else (0, 0)
        stop = min(stop, start + 15)
        values: Array = digits[:, start:stop].astype(np.int64) @ 10 ** np.arange(stop - start - 1, -1, -1)
        return values

    hours = field("hours")
    valid = (field("minutes") < 60) & (field("seconds") <= 60)
    if named["half"]:
        hours = hours % 12 + (12 if named["half"] == "pm" else 0)
    zone = 3600 * field("zone_hours") + 60 * field("zone_minutes")
    seconds = 3600 * hours + 60 * field("minutes") + field("seconds") - (-zone if named["sign"] == "-" else zone)
    seconds += DAY * field("days")
    if "year" in named:
        day = field("day") + field("first" if day_first else "second")
        month = field("month") + field("second" if day_first else "first")
        if "name" in named:
            month += _MONTHS.index(named["name"][:3]) + 1
        year = field("year")
        if len(named["year"]) == 2:
            year += np.where(year < 69, 2000, 1900)
        months = ((year - 1970) * 12 + month - 1).astype("M8[M]")
        days = months.astype("M8[D]") + (day - 1)
        valid &= (month >= 1) & (month <= 12) & (days.astype("M8[M]") == months)
        seconds += DAY * days.astype(np.int64)
    return seconds, field("fraction") / 10.0 ** min(len(named["fraction"] or ""), 15), valid


def stamp_seconds(cells: Array, day_first: bool) -> tuple[Array, Array]:
    """The whole seconds since 1970 or since midnight, and their fractions, for an array of byte strings."""
    characters = np.ascontiguousarray(cells, f"S{STAMP_WIDTH}").view(np.uint8).reshape(len(cells), STAMP_WIDTH)
    digits = characters - np.uint8(ord("0"))
    shapes = (characters - digits * (digits < 10)).view(f"S{STAMP_WIDTH}")[:, 0]
    seconds = np.zeros(len(cells), np.int64)
    fractions = np.zeros(len(cells))
    left = np.arange(len(cells))
    while len(left):
        shape = shapes[left[0]]
        found = _fields(shape.decode("latin-1")) if len(shape) < STAMP_WIDTH else None
        if found is None:
            raise StampError(int(left[0]))
        is_same = shapes[left] == shape
        same = left[is_same]
        seconds[same], fractions[same], valid = _same_shape(digits[same], found, day_first)
        if not valid.all():
            raise StampError(int(same[np.argmin(valid)]))
        left = left[~is_same]
    return seconds, fractions
