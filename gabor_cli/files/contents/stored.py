"""An array in an NPY, NPZ or HDF5 file, found but not yet read."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import field
from math import prod
from typing import Any

import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType
from gabor_cli.engine.streams.pipeline import collect
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.records import record

RATE_NAMES = ("sample_rate", "samplerate", "sampling_rate", "rate", "fs", "Fs", "sr")


def number_type(dtype: DType) -> DType | None:
    """The type of the numbers that `dtype` holds, counting a pair of named parts as complex."""
    if dtype.names in (("r", "i"), ("real", "imag"), ("re", "im")):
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
    """`shape` is as the array lies in the file; with `reversed_axes` (Fortran, MATLAB) its owner sees the transpose."""

    name: str
    shape: tuple[int, ...]
    dtype: DType
    reader: Callable[[int], Stream]
    reversed_axes: bool = False
    attrs: Mapping[str, Any] = field(default_factory=dict)

    @property
    def logical_shape(self) -> tuple[int, ...]:
        return self.shape[::-1] if self.reversed_axes else self.shape

    def stream(self, row_axis: int) -> Stream:
        """With the stored axes before `row_axis` merged into lanes."""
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

    @property
    def rate(self) -> float | None:
        for name in RATE_NAMES:
            value = np.asarray(self.attrs.get(name, ""))
            if value.size == 1 and value.dtype.kind in "iuf" and 0 < value.item() < np.inf:
                return float(value.item())
        return None


def lane_shape(shape: tuple[int, ...], row_axis: int) -> tuple[int, ...]:
    return (prod(shape[:row_axis]), *(shape[row_axis:] or (1,)))


def only_candidate(source: Source, candidates: Sequence[str], arrays: Mapping[str, tuple[int, ...]]) -> str:
    """The member to read when the user named none."""
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        raise source.error("holds no numeric array; empty arrays, text and sparse matrices cannot be used")
    listing = ", ".join(f"{name} {'×'.join(map(str, arrays[name]))}" for name in candidates[:12])
    more = f" and {len(candidates) - 12} more" if len(candidates) > 12 else ""
    raise source.error(f"holds several arrays ({listing}{more}); choose one, as in {source.name}:{candidates[0]}")
