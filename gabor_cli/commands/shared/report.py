"""Results on standard output: a table for people, strict JSON for scripts."""

import json
import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from gabor_cli.commands.shared.terminal import printable

if TYPE_CHECKING:
    from gabor_cli.files.contents.tables import Table as LongTable


def _strict(value: Any) -> Any:
    """Plain JSON values, with null for numbers that are not finite."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | str | None) else str(value)


def json_text(value: Any, indent: int | None = None) -> str:
    return json.dumps(_strict(value), indent=indent, allow_nan=False)


def cell(value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e12 else f"{value:.6g}"
    if isinstance(value, list | tuple):
        return ", ".join(map(cell, value[:12])) + (f", … ({len(value)} values)" if len(value) > 12 else "")
    return "-" if value is None else printable(str(value))


def print_table(rows: Iterable[Sequence[Any]], headings: Sequence[str] = (), numeric: bool = False) -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    texts = [[Text(cell(value)) for value in row] for row in rows]
    columns = [
        Column(Text(heading), justify="right" if numeric else "left", overflow="fold")
        for heading in headings or [""] * len(texts[0])
    ]
    table = Table(*columns, box=None, show_header=bool(headings), pad_edge=False)
    for row in texts:
        table.add_row(*row)
    console = Console(width=None if sys.stdout.isatty() else 500)
    with console.capture() as capture:
        console.print(table)
    text = "".join(line.rstrip() + "\n" for line in capture.get().splitlines())
    sys.stdout.write(text.encode(console.encoding, "backslashreplace").decode(console.encoding))


def print_report(report: Mapping[str, Any], as_json: bool) -> None:
    """A value is a figure, a mapping of figures, or a list of mappings, which is a table of its own."""
    if as_json:
        print(json_text(report, indent=2))
        return
    rows: list[tuple[str, Any]] = []
    tables = []
    for key, value in report.items():
        if isinstance(value, Mapping):
            rows += [(f"{key} {inner}", item) for inner, item in value.items()]
        elif isinstance(value, list) and all(isinstance(item, Mapping) for item in value):
            tables += [value] if value else []
        elif value is not None:
            rows.append((key, value))
    print_table(rows)
    for table in tables:
        print()
        numeric = not any(isinstance(value, str) for value in table[0].values())
        print_table([list(row.values()) for row in table], list(table[0]), numeric)


def print_beside(report: Mapping[str, Any], given: Mapping[str, Any]) -> None:
    """The report of a command that may also write a file, unless that file takes standard output."""
    if given["path"] != "-":
        print_report(report, given["as_json"])


def print_long_table(table: "LongTable", name: str, as_json: bool) -> None:
    """Printed as it arrives, in columns of fixed width."""
    write = sys.stdout.write
    if not as_json:
        headings = [f"{key} ({table.units[key]})" if key in table.units else key for key in table.headings]
        write("".join(f"  {heading:>12}" for heading in headings) + "\n")
        line = "".join(f"  %{max(len(heading), 12)}.8g" for heading in headings) + "\n"
        for rows in table.parts:
            write("".join(line % row for row in rows))
        return
    write(f'{{"units": {json_text(table.units)}, "{name}": [')
    separator = "\n"
    for rows in filter(None, table.parts):
        write(separator + ",\n".join(json_text(dict(zip(table.headings, row, strict=True))) for row in rows))
        separator = ",\n"
    write("\n]}\n")
