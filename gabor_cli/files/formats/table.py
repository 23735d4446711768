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
    """A format's row in the table. An output format is known by its first extension.

    `holds` lists the results that can be written in it. A "complex" signal needs no conversion, "iq" is nothing but
    one complex channel of the type that the extension names, and what is "live" goes out while its input arrives.
    """

    module: str  # and after a colon the name of its `Format`, if that is not FORMAT
    extensions: tuple[str, ...] = ()
    holds: tuple[str, ...] = ()

    def load(self) -> "Format":
        module, _, name = self.module.partition(":")
        found: Format = getattr(import_module(f"gabor_cli.files.formats.{module}"), name or "FORMAT")
        return found


_ANY_SIGNAL = ("signal", "complex")
_ANY_RESULT = (*_ANY_SIGNAL, "array", "window", "table", "series")

# An input is offered to the rows in this order, so sure signatures come before guesses.
_ROWS = (
    _Row("npy", ("npy",), _ANY_RESULT),
    _Row("audio.wav", ("wav", "wave"), ("signal", "live signal", "window")),
    _Row("audio.flac", ("flac",), ("signal",)),
    _Row("hdf5.container", ("h5", "hdf5", "hdf"), _ANY_RESULT),
    _Row("scientific.matlab"),
    _Row("scientific.netcdf"),
    _Row("radio.sigmf_archive", ("sigmf",), _ANY_SIGNAL),
    _Row("radio.sigmf", ("sigmf-data", "sigmf-meta"), _ANY_SIGNAL),
    _Row("unsupported"),
    _Row("audio.decoded:BY_SIGNATURE"),
    _Row("radio.headerless", ("raw", "bin", "iq"), (*_ANY_SIGNAL, "live signal")),
    *(
        _Row("radio.headerless", names, (*_ANY_SIGNAL, "live signal", "iq"))
        for names in (("cu8",), ("cs8",), ("cs16",), ("cf32", "cfile"))
    ),
    _Row("npz"),
    _Row("csv", ("csv",), (*_ANY_SIGNAL, "table", "live table", "series")),
    _Row("csv", ("tsv",), _ANY_SIGNAL),
    _Row("audio.decoded"),
)


def holding(result: str, default: str = "h5") -> Choices:
    """The formats that can hold a result, with the default first."""
    rows = sorted((row for row in _ROWS if result in row.holds), key=lambda row: default not in row.extensions)
    return {row.extensions[0]: row.extensions for row in rows}


ARRAY_FORMATS = holding("array")
SIGNAL_FORMATS = holding("signal")
WINDOW_FORMATS = holding("window")
TABLE_FORMATS = holding("table", default="csv")
SERIES_FORMATS = holding("series")
PICTURE_FORMATS: Choices = {name: (name,) for name in ("png", "svg", "pdf", "html")}


def format_named(name: str) -> "Format":
    """The format that has this name or extension."""
    return next(row for row in _ROWS if name in row.extensions).load()


def sigmf_pair(path: str) -> tuple[str, str] | None:
    """The metadata and the data of a SigMF recording, from the name of either.

    The other extension is in the case of the given one, unless only a file in another case exists.
    """
    if not path.lower().endswith((".sigmf-meta", ".sigmf-data")):
        return None
    is_metadata = path.lower().endswith("meta")
    ending = "data" if is_metadata else "meta"
    stem = paths.split_extension(path)[0]
    alike = path[:-4] + (ending.upper() if path[-4:].isupper() else ending)
    spellings = (alike, f"{stem}.sigmf-{ending}", f"{stem}.SIGMF-{ending.upper()}")
    other = next(filter(paths.is_file, spellings), alike)
    return (path, other) if is_metadata else (other, path)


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
