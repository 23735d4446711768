"""Results on standard output: a table for people, strict JSON for scripts."""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from gabor_cli.commands.shared.terminal import printable
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.result import Table as LongTable
from gabor_cli.jobs.job import Report, Show
from gabor_cli.system.standard_streams import flush_output, output_is_terminal, write_output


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


def _cell(value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.0f}" if value.is_integer() and abs(value) < 1e12 else f"{value:.6g}"
    if isinstance(value, list | tuple):
        return ", ".join(map(_cell, value[:12])) + (f", … ({len(value)} values)" if len(value) > 12 else "")
    return "-" if value is None else printable(str(value))


def print_table(rows: Iterable[Sequence[Any]], headings: Sequence[str] = (), numeric: bool = False) -> None:
    """Print rows in columns as wide as their contents, aligned to the right if `numeric`."""
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    texts = [[Text(_cell(value)) for value in row] for row in rows]
    columns = [
        Column(Text(heading), justify="right" if numeric else "left", overflow="fold")
        for heading in headings or [""] * len(texts[0])
    ]
    table = Table(*columns, box=None, show_header=bool(headings), pad_edge=False)
    for row in texts:
        table.add_row(*row)
    console = Console(width=None if output_is_terminal() else 500)
    with console.capture() as capture:
        console.print(table)
    text = "".join(line.rstrip() + "\n" for line in capture.get().splitlines())
    write_output(text)


def print_report(report: Mapping[str, Any], as_json: bool) -> None:
    """Print a report, whose values are figures, mappings of figures, or lists of mappings, which make tables."""
    if as_json:
        write_output(json_text(report, indent=2) + "\n")
        return
    rows: list[tuple[str, Any]] = []
    tables = []
    for key, value in report.items():
        if isinstance(value, Mapping):
            rows += [(f"{key} {inner}", item) for inner, item in value.items()]
        elif isinstance(value, list) and all(isinstance(item, Mapping) for item in value):
            tables.append(value)
        elif value is not None:
            rows.append((key, value))
    print_table(rows)
    for table in filter(None, tables):
        write_output("\n")
        numeric = not any(isinstance(value, str) for key, value in table[0].items() if key != "name")
        print_table([list(row.values()) for row in table], list(table[0]), numeric)


def _print_summaries(reports: Sequence[Mapping[str, Any]], as_json: bool) -> None:
    if as_json:
        write_output(json_text(reports, indent=2) + "\n")
        return
    for index, report in enumerate(reports):
        write_output("\n" if index else "")
        print_report(report, as_json)


def print_long_table(table: LongTable, as_json: bool) -> None:
    """Print a table as it arrives, in columns of fixed width."""
    if not as_json:
        headings = [f"{key} ({table.units[key]})" if key in table.units else key for key in table.headings]
        write_output("".join(f"  {heading:>12}" for heading in headings) + "\n")
        line = "".join(f"  %{max(len(heading), 12)}{'s' if heading == 'name' else '.8g'}" for heading in headings)
        for rows in table.parts:
            lines = (line % row for row in rows)
            write_output("".join(f"{text if text.isprintable() else printable(text)}\n" for text in lines))
            flush_output()
        return
    write_output(f'{{"units": {json_text(table.units)}, "{table.name}": [')
    separator = "\n"
    for rows in filter(None, table.parts):
        write_output(separator + ",\n".join(json_text(dict(zip(table.headings, row, strict=True))) for row in rows))
        separator = ",\n"
        flush_output()
    write_output("\n]}\n")


def printer(
    as_json: bool, destination: Destination | None = None, check: Callable[[dict[str, Any]], None] | None = None
) -> Show:
    """Prints a job's report, unless its output takes standard output, and then hands it to `check`."""

    def show(report: Report) -> None:
        if isinstance(report, LongTable):
            print_long_table(report, as_json)
            return
        if isinstance(report, list):
            _print_summaries(report, as_json)
            return
        if destination is None or not destination.is_standard_output:
            print_report(report, as_json)
        if check:
            check(report)

    return show
