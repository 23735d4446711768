"""NumPy's archive of several arrays."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import prod
from typing import TYPE_CHECKING

from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.stored import RATE_NAMES, StoredArray, number_type, only_candidate
from gabor_cli.files.formats.npy import open_npy, read_header
from gabor_cli.system.staging import spooled

if TYPE_CHECKING:
    from zipfile import ZipFile


@contextmanager
def _archive(source: Source) -> Iterator["ZipFile"]:
    import zipfile
    import zlib

    try:
        with zipfile.ZipFile(source.file) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise source.error("is a damaged NPZ file; save it again") from None


def _members(source: Source) -> dict[str, tuple[int, ...]]:
    shapes = {}
    with _archive(source) as archive:
        for entry in archive.namelist():
            if entry.endswith(".npy"):
                with archive.open(entry) as file:
                    shape, _, dtype = read_header(f"{source.name}:{entry}", file)
                if number_type(dtype) is not None:
                    shapes[entry.removesuffix(".npy")] = shape
    return shapes


def _read(source: Source) -> StoredArray:
    def extract(name: str) -> StoredArray:
        with archive.open(f"{name}.npy") as file:
            return open_npy(f"{source.name}:{name}", spooled(file, source.resources))

    shapes = source.once(_members)
    candidates = [name for name, shape in shapes.items() if prod(shape) > 1]
    member = (source.member or "").strip("/") or only_candidate(source, candidates, shapes)
    if member not in shapes:
        raise source.error(f"has no numeric array '{member}'; it holds {', '.join(shapes) or 'none'}")
    scalars = [name for name in RATE_NAMES if prod(shapes.get(name, (0,))) == 1]
    with _archive(source) as archive:
        return replace(extract(member), attrs={name: extract(name).load() for name in scalars})


FORMAT = Format(
    "npz",
    sniff=lambda source: source.read(0, 2) == b"PK",
    read_array=_read,
    members=lambda source: source.once(_members),
)
