"""Compare what a command prints with what a page shows.

A line "..." stands for any number of lines. Spacing and blank lines do not count. Text must be the same, and a number
must round to the digits shown. So that other platforms pass, the sixth digit of a fraction may differ, and all
numbers below 1e-12 are alike.
"""

import re
from decimal import Decimal

NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)")


def shows(shown, printed):
    """Whether the text of a page is true to the text that was printed."""
    lines = _lines(printed)
    reached = {0}  # how many printed lines the shown ones can have accounted for so far
    for line in _lines(shown):
        if line == "...":
            reached = set(range(min(reached), len(lines) + 1))
        else:
            reached = {count + 1 for count in reached if count < len(lines) and _same_line(line, lines[count])}
        if not reached:
            return False
    return len(lines) in reached


def _lines(text):
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def _same_line(shown, printed):
    ours, theirs = NUMBER.split(shown), NUMBER.split(printed)
    return ours[::2] == theirs[::2] and all(map(_same_number, ours[1::2], theirs[1::2]))


def _same_number(shown, printed):
    expected, found = Decimal(shown), Decimal(printed)
    is_whole = shown.lstrip("-").isdigit()
    if is_whole and printed.lstrip("-").isdigit():
        return expected == found
    if max(abs(expected), abs(found)) < 1e-12:
        return True
    half_a_digit = 0 if is_whole else Decimal("0.5").scaleb(expected.as_tuple().exponent)
    return abs(found - expected) <= max(half_a_digit, abs(expected) / 100_000)
