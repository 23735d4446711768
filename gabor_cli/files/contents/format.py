"""What a module in `formats` provides."""

from collections.abc import Callable

from gabor_cli.engine.streams.stream import Stream
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.result import Result, Table
from gabor_cli.files.contents.signal import Origin, Signal
from gabor_cli.files.contents.stored import StoredArray
from gabor_cli.records import record


@record
class Format:
    """A container holds samples or arrays, and has the reader and the writer that suit what it holds."""

    name: str  # as gabor info reports it
    sniff: Callable[[Source], bool] = lambda source: False
    is_certain: bool = False  # whether headerless samples could not pass `sniff` by chance
    linked_files: Callable[[Source], list[str]] = lambda source: []  # that hold part of it
    read_signal: Callable[[Source, Reading], Signal] | None = None
    read_array: Callable[[Source], StoredArray] | None = None  # the member that the source names, or the only one
    read_table: Callable[[Source, Reading], StoredArray] | None = None  # for a signal, with the flags for tables
    members: Callable[[Source], dict[str, tuple[int, ...]]] | None = None  # with their shapes, if FILE:NAME picks one
    members_are_columns: bool = False  # of one table, which is read whole unless some are picked
    write_signal: Callable[[Destination, Stream, Origin], None] | None = None  # from (channels, samples)
    write_result: Callable[[Destination, Result], None] | None = None
    write_table: Callable[[Destination, Table], None] | None = None
