"""Where a table's data begin, what each column holds, and what the lines above say about them."""

import re
from collections import Counter

from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.rates import may_state_rate
from gabor_cli.files.formats.text.cells import SPACE, VALUES, CellType, Dialect, Row, TableError, shown
from gabor_cli.files.formats.text.dialects import find_dialect
from gabor_cli.files.formats.text.lines import parts_after
from gabor_cli.files.formats.text.titles import rate_facts, states_rate
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.units import seconds_in

MOST_COLUMNS = 16384
MOST_TITLE_LINES = 1000
MOST_TITLE_CHARACTERS = 1 << 20

_SAMPLE_LINES = 200  # beyond the titles
_SAMPLE_CELLS = 20_000
_SIDE_TITLE_LINES = 30
_UNIT = re.compile(
    r"[(\[].*[)\]]|[pnuµμmckMG]?(V|A|W|g|m|Pa|Hz|N|T|Ω|Ohm|bar|rad|Nm|J|l)(rms|pp)?|.*[/°%²^].*|dB\w*|-|1"
    r"|(?i:volts?|amps?|amperes?|watts?|counts?|sequence|deg\w*|rpm|psi|ppm|units?|a\.?u\.?|ts|rn|smp|avg)"
)


@record
class Column:
    index: int  # counted from 0
    kind: CellType
    name: str
    unit: str  # from a row of units

    @property
    def label(self) -> str:
        return shown(self.name) if self.name else f"column {self.index + 1}"


@record
class TableLayout:
    """The form of a table. `sample` is its first rows of data, and `facts` what the titles say of the rate."""

    dialect: Dialect
    columns: list[Column]
    titles: list[Row]
    sample: list[Row]
    facts: dict[str, str]
    gap: Row | None  # an empty row above the first numbers, where a sample may be missing

    @property
    def first_line(self) -> int:
        return self.sample[0].line

    def first_stamp(self, column: Column) -> str:
        """The column's first timestamp. Midnight if it has none, in which case its first row will be refused."""
        cells = (row.cell(column.index) for row in self.sample)
        return next((cell for cell in cells if self.dialect.kind(cell) == "stamp"), "00:00:00")

    @property
    def has_header(self) -> bool:
        return any(column.name for column in self.columns)


def _first_lines(source: Source, skipped: int) -> list[str]:
    """The first lines after those that are skipped, enough to hold the titles and some data."""
    lines: list[str] = []
    size = 0
    for _, text in parts_after(source, skipped):
        lines += text.split("\n", MOST_TITLE_LINES + _SAMPLE_LINES)
        size += len(text)
        if len(lines) >= MOST_TITLE_LINES + _SAMPLE_LINES or (size > 1.25 * MOST_TITLE_CHARACTERS and len(lines) > 8):
            break
    return lines[: MOST_TITLE_LINES + _SAMPLE_LINES]


def _value_columns(kinds: list[CellType]) -> list[int]:
    return [column for column, kind in enumerate(kinds) if kind in VALUES]


def _column_kinds(rows: list[Row], dialect: Dialect) -> list[CellType]:
    """What the columns hold in the later rows that have values, where no title is."""
    judged: list[list[CellType]] = []
    for row in reversed(rows):
        kinds = [dialect.kind(cell) for cell in row.cells]
        if not row.is_comment and _value_columns(kinds):
            judged.append(kinds)
        if len(judged) >= 60 or len(judged) * len(kinds) > _SAMPLE_CELLS:
            break
    # In a short file the titles are among those rows, so only the rows most like the last ones count.
    patterns = [tuple(kind in VALUES for kind in kinds) for kinds in judged]
    latest = Counter(patterns[: max(3, len(judged) // 2)])
    if not latest:
        return []
    usual = max(latest, key=lambda pattern: (latest[pattern], sum(pattern)))
    judged = judged[: len(patterns) - patterns[::-1].index(usual)]
    found: list[CellType] = []
    for column in range(max(map(len, judged))):
        counts = Counter(kinds[column] for kinds in judged if column < len(kinds))
        if column >= len(usual) and 4 * counts.total() < len(judged):
            break
        if counts["stamp"] > counts["number"]:
            found.append("stamp")
        elif counts["number"] + counts["missing"] > counts["text"] / 4 and (counts["number"] or not counts["text"]):
            found.append("number")
        else:
            found.append("text" if counts["text"] else "empty")
    return found


def _is_data(row: Row, kinds: list[CellType], dialect: Dialect) -> bool:
    """Whether the row has a value wherever the data have one."""
    if row.is_comment or (kinds[:2] == ["empty", "number"] and dialect.kind(row.cell(0)) == "text"):
        return False  # LabVIEW's titles have their names in the column that the data leave empty
    return all(dialect.kind(row.cell(at)) == kinds[at] for at in _value_columns(kinds))


def _is_faulty_data(row: Row, kinds: list[CellType], dialect: Dialect) -> bool:
    """Whether a row just above the data belongs to them, so that its fault is reported and not skipped."""
    cells = [row.cell(column) for column in _value_columns(kinds)]
    wanted = [(dialect.kind(row.cell(column)), kinds[column]) for column in _value_columns(kinds)]
    if row.is_comment or _is_numbering(row) or all(set(cell) <= set("-*.?") for cell in row.cells):
        return False
    if all(found in (kind, "missing", "empty") for found, kind in wanted):
        is_title = len(row.cells) == 1 < len(wanted) and row.cell(0).isdigit()
        return not is_title and any(found != "empty" for found, _ in wanted)
    has_digits = all(re.search(r"\d", cell) for cell in cells)
    has_value = any(found == kind for found, kind in wanted)
    has_word = any(re.search(r"[^\W\deE]", cell) for cell in cells)
    is_slip = has_digits and (has_value or not has_word) and not states_rate(row, dialect)
    return is_slip or (wanted[0][0] == wanted[0][1] and len(row.cells) >= len(wanted))


def _is_numbering(row: Row) -> bool:
    """Whether a row is the header 0,1,2,… that pandas writes for unnamed columns, perhaps after its index."""
    names = row.cells if row.cell(0) else row.cells[1:]
    return names == [str(number) for number in range(len(names))] and (len(names) > 2 or not row.cell(0))


def _first_data(rows: list[Row], kinds: list[CellType], dialect: Dialect) -> int | None:
    """The index of the first row of data."""
    values = _value_columns(kinds)
    first = next((at for at, row in enumerate(rows) if _is_data(row, kinds, dialect)), None)
    if first is None:
        return next((at for at, row in enumerate(rows) if _is_faulty_data(row, kinds, dialect)), None)
    for at in range(first + 1, min(first + 4, len(rows) - 1)):
        # Numbers among the titles, if a full header follows them.
        is_header = len(values) > 1 and all(dialect.kind(rows[at].cell(column)) == "text" for column in values)
        is_new_header = (
            is_header and not rows[at].is_comment and all(rows[at].cells != row.cells for row in rows[:first])
        )
        if is_new_header and (later := _first_data(rows[at:], kinds, dialect)):
            return at + later
    has_fractions = len(rows) > first + 1 and not any(cell.isdigit() for cell in rows[first + 1].cells)
    if first == 0 and _is_numbering(rows[0]) and has_fractions:
        return 1
    while first and _is_faulty_data(rows[first - 1], kinds, dialect):
        first -= 1
    return first


def _headings(row: Row, width: int, dialect: Dialect) -> list[str]:
    """A row's cells as the headings of columns, even in a comment or with another separator."""
    cells = list(row.cells)
    if row.is_comment and cells[0] != "#":
        cells[0] = cells[0].lstrip("#%/ ")
    if dialect.separator == SPACE:
        if cells[0] == "#" and len(cells) != width:
            del cells[0]
        if len(cells) > width and len(aligned := re.split(r"\s\s+|\t", row.text.lstrip("#% ").strip())) == width:
            cells = aligned
        elif len(cells) > width:
            cells = re.findall(r"\S+(?: [(\[].*?[)\]](?!\S))?", " ".join(cells))
    if len(cells) == 1 < width:
        splits = (
            Dialect(separator, ".").split(cells[0]) for separator in ((",", ";", SPACE) if row.is_comment else ",;")
        )
        cells = next((split for split in splits if len(split) == width), cells)
    return [" ".join(cell.split()) for cell in cells]


def _header(titles: list[Row], kinds: list[CellType], dialect: Dialect) -> tuple[list[str], list[str]]:
    """The names and the units of the columns, where there are any."""
    values = _value_columns(kinds)
    width = values[-1] + 1
    block: list[list[str]] = []  # the rows of headings, upwards
    for row in reversed(titles):
        cells = _headings(row, width, dialect)
        filled = [cells[column] for column in values if column < len(cells) and cells[column]]
        has_words = any(dialect.kind(cell) == "text" for cell in filled)
        is_numbered = re.match(r"(?i)(x|t|time)\b", cells[0])  # channels with numbers for names, beside the time
        has_values = any(dialect.kind(cell) in VALUES for cell in filled) and not is_numbered
        fits = len(cells) >= width or (not block and all(map(_is_unit, filled)))
        if row.is_comment and (len(cells) != len(kinds) or may_state_rate(re.split("[:=]", cells[0])[0])):
            fits = False
        if dialect.separator == SPACE and len(cells) > len(kinds):
            fits = False
        if fits and (has_words or _is_numbering(row)) and not (block and has_values) and not states_rate(row, dialect):
            block.append(cells)
        elif block:
            break
    units: list[str] = []
    while len(block) > 1 and _are_units(block[0], values) and all(block[1][column] for column in values[1:]):
        units = block.pop(0)
    return (block[0] if block else []), [unit.strip("()[] ") for unit in units]


def _is_unit(cell: str) -> bool:
    return bool(seconds_in(cell) or (len(cell) < 40 and _UNIT.fullmatch(cell)))


def _are_units(cells: list[str], values: list[int]) -> bool:
    filled = [cells[column] for column in values if column < len(cells) and cells[column]]
    return bool(seconds_in(filled[0].strip("()[] "))) or 2 * sum(map(_is_unit, filled)) >= len(filled)


def _side_titles(sample: list[Row], kinds: list[CellType]) -> list[Row]:
    """The cells to the left of the first rows, where some oscilloscopes write their settings."""
    margin = _value_columns(kinds)[0]
    return [Row(row.line, row.cells[:margin]) for row in sample[:_SIDE_TITLE_LINES]] if margin > 1 else []


def _first_gap(rows: list[Row], first_line: int, width: int, *, has_header: bool) -> Row | None:
    """A row of empty cells just above the first numbers. In a single column, an empty line is one."""
    titles = [row for row in rows if row.line < first_line and row.cells]
    if titles and (not has_header or titles[-1].is_comment):
        return None
    between = (row for row in rows if (titles[-1].line if titles else 0) < row.line < first_line)
    return next((row for row in between if width == 1 or row.text.strip(" ")), None)


def _tell_doubts(source: Source, titles: list[Row], sample: list[Row], kinds: list[CellType], dialect: Dialect) -> None:
    """Warn where a title may be data, or the first row a header."""
    name = source.name
    if titles and not titles[-1].is_comment and _looks_like_data(titles[-1], kinds, dialect):
        feedback.warn(f"{name}: line {titles[-1].line} has numbers among its text, and is not taken as data")
    if len(dropped := [row for row in titles if _is_data(row, kinds, dialect)]) > 1:
        feedback.warn(
            f"{name}: the numbers from line {dropped[0].line} on are above a header, and are not read; "
            f"--skip-rows {dropped[-1].line} confirms that"
        )
    is_numbered = not titles and sample[0].cells in (["0"], ["0", "1"]) and len(sample) > 1
    if is_numbered and not any(cell.lstrip("-").isdigit() for row in sample[1:] for cell in row.cells):
        tell = feedback.warn if len(kinds) > 1 else feedback.note  # a single column often begins with 0
        tell(
            f"{name}: line {sample[0].line}, {shown(sample[0].text)}, is read as data; "
            f"if it is the header that pandas writes, give --skip-rows {sample[0].line}"
        )


def find_layout(source: Source, reading: Reading) -> TableLayout:
    """Find the layout of a table from its first lines."""
    skipped = reading.skip_rows or 0
    lines = _first_lines(source, skipped)
    dialect = find_dialect(source, lines, reading) if lines else None
    all_rows = list(dialect.rows(lines, skipped + 1, strict=False)) if dialect else []
    rows = [row for row in all_rows if row.cells]
    if wide := next((row for row in rows if len(row.cells) > MOST_COLUMNS), None):
        raise source.error(
            f"is CSV with {len(wide.cells)} columns in line {wide.line}, and the limit is {MOST_COLUMNS}; "
            "write one sample to a line"
        )
    kinds = _column_kinds(rows, dialect) if dialect else []
    first = _first_data(rows, kinds, dialect) if dialect and _value_columns(kinds) else None
    if dialect is None or first is None or rows[first].line > skipped + MOST_TITLE_LINES + 1:
        lines_seen = f"{MOST_TITLE_LINES} lines after line {skipped}" if skipped else f"first {MOST_TITLE_LINES} lines"
        raise TableError(
            f"{source.name} is text with no rows of numbers in its {lines_seen} (or {MOST_TITLE_CHARACTERS} "
            "characters), so it is no CSV signal; put plain numbers below a header",
            "say how to find them with --skip-rows, --separator or --decimal",
        )
    titles = rows[:first]
    sample = [row for row in rows[first:] if not row.is_comment]
    names, units = _header(titles, kinds, dialect)
    if titles and len(titles[-1].cells) == len(kinds) - 1 and _has_row_names(sample):
        names = ["", *titles[-1].cells]
    kinds += ["empty"] * (len(names) - len(kinds))
    for column, name in enumerate(names):  # a channel that ends early is a fault to report, not a column to skip
        if name and kinds[column] == "empty" and dialect.kind(sample[0].cell(column)) == "number":
            kinds[column] = "number"
    _tell_doubts(source, titles, sample, kinds, dialect)
    columns = [Column(at, kind, Row(0, names).cell(at), Row(0, units).cell(at)) for at, kind in enumerate(kinds)]
    facts = rate_facts(_side_titles(sample, kinds), dialect) | rate_facts(titles, dialect)
    gap = _first_gap(all_rows, sample[0].line, len(columns), has_header=any(names))
    return TableLayout(dialect, columns, titles, sample, facts, gap)


def _has_row_names(sample: list[Row]) -> bool:
    """Whether the rows are numbered in quotes, as by R, which leaves that column out of the header."""
    return all(row.text.startswith(f'"{number}"') for number, row in enumerate(sample[:9], 1))


def _looks_like_data(row: Row, kinds: list[CellType], dialect: Dialect) -> bool:
    """Whether a title may be a first row with a slip in it."""
    cells = [row.cell(column) for column, kind in enumerate(kinds) if kind == "number"]
    has_number = any(re.search(r"^[-+]?[.,]?\d|\d[.,]\d", cell) for cell in cells)
    return has_number and len(row.cells) <= len(kinds) and not _is_numbering(row) and not states_rate(row, dialect)
