"""NPY in and out, and NPZ in. Nothing is ever unpickled."""

import io
import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import prod
from typing import IO, TYPE_CHECKING

import numpy as np

from gabor_cli.engine.numerics.arrays import DType
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError
from gabor_cli.files.access.atomic import write_at
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.raw import raw_stream, write_raw
from gabor_cli.files.access.source import Source, spooled
from gabor_cli.files.contents.stored import RATE_NAMES, StoredArray, lane_shape, number_type, only_candidate

if TYPE_CHECKING:
    from zipfile import ZipFile


def _header(name: str, file: IO[bytes]) -> tuple[tuple[int, ...], bool, DType]:
    from tokenize import TokenError

    try:
        major, _ = np.lib.format.read_magic(file)
        read = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        return read(file)
    except (ValueError, SyntaxError, TokenError):
        raise GaborError(f"{name} has a damaged NPY header; save it again") from None


def _open(name: str, file: IO[bytes]) -> StoredArray:
    file.seek(0)
    shape, fortran, dtype = _header(name, file)
    if number_type(dtype) is None:
        what = "Python objects, which are never unpickled" if dtype.hasobject else f"values of type {dtype}"
        raise GaborError(f"{name} holds {what}; save a plain numeric array")
    offset, stored = file.tell(), shape[::-1] if fortran else shape
    if (missing := offset + prod(shape) * dtype.itemsize - os.fstat(file.fileno()).st_size) > 0:
        raise GaborError(f"{name} is cut short by {missing} bytes; copy or save it again")
    return StoredArray(
        name, stored, dtype, lambda axis: raw_stream(name, file, offset, dtype, lane_shape(stored, axis)), fortran
    )


def open_npy(source: Source) -> StoredArray:
    return _open(source.name, source.file)


def _numeric_members(source: Source, archive: "ZipFile") -> dict[str, tuple[int, ...]]:
    shapes = {}
    for entry in archive.namelist():
        if entry.endswith(".npy"):
            with archive.open(entry) as file:
                shape, _, dtype = _header(f"{source.name}:{entry}", file)
            if number_type(dtype) is not None:
                shapes[entry.removesuffix(".npy")] = shape
    return shapes


@contextmanager
def _archive(source: Source) -> Iterator["ZipFile"]:
    import zipfile
    import zlib

    try:
        with zipfile.ZipFile(source.file) as archive:
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError):
        raise source.error("is a damaged NPZ file; save it again") from None


def npz_contents(source: Source) -> dict[str, tuple[int, ...]]:
    with _archive(source) as archive:
        return _numeric_members(source, archive)


def open_npz(source: Source) -> StoredArray:
    def extract(name: str) -> StoredArray:
        with archive.open(f"{name}.npy") as file:
            return _open(f"{source.name}:{name}", spooled(file, source.resources))

    with _archive(source) as archive:
        shapes = _numeric_members(source, archive)
        candidates = [name for name, shape in shapes.items() if prod(shape) > 1]
        member = (source.member or "").strip("/") or only_candidate(source, candidates, shapes)
        if member not in shapes:
            raise source.error(f"has no numeric array '{member}'; it holds {', '.join(shapes) or 'none'}")
        scalars = [name for name in RATE_NAMES if prod(shapes.get(name, (0,))) == 1]
        return replace(extract(member), attrs={name: extract(name).load() for name in scalars})


def write_npy(destination: Destination, stream: Stream, shape: tuple[int, ...]) -> None:
    header = io.BytesIO()
    fields = {"descr": np.lib.format.dtype_to_descr(stream.dtype), "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, fields)
    with destination.open(header.tell() + stream.nbytes) as output:
        output.allocate(header.tell() + stream.nbytes)
        write_at(output.descriptor, header.getvalue(), 0)
        write_raw(stream, output.descriptor, header.tell())
