"""NumPy's file of one array. Nothing is ever unpickled.

NumPy parses the header. The values are read here, since `numpy.load` holds them all or maps them into memory.
"""

import io
from math import prod
from typing import IO

import numpy as np

from gabor_cli.engine.numerics.arrays import DType
from gabor_cli.engine.streams.stream import Stream, from_array
from gabor_cli.errors import GaborError
from gabor_cli.files.access.binary_arrays import raw_stream, write_with_header
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.source import warn_of_unused
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.result import Result
from gabor_cli.files.contents.stored import StoredArray, lane_shape, number_type
from gabor_cli.system import descriptors, feedback


def read_header(name: str, file: IO[bytes]) -> tuple[tuple[int, ...], bool, DType]:
    """The shape, whether the order is Fortran's, and the type. The file is left at the data."""
    from tokenize import TokenError

    try:
        major, _ = np.lib.format.read_magic(file)
        read = np.lib.format.read_array_header_1_0 if major == 1 else np.lib.format.read_array_header_2_0
        header = read(file)
    except (ValueError, TypeError, SyntaxError, TokenError):
        header = None
    if header is None or min(header[0], default=0) < 0:
        raise GaborError(f"{name} has a damaged NPY header; save it again")
    return header


def open_npy(name: str, file: IO[bytes]) -> StoredArray:
    """The array in a seekable file, which messages call `name`."""
    file.seek(0)
    shape, fortran, dtype = read_header(name, file)
    if number_type(dtype) is None:
        what = "Python objects, which are never unpickled" if dtype.hasobject else f"values of type {dtype}"
        raise GaborError(f"{name} holds {what}; save a plain numeric array")
    offset = file.tell()
    stored = shape[::-1] if fortran else shape
    if (missing := offset + prod(shape) * dtype.itemsize - descriptors.size(file.fileno())) > 0:
        raise GaborError(f"{name} is cut short by {missing} bytes; copy or save it again")
    warn_of_unused(name, -missing, descriptors.size(file.fileno()))
    return StoredArray(
        name, stored, dtype, lambda axis: raw_stream(name, file, offset, dtype, lane_shape(stored, axis)), fortran
    )


def _write(destination: Destination, result: Result) -> None:
    feedback.detail("NPY keeps the main array only; an .h5 output keeps the parameters too")
    main = next(iter(result.datasets.values()))
    stream = main.data if isinstance(main.data, Stream) else from_array(main.data[None])
    header = io.BytesIO()
    fields = {"descr": np.lib.format.dtype_to_descr(stream.dtype), "fortran_order": False, "shape": main.shape}
    np.lib.format.write_array_header_1_0(header, fields)
    write_with_header(destination, header.getvalue(), stream, result.remedy)


FORMAT = Format(
    "npy",
    sniff=lambda source: source.read(0, 6) == b"\x93NUMPY",
    is_certain=True,
    read_array=lambda source: open_npy(source.name, source.file),
    write_result=_write,
)
