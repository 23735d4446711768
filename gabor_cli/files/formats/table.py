"""The table of formats. A row names a module, whose `FORMAT` is imported only when it is needed."""

from importlib import import_module
from typing import TYPE_CHECKING

from gabor_cli.files.access.destination import Choices, Destination
from gabor_cli.files.access.source import Source
from gabor_cli.records import record
from gabor_cli.system import paths

if TYPE_CHECKING:
    from gabor_cli.files.contents.format import Format


@record
class _Row:
    """An output format is known by its first extension. `holds` lists the results that can be written in it."""

    module: str
    extensions: tuple[str, ...] = ()
    holds: tuple[str, ...] = ()

    def load(self) -> "Format":
        found: Format = import_module(f"gabor_cli.files.formats.{self.module}").FORMAT
        return found


# An input is offered to the rows in this order, so sure signatures come before guesses.
_ROWS = (
    _Row("npy", ("npy",), ("array", "signal", "window", "table")),
    _Row("audio.wav", ("wav", "wave"), ("signal", "window")),
    _Row("audio.flac", ("flac",), ("signal",)),
    _Row("hdf5.container", ("h5", "hdf5", "hdf"), ("array", "signal", "window", "table")),
    _Row("scientific.matlab"),
    _Row("scientific.netcdf"),
    _Row("radio.sigmf_archive", ("sigmf",), ("signal",)),
    _Row("radio.sigmf", ("sigmf-data", "sigmf-meta"), ("signal",)),
    _Row("unsupported"),
    _Row("audio.by_signature"),
    _Row("radio.headerless", ("raw", "bin", "iq"), ("signal",)),
    *(_Row("radio.headerless", names, ("signal",)) for names in (("cu8",), ("cs8",), ("cs16",), ("cf32", "cfile"))),
    _Row("npz"),
    _Row("csv", ("csv",), ("signal", "table")),
    _Row("csv", ("tsv",), ("signal",)),
    _Row("audio.decoded"),
)


def _holding(result: str, default: str = "h5") -> Choices:
    choices = {row.extensions[0]: row.extensions for row in _ROWS if result in row.holds}
    return {default: choices[default]} | choices


ARRAY_FORMATS = _holding("array")
SIGNAL_FORMATS = _holding("signal")
WINDOW_FORMATS = _holding("window")
TABLE_FORMATS = _holding("table", default="csv")
SERIES_FORMATS: Choices = {"h5": ARRAY_FORMATS["h5"], "npy": ARRAY_FORMATS["npy"], "csv": TABLE_FORMATS["csv"]}
PICTURE_FORMATS: Choices = {name: (name,) for name in ("png", "svg", "pdf")}


def format_named(name: str) -> "Format":
    """The format that `Destination.chosen_format` gave."""
    return next(row for row in _ROWS if name in row.extensions).load()


def sigmf_pair(path: str) -> tuple[str, str] | None:
    """The metadata and the data of a SigMF recording, from the name of either."""
    stem, extension = paths.split_extension(path)
    return (f"{stem}.sigmf-meta", f"{stem}.sigmf-data") if extension.lower() in (".sigmf-meta", ".sigmf-data") else None


def written_paths(destination: Destination) -> tuple[str, ...]:
    """The files that an output may consist of."""
    return (destination.path, *(sigmf_pair(destination.path) or ()))


def _recognise(source: Source) -> "Format":
    found = next(format for format in map(_Row.load, _ROWS) if format.sniff(source))
    if source.member is not None and found.members is None:
        raise source.error(f"is {found.name}, which has no member '{source.member}'; drop the part after the colon")
    return found


def format_of(source: Source) -> "Format":
    """The format of an input, by its content."""
    return source.once(_recognise)
