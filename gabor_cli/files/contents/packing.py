"""Packed values and gaps, as the CF conventions (sections 2.5.1 and 8.1) mark them in NetCDF and HDF5."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError
from gabor_cli.records import record

# What NetCDF leaves where nothing was written. Bytes have too few values to spare one.
_NETCDF_FILL = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}


@record
class Packing:
    """How a variable's values are packed.

    A value is stored·scale + offset. `marks` are stored values that stand for a gap, each with its name.
    """

    stored_type: DType
    scale: float
    offset: float
    marks: tuple[tuple[str, Any], ...]
    valid: tuple[float, float]

    @property
    def is_scaled(self) -> bool:
        return self.scale != 1 or self.offset != 0

    @property
    def dtype(self) -> DType:
        return np.dtype(np.float64) if self.is_scaled else self.stored_type

    def _first_gap(self, block: Array) -> tuple[tuple[int, ...], str] | None:
        """The index (lane, row, ...) of the gap in the earliest row, and what marks it."""
        tests = [(block == value, f"its {name}, {value}") for name, value in self.marks]
        low, high = self.valid
        if np.isfinite(self.valid).any():
            tests.append(((block < low) | (block > high), f"a value outside its valid range, {low:g} to {high:g}"))
        found = [(np.argwhere(gaps.swapaxes(0, 1))[0].tolist(), why) for gaps, why in tests if gaps.any()]
        if not found:
            return None
        (row, lane, *rest), why = min(found)
        return (lane, row, *rest), why

    def unpack(
        self, stream: Stream, name: str, place: Callable[[tuple[int, ...]], str], lane: int | None = None
    ) -> Stream:
        """The values. A gap, in `lane` or else in any, stops the job; `place` puts its index into words."""

        def step(block: Array, start: int) -> Array:
            block = block.view(self.stored_type)
            if gap := self._first_gap(block if lane is None else block[lane : lane + 1]):
                (at_lane, row, *rest), why = gap
                where = place((at_lane + (lane or 0), start + row, *rest))
                raise GaborError(f"{name} has a gap at {where}, counting from 0 ({why}); fill it, or use another part")
            if not self.is_scaled:
                return block
            with np.errstate(all="ignore"):
                values: Array = np.multiply(block, self.scale, dtype=np.float64) + self.offset
            return values

        return stream.map(step, self.dtype)


def _numbers(attrs: Mapping[str, Any], key: str, name: str, count: int | None = None) -> list[Any]:
    """The numbers in an attribute, or none if it is absent."""
    if key not in attrs:
        return []
    values = attrs[key] if isinstance(attrs[key], list) else [attrs[key]]
    try:
        numbers = [value if isinstance(value, int) else float(value) for value in values]
    except (TypeError, ValueError):
        numbers = []
    if count and len(numbers) != count:
        raise GaborError(f"{name} cannot be unpacked: its {key} is not {count} number(s); correct that attribute")
    return numbers


def _as_stored(value: Any, dtype: DType, stored_type: DType) -> Any:
    """The value as it is compared with the data; None if the type cannot hold it."""
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return dtype.type(value)
    if not np.isfinite(float(value)) or value != int(value):
        return None
    return int(value) % (1 << 8 * dtype.itemsize) if stored_type != dtype else int(value)


def packing_of(attrs: Mapping[str, Any], dtype: DType, name: str, *, is_netcdf: bool) -> Packing | None:
    """The packing that a variable's own attributes, as Python values, ask for. None if they ask for nothing."""
    if dtype.kind not in "iuf":
        if "scale_factor" in attrs or "add_offset" in attrs:
            raise GaborError(f"{name} is packed, and only real numbers can be unpacked; save the unpacked values")
        return None
    is_unsigned = dtype.kind == "i" and str(attrs.get("_Unsigned")).lower() == "true"
    stored_type = np.dtype(dtype.str.replace("i", "u")) if is_unsigned else dtype
    (scale,) = _numbers(attrs, "scale_factor", name, 1) or [1]
    (offset,) = _numbers(attrs, "add_offset", name, 1) or [0]
    marks = [(key, value) for key in ("_FillValue", "missing_value") for value in _numbers(attrs, key, name)]
    if is_netcdf and "_FillValue" not in attrs and dtype.str[1:] in _NETCDF_FILL and not is_unsigned:
        marks.append(("mark for unwritten values", _NETCDF_FILL[dtype.str[1:]]))
    stored_marks = tuple(
        (key, stored) for key, value in marks if (stored := _as_stored(value, dtype, stored_type)) is not None
    )
    limits = _numbers(attrs, "valid_range", name)
    if len(limits) != 2:
        limits = [*_numbers(attrs, "valid_min", name), -np.inf][:1] + [*_numbers(attrs, "valid_max", name), np.inf][:1]
    if dtype.kind != "f" and scale and (scale != 1 or offset != 0) and not any(isinstance(x, int) for x in limits):
        # Limits in floating point on packed integers are meant for the unpacked values.
        limits = np.rint(sorted((limit - offset) / scale for limit in limits)).tolist()
    stored_limits = [_as_stored(limit, dtype, stored_type) for limit in limits]
    low, high = (
        float(limit if stored is None else stored) for limit, stored in zip(limits, stored_limits, strict=True)
    )
    if scale == 1 and offset == 0 and not stored_marks and not is_unsigned and not np.isfinite([low, high]).any():
        return None
    return Packing(stored_type, float(scale), float(offset), stored_marks, (low, high))
