"""An array in a file, found but not yet read."""

from collections.abc import Callable, Mapping
from dataclasses import field
from math import prod
from typing import TYPE_CHECKING, Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.packing import Packing
from gabor_cli.records import record

if TYPE_CHECKING:
    from gabor_cli.files.contents.times import RowTimes

_LISTED = 12


def number_type(dtype: DType) -> DType | None:
    """The type of the numbers that `dtype` holds, counting a pair of named parts as complex."""
    if dtype.names in (("r", "i"), ("real", "imag"), ("re", "im"), ("Real", "Imag"), ("Re", "Im")):
        parts = dtype[0], dtype[1]
        return np.result_type(*parts, np.complex64) if all(part.kind in "iuf" for part in parts) else None
    return dtype if dtype.kind in "biufc" else None


def _as_numbers(stream: Stream) -> Stream:
    names = stream.dtype.names
    dtype = number_type(stream.dtype)
    if not names or dtype is None:
        return stream
    if stream.dtype == np.dtype([(name, np.finfo(dtype).dtype) for name in names]):
        return stream.map(lambda block, _: block.view(dtype), dtype)
    return stream.map(lambda block, _: (block[names[0]] + 1j * block[names[1]]).astype(dtype), dtype)


@record
class StoredArray:
    """An array in a file, which is read only on demand.

    `shape` is as the array lies in the file; with `reversed_axes` (Fortran, MATLAB) its owner sees the transpose.

    `own_rate` is given the user's rate, if any, and returns the one that the file states, in Hz. `row_times` gives
    a table's time column. Both are called only for a signal, so they may warn or refuse.
    """

    name: str
    shape: tuple[int, ...]
    dtype: DType
    reader: Callable[[int], Stream]
    reversed_axes: bool = False
    attrs: Mapping[str, Any] = field(default_factory=dict)
    own_rate: Callable[[float | None], float | None] = lambda given: None
    packing: Packing | None = None
    time_axis: int | None = None  # of the logical shape, where the file tells
    column_names: tuple[str, ...] = ()
    row_times: Callable[[], "RowTimes | None"] = lambda: None
    coordinates: tuple[str, ...] = ()  # for each axis the member that labels it, or an empty name
    other_content: str = ""  # what the array is, where it is known to be no signal

    @property
    def rate(self) -> float | None:
        return self.own_rate(None)

    @property
    def value_type(self) -> DType:
        """The type of the numbers that it gives."""
        return self.packing.dtype if self.packing else np.dtype(number_type(self.dtype))

    @property
    def logical_shape(self) -> tuple[int, ...]:
        return self.shape[::-1] if self.reversed_axes else self.shape

    def stream(self, row_axis: int) -> Stream:
        """The values, with the stored axes before `row_axis` merged into lanes."""

        def place(index: tuple[int, ...]) -> str:
            stored = (*map(int, np.unravel_index(index[0], self.shape[:row_axis])), *index[1:])
            return f"index {stored[::-1] if self.reversed_axes else stored}"

        stream = self.packed_stream(row_axis)
        return self.packing.unpack(stream, self.name, place) if self.packing else stream

    def packed_stream(self, row_axis: int) -> Stream:
        """The values as they are stored, before `packing` is undone, with the axes before `row_axis` as lanes."""
        return _as_numbers(self.reader(row_axis))

    def flat(self) -> Stream:
        """The values in the order of the file, with rows along its longest axis."""
        return self.stream(int(np.argmax(self.shape or 1)))

    def load(self) -> Array:
        values = collect(self.stream(0), "reading").reshape(self.shape)
        return values.T if self.reversed_axes else values

    def load_numbers(self) -> Array:
        """The whole array, finite, in double precision."""
        if prod(self.shape) == 0:
            raise GaborError(f"{self.name} holds an empty array; check the step that made it")
        values = self.load()
        values = values.astype(np.complex128 if values.dtype.kind == "c" else np.float64)
        if not np.isfinite(values).all():
            where = tuple(np.argwhere(~np.isfinite(np.atleast_1d(values)))[0].tolist())
            raise GaborError(f"{self.name} has NaN or an infinite value at index {where}; replace such values")
        return values


def lane_shape(shape: tuple[int, ...], row_axis: int) -> tuple[int, ...]:
    return (prod(shape[:row_axis]), *(shape[row_axis:] or (1,)))


def is_time_name(name: str) -> bool:
    return name.lower() in ("time", "times", "t")


def named_time_axis(dimensions: list[str]) -> int | None:
    """The one of a matrix's two dimensions that is called time."""
    axes = [axis for axis, name in enumerate(dimensions) if is_time_name(name)]
    return axes[0] if len(dimensions) == 2 and len(axes) == 1 else None


def largest_first(arrays: Mapping[str, tuple[int, ...]]) -> list[str]:
    return sorted(arrays, key=lambda name: -prod(arrays[name]))


def listing(arrays: Mapping[str, tuple[int, ...]]) -> str:
    """Names and shapes for a message, the largest first."""
    names = largest_first(arrays)
    shown = ", ".join(f"{name} {'×'.join(map(str, arrays[name])) or 1}" for name in names[:_LISTED])
    return f"{shown} and {len(names) - _LISTED} more" if len(names) > _LISTED else shown or "none"


def with_member(source: Source, member: str) -> str:
    """How to name a member on the command line, where -:NAME would pass for an option."""
    return f"{source.path}:{member}" if source.path else f"-- -:{member} (after all options)"


def candidates(arrays: Mapping[str, tuple[int, ...]]) -> dict[str, tuple[int, ...]]:
    """The arrays that are more than one number."""
    return {name: shape for name, shape in arrays.items() if prod(shape) > 1}


def only_candidate(source: Source, arrays: Mapping[str, tuple[int, ...]]) -> str:
    """The member to read when the user named none."""
    found = candidates(arrays)
    if len(found) == 1:
        return next(iter(found))
    if not found:
        raise source.error(
            "holds no numeric array; single numbers, empty arrays, text, objects and sparse matrices cannot be used, "
            "so save the samples as a plain array"
        )
    example = with_member(source, largest_first(found)[0])
    raise source.error(f"holds several arrays ({listing(found)}); choose one, as in {example}")


def no_such_member(source: Source, member: str, arrays: Mapping[str, tuple[int, ...]], *, exists: bool) -> GaborError:
    state = "is not a numeric array (or is empty)" if exists else "does not exist"
    return source.error(f"has no usable '{member}': it {state}; the file's arrays are: {listing(arrays)}")
