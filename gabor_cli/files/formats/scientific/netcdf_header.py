"""The header of classic NetCDF, by the grammar in the NetCDF User's Guide, "File Format Specifications".

SciPy's reader fails on a lone record variable of 8 or 16 bits, whose records are not padded, and on CDF-5.
"""

from dataclasses import replace
from math import prod
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import DType
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.records import record

LARGEST_HEADER = 4 << 20

_TYPES = dict(enumerate(("i1", "S1", ">i2", ">i4", ">f4", ">f8", "u1", ">u2", ">u4", ">i8", ">u8"), 1))
_MOST_AXES = 32


@record
class Variable:
    """A variable of a classic NetCDF file, and where its values lie.

    `stride` is the bytes from one index of the first axis to the next: the records of all variables alternate.
    """

    shape: tuple[int, ...]
    dtype: DType
    offset: int
    stride: int
    attrs: dict[str, Any]
    dimensions: list[str]
    is_axis: bool

    @property
    def record_bytes(self) -> int:
        return prod(self.shape[1:]) * self.dtype.itemsize

    @property
    def end(self) -> int:
        return self.offset + (prod(self.shape[:1]) - 1) * self.stride + self.record_bytes

    @property
    def holds_numbers(self) -> bool:
        return self.dtype.kind != "S" and prod(self.shape) > 0


class _Fields:
    """The header's fields, one after another."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._data = source.read(0, LARGEST_HEADER)
        self._at = 4
        self.count_bytes = 8 if self._data[3] == 5 else 4
        self.offset_bytes = 4 if self._data[3] == 1 else 8

    def damage(self) -> GaborError:
        return self._source.error("is classic NetCDF whose header is damaged or cut short; copy or make it again")

    def _take(self, size: int) -> bytes:
        if self._at + size > len(self._data):
            if self._at + size > self._source.size:
                raise self.damage()
            raise self._source.error(
                f"is classic NetCDF with a header beyond the limit of {LARGEST_HEADER >> 20} MiB; "
                "convert it with: nccopy -k nc4 IN OUT"
            )
        taken = self._data[self._at : self._at + size]
        self._at += size + -size % 4
        return taken

    def integer(self, size: int | None = None) -> int:
        return int.from_bytes(self._take(size or self.count_bytes))

    def name(self) -> str:
        name = self._take(self.integer()).decode(errors="replace")
        if not name.isprintable() or not name:
            raise self.damage()
        return name

    def dtype(self) -> DType:
        if (name := _TYPES.get(self.integer(4))) is None:
            raise self.damage()
        return np.dtype(name)

    def entries(self) -> range:
        """The entries of a list, whose tag says no more than its place does."""
        self.integer(4)
        return range(self.integer())

    def attributes(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for _ in self.entries():
            name = self.name()
            dtype = self.dtype()
            data = self._take(self.integer() * dtype.itemsize)
            if dtype.kind == "S":
                found[name] = data.rstrip(b"\0").decode(errors="replace")
            else:
                values = np.frombuffer(data, dtype).tolist()
                found[name] = values[0] if len(values) == 1 else values
        return found


def read_header(source: Source) -> tuple[dict[str, Variable], dict[str, Any]]:
    """The variables, and the file's attributes."""
    fields = _Fields(source)
    records = fields.integer()
    dimensions = [(fields.name(), fields.integer()) for _ in fields.entries()]  # the length 0 stands for `records`
    file_attrs = fields.attributes()
    variables = {}
    for _ in fields.entries():
        name = fields.name()
        axes = [fields.integer() for _ in range(min(fields.integer(), _MOST_AXES))]
        attrs = fields.attributes()
        dtype = fields.dtype()
        fields.integer()  # the size, which the shape tells more reliably
        if any(axis >= len(dimensions) for axis in axes):
            raise fields.damage()
        shape = tuple(dimensions[axis][1] for axis in axes)
        names = [dimensions[axis][0] for axis in axes]
        stride = prod(shape[1:]) * dtype.itemsize
        variables[name] = Variable(
            shape, dtype, fields.integer(fields.offset_bytes), stride, attrs, names, names == [name]
        )
    growing = {name: variable for name, variable in variables.items() if variable.shape[:1] == (0,)}
    sizes = [variable.record_bytes for variable in growing.values()]
    stride = sizes[0] if len(sizes) == 1 else sum(size + -size % 4 for size in sizes)
    if stride and records == (1 << 8 * fields.count_bytes) - 1:  # written to a pipe, so that the count is unknown
        records = max(source.size - min(variable.offset for variable in growing.values()), 0) // stride
    for name, variable in growing.items():
        variables[name] = replace(variable, shape=(records, *variable.shape[1:]), stride=stride)
    return variables, file_attrs
