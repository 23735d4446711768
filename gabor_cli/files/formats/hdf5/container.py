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
    """The signature lies at the start, or after a user block of 512 bytes times a power of two."""
    offsets = (0, *(1 << power for power in range(9, source.size.bit_length())))
    return any(source.read(offset, 8) == _SIGNATURE for offset in offsets)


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
    linked_files=lambda source: hdf5_file(source).linked_files(),
    read_array=lambda source: hdf5_file(source).chosen(),
    members=lambda source: hdf5_file(source).contents(),
    write_result=_write,
)
