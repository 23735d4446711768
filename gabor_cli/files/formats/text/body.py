"""The data of a table, a part at a time: by NumPy where the lines are regular, and else cell by cell."""

import re
import warnings
from cmath import isfinite, nan
from collections.abc import Iterator
from itertools import chain, pairwise
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.text.cells import COMMENT_MARKS, SPACE, VALUES, Dialect, QuoteError, Row, TableError, shown
from gabor_cli.files.formats.text.columns import Choice
from gabor_cli.files.formats.text.layout import Column, TableLayout
from gabor_cli.files.formats.text.lines import has_final_line_end, parts_after
from gabor_cli.files.formats.text.timestamps import STAMP_WIDTH, is_stamp
from gabor_cli.records import record
from gabor_cli.system import feedback

_SWAPPED_MARKS = str.maketrans(",.", ".,")
_NUMBER_CHARACTERS = b"0123456789.+-eE "


@record
class Part:
    values: Array  # (rows, channels)
    times: list[Array]  # (rows,) for each column of the clock: numbers, or timestamps as bytes
    lines: Array  # (rows,)


def _load(lines: list[str], dtype: Any, separator: str) -> Array | None:
    """The lines as NumPy parses them. None if it objects to anything."""
    try:
        with warnings.catch_warnings(action="error"):
            delimiter = None if separator == SPACE else separator
            return np.loadtxt(lines, dtype, comments=None, delimiter=delimiter, quotechar='"', ndmin=1)
    except (ValueError, Warning):
        return None


class Body:
    """One pass over the data. Whatever it skips on the way is told at the end.

    With `allows_gaps`, a channel's missing value is NaN, and is not refused.
    """

    def __init__(self, source: Source, layout: TableLayout, choice: Choice, *, allows_gaps: bool) -> None:
        self._allows_gaps = allows_gaps
        self._source = source
        self._layout = layout
        self._dialect = layout.dialect
        self._channels = choice.channels
        self._clock = list(choice.clock.columns) if choice.clock else []
        numbers = (
            self._dialect.number(row.cell(column.index)) for row in layout.sample[:50] for column in self._channels[:50]
        )
        self.dtype = np.dtype(complex if any(isinstance(number, complex) for number in numbers) else float)
        self._types: dict[int, Any] = {column.index: self.dtype for column in self._channels}
        self._types |= {column.index: float if column.kind == "number" else f"S{STAMP_WIDTH}" for column in self._clock}
        self._blank = {column.index for column in layout.columns if column.kind == "empty"}
        is_all_read = len(self._types) == len(layout.columns) and self._dialect.separator != SPACE
        self._is_all_numbers = is_all_read and all(np.dtype(own).kind == "f" for own in self._types.values())
        self._footer: Row | None = None
        self._stray: tuple[Row, int] | None = None

    def _load_regular(self, lines: list[str], separator: str) -> dict[int, Array] | None:
        """The wanted columns, if every line is one row with the same cells and all of them are in order."""
        width = len(self._layout.columns)
        if separator != SPACE and '"' not in lines[0]:
            width = lines[0].count(separator) + 1
        if not max(self._types) < width <= len(self._layout.columns) + 64:
            return None
        table = _load(lines, [(str(at), self._types.get(at, "U1")) for at in range(width)], separator)
        if table is None or len(table) != len(lines) or lines[-1].count('"') % 2:
            return None
        unused = (at for at in range(width) if at in self._blank or at >= len(self._layout.columns))
        if any((table[str(at)] != "").any() for at in unused):
            return None
        if 0 not in self._types and np.isin(table["0"], [mark[0] for mark in COMMENT_MARKS]).any():
            return None
        return {at: table[str(at)] for at in self._types}

    def _only_numbers(self, text: str, first_line: int, separator: str) -> Part | None:
        """Read lines of plain numbers as one long row, since a short line costs NumPy more than its numbers do."""
        width = len(self._layout.columns)
        frame = text.encode().translate(None, _NUMBER_CHARACTERS) + b"\n"
        rows = len(frame) // width
        if frame != f"{separator * (width - 1)}\n".encode() * rows:
            return None
        table = _load([text.replace("\n", separator)], float, separator)
        if table is None or table.size != rows * width or not np.isfinite(table).all():
            return None
        table = table.reshape(rows, width)
        values = table.take([column.index for column in self._channels], axis=1)
        times = [table[:, column.index] for column in self._clock]
        return Part(values, times, np.arange(first_line, first_line + rows))

    def _regular_part(self, text: str, first_line: int) -> Part | None:
        separator = self._dialect.separator
        if self._dialect.decimal == ",":
            text = text.translate(_SWAPPED_MARKS)
            separator = separator.translate(_SWAPPED_MARKS)
        if self._is_all_numbers and (part := self._only_numbers(text, first_line, separator)):
            return part
        lines = text.split("\n")
        numbers = np.arange(first_line, first_line + len(lines))
        columns = self._load_regular(lines, separator)
        if columns is None:
            kept = [at for at, line in enumerate(lines) if line.strip(f" \t{separator}")]
            numbers = numbers[kept]
            columns = self._load_regular([lines[at] for at in kept], separator) if 0 < len(kept) < len(lines) else None
        if columns is None:
            return None
        values = np.stack([columns[column.index] for column in self._channels], axis=1)
        times = [columns[column.index] for column in self._clock]
        if not all(np.isfinite(array).all() for array in (values, *times) if array.dtype.kind != "S"):
            return None
        if not all(is_stamp(array[-1].decode("latin-1")) for array in times if array.dtype.kind == "S"):
            return None  # the last line may be a footer
        return Part(values, times, numbers)

    def _helpful_flag(self, row: Row, column: Column) -> str:
        """The remedy by flags for a faulty cell."""
        cell = row.cell(column.index)
        other_mark = "," if self._dialect.decimal == "." else "."
        if any(row.cells == title.cells for title in self._layout.titles):
            return "drop every line that repeats the header, as grep -v does"
        if Dialect(SPACE, other_mark).number(cell) is not None and self._dialect.kind(cell) == "text":
            return f"give --decimal {other_mark}"
        if self._dialect.kind(cell) in ("empty", "missing") and column not in self._clock:
            return "bridge it with --interpolate HZ" if self._clock else "read around it with --time"
        if (
            re.search(r"\d\s*[;|\t ]\s*[-+]?\d", row.text.replace(self._dialect.separator, "x"))
            and column.kind == "number"
        ):
            return "give another --separator"
        other_column = ", or another --time-column" if column in self._clock else ""
        return f"give --skip-rows {row.line} if the data begin below it{other_column}"

    def _fault(self, row: Row, column: Column) -> TableError:
        cell = row.cell(column.index)
        where = f"in line {row.line}, {column.label}"
        wanted = "a date or time" if column.kind == "stamp" else "a finite number"
        if self._dialect.kind(cell) == "text" and column.kind == "number":
            wanted = f"a number with a decimal {'comma' if self._dialect.decimal == ',' else 'point'}"
        fault = f"{shown(cell)} {where}, which is not {wanted}; correct or remove it"
        if not cell:
            fault = f"no value {where}; fill the gap, or pick other columns with FILE:NAME"
        return TableError(f"{self._source.name} is CSV with {fault}", self._helpful_flag(row, column))

    def _value(self, row: Row, column: Column) -> float | complex | bytes:
        cell = row.cell(column.index)
        if column.kind == "stamp":
            if self._dialect.kind(cell) == "stamp":
                return cell.encode()
        elif (number := self._dialect.number(cell)) is not None:
            is_allowed = isinstance(number, float) or self._types[column.index] == np.dtype(complex)
            if is_allowed and isfinite(number):
                return number
        elif self._allows_gaps and column not in self._clock and self._dialect.kind(cell) in ("empty", "missing"):
            return nan
        raise self._fault(row, column)

    def _is_footer(self, row: Row) -> bool:
        """Whether a row is words below the data, such as totals with their label."""
        usual = [self._dialect.kind(row.cell(column.index)) for column in self._layout.columns if column.kind in VALUES]
        is_label = self._dialect.kind(row.cell(0)) == "text" and row.cell(0)[0].isalpha()
        return is_label and (usual[0] == "text" or set(usual) == {"empty"})

    def _check_extra_cells(self, row: Row) -> None:
        for at, cell in enumerate(row.cells):
            if cell and (at in self._blank or at >= len(self._layout.columns)):
                if at >= len(self._layout.columns) and self._dialect.kind(cell) == "number":
                    raise TableError(
                        f"{self._source.name} is CSV with {len(row.cells)} cells in line {row.line}, and "
                        f"{len(self._layout.columns)} in others; correct that line, and quote any number that has the "
                        "separator in it",
                        "give --separator and --decimal if they are misjudged",
                    )
                self._stray = self._stray or (row, at)

    def _irregular_part(self, text: str, first_line: int) -> Part:
        values, times, numbers = [], [], []
        for row in self._dialect.rows(text.split("\n"), first_line):
            if row.is_comment or (not row.cells and not row.is_one_empty_cell):
                continue
            if self._is_footer(row):
                self._footer = self._footer or row
                continue
            if self._footer:  # which was none, since more data follow
                columns = (*self._clock, *self._channels, *self._layout.columns)
                faulty = (own for own in columns if self._dialect.kind(self._footer.cell(own.index)) != own.kind)
                raise self._fault(self._footer, next(faulty))
            self._check_extra_cells(row)
            times.append([self._value(row, column) for column in self._clock])
            values.append([self._value(row, column) for column in self._channels])
            numbers.append(row.line)
        clock = [np.array(column) for column in zip(*times, strict=True)]
        return Part(np.array(values, self.dtype), clock, np.array(numbers))

    def _is_cut(self, line: str, before: str) -> bool:
        """Whether the file's last line was cut short, judging by the line before it."""
        width = max(column.index for column in self._layout.columns if column.kind in VALUES) + 1
        cells, whole = (self._dialect.split(text)[:width] for text in (line, before))
        row = Row(0, cells)
        if not cells or len(cells) > len(whole) or row.is_comment or self._is_footer(row):
            return False
        if has_final_line_end(self._source):
            return len(cells) < len(whole) and not line.rstrip(" ").endswith(self._dialect.separator)
        is_unfinished = self._dialect.kind(cells[-1]) not in VALUES and not re.search(r"[^\W\deE]", cells[-1])
        # A cut number is still one, and is found out only where all the others have as many decimals.
        decimals = [len(own.cell(width - 1).lstrip("+-0123456789")) for own in self._layout.sample[:-1]]
        is_shorter = len(decimals) > 7 and len(cells[-1].lstrip("+-0123456789")) < min(decimals) == max(decimals)
        return len(cells) < len(whole) or is_unfinished or is_shorter or line.count('"') % 2 == 1

    def _texts(self, advance: feedback.Advance) -> Iterator[tuple[int, str]]:
        """The lines of data in parts, without a last line that is cut short."""
        before = ""
        parts = parts_after(self._source, self._layout.first_line - 1, advance)
        for part, following in pairwise(chain(parts, [None])):
            assert part
            first_line, text = part
            head, _, last = text.rpartition("\n")
            if not following and head.count('"') % 2 == 0 and self._is_cut(last, head.rpartition("\n")[2] or before):
                number = first_line + text.count("\n")
                feedback.warn(
                    f"{self._source.name}: the last line, {number}, is cut short and is not read: {shown(last)}"
                )
                text = head
            before = last
            if text:
                yield first_line, text

    def _parts(self) -> Iterator[Part]:
        with feedback.progress("reading", self._source.size) as advance:
            yield from (self._part(text, first_line) for first_line, text in self._texts(advance))

    def _part(self, text: str, first_line: int) -> Part:
        try:
            part = None if self._footer else self._regular_part(text, first_line)
            return part or self._irregular_part(text, first_line)
        except QuoteError as error:
            raise self._source.error(
                f"is CSV with a quote in line {error.args[0]} that is not closed; close or remove it"
            ) from None

    def parts(self) -> Iterator[Part]:
        """All the rows, in order. Each part has some."""
        name = self._source.name
        last_line = self._layout.first_line - 1
        gap = self._layout.gap
        if gap and gap.is_one_empty_cell:
            raise self._fault(gap, self._channels[0])
        first_skipped = gap.line if gap else None
        for part in self._parts():
            if len(part.lines):
                if first_skipped is None and part.lines[-1] - last_line > len(part.lines):
                    expected = np.arange(last_line + 1, last_line + 1 + len(part.lines))
                    first_skipped = expected[np.argmax(part.lines != expected)]
                last_line = part.lines[-1]
                yield part
        if first_skipped and not self._clock:
            feedback.warn(
                f"{name}: lines without data are skipped, the first being line {first_skipped}; "
                "if a sample is missing there, all later ones are too early, so fill it in"
            )
        if self._footer:
            feedback.warn(
                f"{name}: the text from line {self._footer.line} on, {shown(self._footer.cell(0))}, is not data"
            )
        if self._stray and not self._source.member:
            row, at = self._stray
            feedback.warn(
                f"{name}: column {at + 1} is mostly empty and is not read; line {row.line} has {shown(row.cells[at])}"
            )
