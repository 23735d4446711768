"""What the titles of a table say about its rate."""

import re

from gabor_cli.files.contents.rates import may_state_rate, roundest_rate
from gabor_cli.files.formats.text.cells import SPACE, Dialect, Row
from gabor_cli.units import is_time_or_rate

_MOST_CELLS = 64  # that are looked at in a title
_LONGEST_UNIT = 12  # characters
_NUMBER_AND_REST = re.compile(r"(?s)((?:[-+\d.,]|[ '’\xa0\u202f](?=\d{3}))*(?:[eE][-+]?\d+)?)(.*)")


def _begins_with_number(cell: str) -> bool:
    return re.match(r"\+?[.,]?\d", cell) is not None


def _value(name: str, cells: list[str]) -> str | None:
    """The value after a name: a number with its unit on either side, or the unit that the name asks for."""
    first, second = [*cells, "", ""][:2]
    if not _begins_with_number(first):
        if name.lower().endswith(("unit", "units")):
            return first or None
        return f"{second} {first}" if is_time_or_rate(first) and _begins_with_number(second) else None
    if _begins_with_number(second) and not is_time_or_rate(second):  # one for each channel, which must agree
        return first if set(filter(_begins_with_number, cells)) == {first} else f"{first} and {second}"
    may_be_unit = len(cells) == 2 and len(second) <= _LONGEST_UNIT and not first[-1].isalpha()
    return f"{first} {second}" if is_time_or_rate(second) or may_be_unit else first


def _title_cells(row: Row, dialect: Dialect) -> list[str]:
    """The cells, with those joined again that were cut within a sentence, as `rate: 25,6 kHz` is."""
    cells = row.cells[:_MOST_CELLS]
    if dialect.separator == SPACE:
        return [" ".join(cells)]
    joined: list[str] = []
    for cell in cells:
        is_cut = joined and re.search(r"[:=\s][\d.,]*\d$", joined[-1]) and f"{joined[-1]},{cell}" in row.text
        if is_cut and cell[:1].isdigit():
            joined[-1] += f",{cell}"
        else:
            joined.append(cell)
    return joined


def _pairs(row: Row, dialect: Dialect) -> dict[str, str]:
    """A title as names and values: in neighbouring cells, or as `name: value` within one."""
    cells = [cell.lstrip("#%/ ").rstrip(":= ") for cell in _title_cells(row, dialect) if len(cell) < 200]
    pairs = {}
    for at, cell in enumerate(cells):
        name, *own = re.split(r"\s*[:=]\s*|\s+(?=\d)", cell, maxsplit=1)
        following = own or cells[at + 1 :]
        if may_state_rate(name) and (value := _value(name, following)):
            pairs[name] = value
    return pairs


def states_rate(row: Row, dialect: Dialect) -> bool:
    return bool(_pairs(row, dialect))


def rate_facts(titles: list[Row], dialect: Dialect) -> dict[str, str]:
    """Names and values for `stated_rate`, with the numbers as Python writes them."""
    facts: dict[str, str] = {}
    for at, row in enumerate(titles):
        pairs = _pairs(row, dialect)
        facts |= pairs
        may_head_values = not pairs and at + 1 < len(titles)
        for column, name in enumerate(row.cells[:_MOST_CELLS] if may_head_values else ()):
            below = titles[at + 1].cell(column)
            if name not in facts and may_state_rate(name) and dialect.kind(below) == "number":
                facts[name] = below
    for name, text in facts.items():
        digits, unit = _NUMBER_AND_REST.findall(text)[0]
        readings = (Dialect(SPACE, decimal).number(digits) for decimal in (dialect.decimal, ".", ","))
        facts[name] = next((f"{number!r}{unit}" for number in readings if number is not None), text)
    return facts


def labview_advice(titles: list[Row], dialect: Dialect, column: int) -> str | None:
    """How to use the Delta_X that a LabVIEW file states above a column, if it is a step in time."""
    stated = {row.cell(0): row.cell(column) for row in titles}
    step = dialect.number(stated.get("Delta_X", ""))
    if not (isinstance(step, float) and 1e-100 < step < 1e100) or stated.get("X_Dimension", "Time") != "Time":
        return None
    return f"to use its Delta_X of {stated['Delta_X']} s, give --rate {roundest_rate(step, 5e-7):.12g}"
