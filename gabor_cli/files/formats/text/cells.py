"""The cells of a line, and the numbers in them."""

import csv
import re
from collections.abc import Iterator
from typing import Literal

from gabor_cli.errors import GaborError
from gabor_cli.files.formats.text.timestamps import is_stamp
from gabor_cli.records import record

CellType = Literal["empty", "number", "stamp", "missing", "text"]

VALUES = ("number", "stamp")  # the types of cell that data consist of
SPACE = " "  # as a separator, any run of white space
COMMENT_MARKS = ("#", "%", "//")

_LONGEST_NUMBER = 400
_MISSING = re.compile(
    r"(?i)[-+]?(nan|inf|infinity|∞|1\.#\w+)|n/?a|null|none|err(or)?|ov(er)?(load|flow|range)?|ol|[-?*.]+"
    r"|#(n/a|nv|\w+(/0)?[!?])|###+"
)


def _number_pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{grouping} '’\xa0\u202f][0-9]{{3}})+)"
    return re.compile(rf"[-+−]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eEdD][-+−]?[0-9]+)?")


_NUMBERS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    decimal: str.maketrans(f"{decimal}−dD", ".-ee", f"{grouping} '’\xa0\u202f") for decimal, grouping in (".,", ",.")
}
_UNSIGNED = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_COMPLEX = re.compile(rf"\(?((?:[-+]?{_UNSIGNED}(?=[-+]))?[-+]?{_UNSIGNED})[ij]\)?")


@record
class Row:
    line: int  # counted from 1
    cells: list[str]  # trimmed, and without the empty ones at the end
    text: str = ""

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def is_one_empty_cell(self) -> bool:
        """Whether the row is `""`, which pandas and Python's csv write for a missing value in a single column."""
        return self.text.strip() == '""'

    @property
    def is_comment(self) -> bool:
        return self.cell(0).startswith(COMMENT_MARKS) and not _MISSING.fullmatch(self.cell(0))


class TableError(GaborError):
    """A table is refused. The arguments are the message, and a further remedy by flags, which only a signal has."""

    def __str__(self) -> str:
        return ", or ".join(self.args)


class QuoteError(Exception):
    """A quoted cell that does not end properly. Its argument is the line."""


@record
class Dialect:
    separator: str
    decimal: str

    def number(self, cell: str) -> float | complex | None:
        """The number in a cell, or None."""
        if len(cell) > _LONGEST_NUMBER:
            return None
        if _NUMBERS[self.decimal].fullmatch(cell):
            return float(cell.translate(_TO_PYTHON[self.decimal]))
        if cell.endswith(("i", "j", ")")) and (parts := _COMPLEX.fullmatch(cell.replace(" ", "").replace("+-", "-"))):
            return complex(f"{parts[1]}j")
        return None

    def kind(self, cell: str) -> CellType:
        if not cell:
            return "empty"
        if self.number(cell) is not None:
            return "number"
        if is_stamp(cell):
            return "stamp"
        return "missing" if _MISSING.fullmatch(cell) else "text"

    def split(self, line: str) -> list[str]:
        """The cells of one line, whatever its quotes."""
        if '"' not in line:
            return _trimmed(line.split(None if self.separator == SPACE else self.separator))
        try:
            return _trimmed(next(csv.reader([self._for_csv(line)], delimiter=self.separator, skipinitialspace=True)))
        except csv.Error:  # a cell beyond the module's limit
            return [line]

    def _for_csv(self, line: str) -> str:
        return line.replace("\t", " ").strip() if self.separator == SPACE else line

    def rows(self, lines: list[str], first_line: int, *, strict: bool = True) -> Iterator[Row]:
        """The rows of some lines; a quoted cell may span several. Unless `strict`, a stray quote ends with its line."""
        index = 0
        while index < len(lines):
            line = lines[index]
            cells = self.split(line)
            taken = 1
            if line.count('"') % 2 and not line.startswith(COMMENT_MARKS):
                following = (f"{self._for_csv(lines[at])}\n" for at in range(index, len(lines)))
                reader = csv.reader(following, delimiter=self.separator, skipinitialspace=True, strict=True)
                try:
                    cells = _trimmed(next(reader))
                    taken = reader.line_num
                except csv.Error:
                    if strict:
                        raise QuoteError(first_line + index) from None
            yield Row(first_line + index, cells, line)
            index += taken


def _trimmed(cells: list[str]) -> list[str]:
    cells = [cell.strip().strip("\ufeff") for cell in cells]
    cells = [cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def shown(text: str) -> str:
    """A cell for a message: short, and on one line."""
    return repr(text if len(text) <= 40 else f"{text[:40]}…")
