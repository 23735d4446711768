"""Long tables of numbers, which arrive in parts."""

from collections.abc import Iterator

from gabor_cli.records import record


@record
class Table:
    """`name` is the key of the rows in JSON, and `units` has an entry for each heading that has one."""

    name: str
    headings: tuple[str, ...]
    units: dict[str, str]
    parts: Iterator[list[tuple[float, ...]]]
    is_live: bool = False  # whether each part should be delivered at once
