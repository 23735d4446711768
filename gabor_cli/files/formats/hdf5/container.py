"""HDF5 as a format. h5py is imported only once a file turns out to need it."""

from typing import TYPE_CHECKING

from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.result import Result

if TYPE_CHECKING:
    from gabor_cli.files.formats.hdf5.reader import Hdf5File

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def _sniff(source: Source) -> bool:
    """The signature lies at the start, or after a user block."""
    if any(source.read(offset, 8) == _SIGNATURE for offset in (0, 512, 1024, 2048, 4096)):
        return True
    if source.read(0, 8) == b"MATLAB 5":
        raise source.error("is a MAT file older than version 7.3, which is not HDF5; save it again with -v7.3")
    return False


def hdf5_file(source: Source) -> "Hdf5File":
    """The source, opened by h5py once."""
    from gabor_cli.files.formats.hdf5.reader import Hdf5File

    return source.once(Hdf5File)


def _write(destination: Destination, result: Result) -> None:
    from gabor_cli.files.formats.hdf5.writer import write_hdf5

    write_hdf5(destination, result)


FORMAT = Format(
    "hdf5",
    sniff=_sniff,
    is_certain=True,
    read_array=lambda source: hdf5_file(source).chosen(),
    members=lambda source: hdf5_file(source).contents(),
    write_result=_write,
)
