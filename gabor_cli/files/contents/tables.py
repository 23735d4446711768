"""Long tables of numbers, which arrive in parts."""

from collections.abc import Iterator

from gabor_cli.files.access.destination import Destination
from gabor_cli.records import record


@record
class Table:
    headings: tuple[str, ...]
    units: dict[str, str]
    parts: Iterator[list[tuple[float, ...]]]


def write_csv(destination: Destination, table: Table) -> None:
    with destination.open() as output:
        output.write(f"{','.join(table.headings)}\n".encode())
        for rows in table.parts:
            output.write("".join(f"{','.join(map(repr, row))}\n" for row in rows).encode())
            output.check()
