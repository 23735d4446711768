"""NumPy's archive of several arrays."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import prod
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from gabor_cli.engine.numerics.arrays import DType
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.rates import may_state_rate, stated_rate
from gabor_cli.files.contents.stored import StoredArray, listing, number_type, only_candidate
from gabor_cli.files.formats.npy import open_npy, read_header
from gabor_cli.system.staging import spooled

if TYPE_CHECKING:
    from zipfile import ZipFile

_ENCRYPTED = 1  # among the flags of a ZIP entry


@contextmanager
def _archive(source: Source) -> Iterator["ZipFile"]:
    import lzma
    import zipfile
    import zlib

    try:
        with zipfile.ZipFile(source.file) as archive:
            _require_npz(source, archive.namelist())
            yield archive
    except NotImplementedError as error:
        raise source.error(f"is a ZIP or NPZ file that Python cannot unpack ({error}); unzip it first") from None
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError):
        raise source.error("is a damaged NPZ or ZIP file; copy or save it again") from None


def _require_npz(source: Source, entries: list[str]) -> None:
    if any(entry.endswith(".npy") for entry in entries) or not entries:
        return
    if "xl/workbook.xml" in entries or "content.xml" in entries:
        raise source.error("is a spreadsheet (XLSX or ODS), which cannot be read; save the sheet as CSV")
    raise source.error("is a ZIP archive with no NPY array in it; unzip it, and name one of its files")


def _open_entry(source: Source, archive: "ZipFile", entry: str) -> IO[bytes]:
    if archive.getinfo(entry).flag_bits & _ENCRYPTED:
        raise source.error("is an encrypted NPZ file; unzip it with its password, and name one of its NPY files")
    return archive.open(entry)


def _headers(source: Source) -> dict[str, tuple[tuple[int, ...], DType]]:
    """The shape and type of each array."""
    headers = {}
    with _archive(source) as archive:
        for entry in archive.namelist():
            if entry.endswith(".npy"):
                with _open_entry(source, archive, entry) as file:
                    shape, _, dtype = read_header(f"{source.name}:{entry}", file)
                headers[entry.removesuffix(".npy")] = (shape, dtype)
    return headers


def _members(source: Source) -> dict[str, tuple[int, ...]]:
    headers = source.once(_headers)
    return {name: shape for name, (shape, dtype) in headers.items() if number_type(dtype) is not None}


def _rate_scalars(source: Source, archive: "ZipFile") -> dict[str, Any]:
    """The single numbers and short texts that may state a rate or its unit."""
    scalars = {}
    for name, (shape, dtype) in source.once(_headers).items():
        if may_state_rate(name) and prod(shape) == 1 and dtype.kind in "biufcSU" and 0 < dtype.itemsize <= 1024:
            with archive.open(f"{name}.npy") as file:
                scalars[name] = np.lib.format.read_array(file, allow_pickle=False)
    return scalars


def _read(source: Source) -> StoredArray:
    shapes = source.once(_members)
    member = (source.member or "").strip("/") or only_candidate(source, shapes)
    if member not in shapes:
        raise source.error(f"has no numeric array '{member}'; it holds {listing(shapes)}")
    with _archive(source) as archive:
        with archive.open(f"{member}.npy") as file:
            array = open_npy(f"{source.name}:{member}", spooled(file, source.resources))
        scalars = _rate_scalars(source, archive)
    return replace(array, own_rate=lambda given: stated_rate([scalars], array.name, given))


FORMAT = Format(
    "npz",
    sniff=lambda source: source.read(0, 4) in (b"PK\x03\x04", b"PK\x05\x06"),
    is_certain=True,
    read_array=_read,
    members=lambda source: source.once(_members),
)
