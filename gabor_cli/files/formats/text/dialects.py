"""Find the separator and the decimal mark of a table from its first lines."""

import re
from collections.abc import Iterable

from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.text.cells import COMMENT_MARKS, SPACE, VALUES, Dialect, shown
from gabor_cli.files.formats.text.lines import parts_after
from gabor_cli.system import feedback

_SEPARATORS = ("\t", ";", ",", "|", SPACE)  # of two that fit as well, the earlier is meant
_JUDGED_LINES = 40
_JUDGED_CHARACTERS = 2000  # of each
_MARKED_LINES = 300


def _content(lines: Iterable[str]) -> list[str]:
    return [line for line in lines if line.strip(" \t,;|") and not line.lstrip().startswith(COMMENT_MARKS)]


def _is_value(cell: str) -> bool:
    return any(Dialect(SPACE, decimal).kind(cell) in VALUES for decimal in ".,")


def _fit(lines: list[str], separator: str) -> float:
    """The share of each line's digits and letters that lie in cells with a value, summed."""
    total = 0.0
    for line in lines:
        cells = Dialect(separator, ".").split(line[:_JUDGED_CHARACTERS])
        if len(line) > _JUDGED_CHARACTERS:
            del cells[-1:]
        sizes = [sum(map(str.isalnum, cell)) for cell in cells]
        total += sum(count for cell, count in zip(cells, sizes, strict=True) if _is_value(cell)) / max(sum(sizes), 1)
    return total


def _separator(lines: list[str]) -> str | None:
    """The separator that puts most of the last lines into cells with values. None if none gives any value."""
    judged = lines[-_JUDGED_LINES:]
    used = [mark for mark in _SEPARATORS if 2 * sum(mark in line.strip(" ") for line in judged) >= len(judged)]
    if SPACE not in used and "\t" in used and any(" " in line.strip() for line in judged):
        used.append(SPACE)
    fits = {mark: _fit(judged, mark) for mark in used}
    # White space also stands within labels and timestamps, so it must fit clearly better.
    best = max(fits, key=lambda mark: fits[mark] * (0.8 if mark == SPACE else 1), default=None)
    single = next(mark for mark in (";", "\t", "|", "\x1f") if mark not in used)
    as_one_column = _fit(judged, single)
    if best is None or fits[best] < as_one_column:
        return single if as_one_column else None
    is_one_stamp = all(Dialect(single, ".").kind(line.strip()) == "stamp" for line in judged[-3:])
    if best == SPACE and (is_one_stamp or _has_grouped_numbers(judged)):
        return single
    return best if fits[best] else None


def _has_grouped_numbers(lines: list[str]) -> bool:
    """Whether the spaces in a single column group thousands: some lines lack one, or a group begins with 0."""
    numbers = [line.strip() for line in lines if _is_value(line.strip())]
    return 2 * len(numbers) > len(lines) and any(" " not in line or re.search(r" 0\d\d", line) for line in numbers[1:])


def _is_one_column_with_commas(source: Source, lines: list[str]) -> bool:
    """Whether lines such as 1,5 are one number each, and not two."""
    one = Dialect(";", ",")
    data = [line.strip() for line in lines if one.kind(line.strip()) == "number"]
    others = [line for line in lines if one.kind(line.strip()) != "number"]
    if not data or lines[-1].count(",") > 1 or any(_fit([line], ",") == 1 and "," in line for line in others):
        return False
    if any("." in line for line in data) and not all(re.fullmatch(r"[^.]*|.*\.\d{3}(,\d+)?", line) for line in data):
        return False
    above = lines[: lines.index(next(line for line in lines if line.strip() == data[-1]))]
    headings = [line for line in above if one.kind(line.strip()) != "number"]
    if headings and len(Dialect(",", ".").split(headings[-1])) == 2:
        return False
    if any(re.search(r",0\d|^-0,|,\d+[eE]", line) for line in data):
        return True
    if all("," in line for line in data):
        readings = ("one number with a decimal comma", "two numbers")
        taken, other = readings if headings else readings[::-1]
        remedy = "give --separator ," if headings else "give --decimal ,"
        feedback.warn(f"{source.name}: a line such as {shown(data[0])} is taken as {taken}; if it is {other}, {remedy}")
    return bool(headings)


def _later_lines_with_marks(source: Source, separator: str, skipped: int) -> list[str]:
    """The next lines that may show the decimal mark, for a table that begins with whole numbers such as silence."""
    marks = {",": "", ";": ",."}.get(separator, ",")  # those that would change the usual choice
    for _, text in parts_after(source, skipped) if marks else ():
        if any(mark in text for mark in marks):
            lines = _content(text.split("\n"))
            if marked := [line for line in lines if any(mark in line for mark in marks)]:
                return marked[:_MARKED_LINES]
    return []


def _decimal_mark(source: Source, lines: list[str], separator: str) -> str | None:
    """The decimal mark, or None if no number has one.

    The cells that are a number with only one of the two marks decide. 1,234 and 1.234 are numbers with either.
    """
    point, comma = Dialect(separator, "."), Dialect(separator, ",")
    cells = [cell for line in lines[-_MARKED_LINES:] for cell in point.split(line)[:64]]
    readings = [(cell, point.number(cell), comma.number(cell)) for cell in cells]
    for_point = sum(as_point is not None and as_comma is None for _, as_point, as_comma in readings)
    for_comma = sum(as_comma is not None and as_point is None for _, as_point, as_comma in readings)
    if for_point or for_comma:
        return "," if for_comma > for_point else "."
    unclear = [cell for cell, as_point, as_comma in readings if as_point != as_comma]
    if not unclear:
        return None
    mark = "," if "," in unclear[0] else "."
    is_usual = mark == ("," if separator == ";" and ";" in lines[-1] else ".")
    if not is_usual and (mark == "," or any(re.fullmatch(r"[-+]?\d{1,3}", cell) for cell in cells)):
        feedback.warn(
            f"{source.name}: the mark in {shown(unclear[0])} is taken as a decimal mark; "
            f"if it groups thousands, give --decimal {'.' if mark == ',' else ','}"
        )
    return mark


def find_dialect(source: Source, lines: list[str], reading: Reading) -> Dialect | None:
    """The separator and decimal mark of a table's first lines, or the user's. None if the lines hold no numbers."""
    content = _content(lines)
    hint = re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)  # Excel's
    stated = reading.separator or (hint[1] if hint and hint[1] in _SEPARATORS else None)
    separator = stated or _separator(content)
    if separator is None:
        return None
    if separator == "," and not stated:
        is_told = reading.decimal == "," and not any('"' in line for line in content[-_JUDGED_LINES:])
        if is_told or (not reading.decimal and _is_one_column_with_commas(source, content)):
            return Dialect(";", ",")
    decimal = reading.decimal or _decimal_mark(source, content, separator)
    if decimal is None:
        later = _later_lines_with_marks(source, separator, (reading.skip_rows or 0) + len(lines))
        decimal = _decimal_mark(source, later, separator)
    return Dialect(separator, decimal or ".")
