"""Tables of numbers as text. The reader, in `text`, is imported only once a file turns out to be one."""

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from gabor_cli.engine.streams.pipeline import in_order
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import UsageError
from gabor_cli.files.access.atomic import send
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.result import Table
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.formats.text.lines import opening_text

if TYPE_CHECKING:
    from gabor_cli.files.formats.text.reader import TextTable

_WRITTEN_CELLS = 1 << 15  # at a time


def _sniff(source: Source) -> bool:
    """Text with a digit in it, or with a name that says so."""
    if (opening := opening_text(source, 4096)) is None:
        return False
    is_named = source.name.lower().endswith((".csv", ".tsv"))
    return is_named or re.search("[0-9]", opening_text(source, 1 << 18) or opening) is not None


def _tables_read(source: Source) -> dict[object, "TextTable"]:
    return {}


def _table(source: Source, reading: Reading) -> "TextTable":
    """The table, which is parsed once for each choice of the flags that change its columns or rows."""
    from gabor_cli.files.formats.text.reader import TextTable

    tables = source.once(_tables_read)
    flags = (reading.skip_rows, reading.separator, reading.decimal, reading.time_column, reading.interpolate)
    if flags not in tables:
        tables[flags] = TextTable(source, reading)
    return tables[flags]


def _cell(value: float | str, separator: str = ",") -> str:
    """A number with all its digits, or a text that a spreadsheet will neither split nor take for a formula."""
    if not isinstance(value, str):
        return repr(value)
    text = f"'{value}" if value.startswith(("=", "+", "-", "@")) else value
    return '"' + text.replace('"', '""') + '"' if set(text) & {separator, '"', "\n", "\r"} else text


def _lines(rows: Sequence[tuple[float | str, ...]]) -> bytes:
    columns = (map(_cell if isinstance(column[0], str) else repr, column) for column in zip(*rows, strict=True))
    return "".join(f"{','.join(cells)}\n" for cells in zip(*columns, strict=True)).encode()


def _write_table(destination: Destination, table: Table) -> None:
    header = f"{','.join(map(_cell, table.headings))}\n".encode()
    pieces = map(_lines, table.parts)
    if table.is_live:
        send(destination.path, header, pieces)
        return
    with destination.open() as output:
        output.write(header)
        for piece in pieces:
            output.write(piece)
            output.check()


def _write_signal(destination: Destination, signal: Stream, origin: Origin) -> None:
    """The times, if there is a rate, and a column for each channel or each of its parts. No digit is lost."""
    if destination.subtype:
        raise UsageError("CSV holds every sample in full, so --subtype does not apply; leave it out")
    is_tsv = destination.format == "tsv" or (not destination.format and destination.path.lower().endswith(".tsv"))
    separator = "\t" if is_tsv else ","
    parts = (" real", " imag") if signal.is_complex else ("",)
    names = origin.channel_names or [f"channel {channel}" for channel in range(signal.lanes)]
    headings = [_cell(name + part, separator) for name in names for part in parts]
    if origin.sample_rate:
        headings.insert(0, "time (s)")
    line = separator.join(["%r"] * len(headings)) + "\n"
    step = max(_WRITTEN_CELLS // len(headings), 1)
    with destination.open(4 * len(headings) * signal.rows, "write NPY or HDF5, which are smaller") as output:
        if origin.sample_rate and signal.rows == 1:  # one time has no step
            output.write(f"# sample rate: {float(origin.sample_rate)!r} Hz\n".encode())
        output.write(f"{separator.join(headings)}\n".encode())
        for block, start in in_order(signal, "writing"):
            for first in range(0, block.shape[1], step):
                samples = block[:, first : first + step].T
                rows = np.ascontiguousarray(samples, complex if signal.is_complex else float).view(float)
                if origin.sample_rate:
                    rows = np.column_stack([origin.sampling.time(start + first + np.arange(len(rows))), rows])
                output.write((line * len(rows) % tuple(rows.ravel().tolist())).encode())
                output.check()


FORMAT = Format(
    "csv",
    sniff=_sniff,
    read_array=lambda source: _table(source, Reading()).array(),
    read_table=lambda source, reading: _table(source, reading).array(),
    members=lambda source: _table(source, Reading()).members(),
    members_are_columns=True,
    write_signal=_write_signal,
    write_table=_write_table,
)
