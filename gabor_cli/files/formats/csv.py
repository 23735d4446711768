"""Tables of numbers as text."""

from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.tables import Table


def _write_table(destination: Destination, table: Table) -> None:
    with destination.open() as output:
        output.write(f"{','.join(table.headings)}\n".encode())
        for rows in table.parts:
            output.write("".join(f"{','.join(map(repr, row))}\n" for row in rows).encode())
            output.check()


FORMAT = Format("csv", write_table=_write_table)
