"""Classic NetCDF (version 3), with 32-bit or 64-bit offsets or 64-bit data."""

from math import prod
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream, block_rows
from gabor_cli.files.access.binary_arrays import array_stream, raw_stream
from gabor_cli.files.access.source import Source, warn_of_unused
from gabor_cli.files.contents.format import Format
from gabor_cli.files.contents.packing import packing_of
from gabor_cli.files.contents.rates import may_state_rate, stated_rate
from gabor_cli.files.contents.stored import StoredArray, lane_shape, named_time_axis, no_such_member, only_candidate
from gabor_cli.files.formats.scientific.netcdf_header import Variable, read_header


def _header(source: Source) -> tuple[dict[str, Variable], dict[str, Any]]:
    variables, attrs = read_header(source)
    end = max((variable.end for variable in variables.values() if variable.holds_numbers), default=0)
    if end > source.size:
        raise source.error(f"is classic NetCDF that is cut short by {end - source.size} bytes; copy or make it again")
    used = max((variable.end for variable in variables.values()), default=source.size)
    warn_of_unused(source.name, source.size - used, source.size)
    return variables, attrs


def _stream(source: Source, variable: Variable, row_axis: int) -> Stream:
    shape = lane_shape(variable.shape, row_axis)
    record_bytes = variable.record_bytes
    if variable.stride == record_bytes or variable.shape[:1] == (1,):
        return raw_stream(source.name, source.file, variable.offset, variable.dtype, shape)

    def fill(values: Array, first: int) -> None:
        """Gather the values from the records, between which those of other variables lie."""
        width = values.itemsize
        while len(values):
            record, skipped = divmod(first * width, record_bytes)
            size = min(record_bytes - skipped, values.nbytes)
            records = min(values.nbytes // size, block_rows(variable.stride)) if size == record_bytes else 1
            at = variable.offset + record * variable.stride + skipped
            data = source.read(at, (records - 1) * variable.stride + size)
            part = np.ndarray((records, size // width), values.dtype, data, strides=(variable.stride, width))
            values[: part.size] = part.ravel()
            values = values[part.size :]
            first += part.size

    return array_stream(fill, variable.dtype, shape)


def _members(source: Source) -> dict[str, tuple[int, ...]]:
    variables = source.once(_header)[0]
    return {name: found.shape for name, found in variables.items() if found.holds_numbers and not found.is_axis}


def _rate_scalars(source: Source) -> dict[str, Any]:
    scalars: dict[str, Any] = {}
    for name, variable in source.once(_header)[0].items():
        if may_state_rate(name) and variable.holds_numbers and prod(variable.shape) == 1:
            scalars[name] = np.frombuffer(source.read(variable.offset, variable.dtype.itemsize), variable.dtype)
            scalars[f"{name}_units"] = variable.attrs.get("units")
    return scalars


def _read(source: Source) -> StoredArray:
    variables, file_attrs = source.once(_header)
    member = (source.member or "").strip("/") or only_candidate(source, _members(source))
    if member not in variables or not variables[member].holds_numbers:
        raise no_such_member(source, member, _members(source), exists=member in variables)
    variable = variables[member]
    name = f"{source.name}:{member}" if source.member else source.name
    return StoredArray(
        name,
        variable.shape,
        variable.dtype,
        lambda row_axis: _stream(source, variable, row_axis),
        attrs=file_attrs | variable.attrs,
        own_rate=lambda given: stated_rate([variable.attrs, file_attrs, _rate_scalars(source)], name, given),
        packing=packing_of(variable.attrs, variable.dtype, name, is_netcdf=True),
        time_axis=named_time_axis(variable.dimensions),
        coordinates=tuple(variable.dimensions),
    )


FORMAT = Format(
    "netcdf",
    sniff=lambda source: source.read(0, 4) in (b"CDF\x01", b"CDF\x02", b"CDF\x05"),
    is_certain=True,
    read_array=_read,
    members=_members,
)
