"""Read HDF5, ours or foreign, MATLAB 7.3 included."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from typing import Any

import h5py
import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream, block_rows
from gabor_cli.files.access.raw import raw_stream
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import FORMAT_VERSION
from gabor_cli.files.contents.stored import RATE_NAMES, StoredArray, lane_shape, number_type, only_candidate


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def attributes(node: Any) -> dict[str, Any]:
    """As Python values, without HDF5's own bookkeeping."""
    names = (name for name in node.attrs if name not in ("DIMENSION_LIST", "REFERENCE_LIST", "DIMENSION_LABELS"))
    return {name: _plain(node.attrs[name]) for name in names}


def _holds_numbers(node: Any) -> bool:
    return (
        isinstance(node, h5py.Dataset)
        and bool(node.size)
        and number_type(node.dtype) is not None
        and "MATLAB_empty" not in node.attrs
        and _plain(node.attrs.get("MATLAB_class")) != "char"
        and "MATLAB_object_decode" not in node.attrs
        and not {"MATLAB_sparse", "encoding-type"} & set(node.parent.attrs)
        and not {"indices", "indptr"} <= set(node.parent)
    )


class Hdf5File:
    """An HDF5 input, opened without locks. `kind` is None unless it is one of ours."""

    def __init__(self, source: Source) -> None:
        self.source = source
        with self.reading():
            self.root = source.resources.enter_context(h5py.File(source.path or source.file, "r", locking=False))
            self.attrs = attributes(self.root)
            self.kind: str | None = str(self.attrs["kind"]) if "gabor_format" in self.attrs else None
            if self.kind and self.attrs["gabor_format"] > FORMAT_VERSION:
                raise source.error(
                    f"has file format {self.attrs['gabor_format']}, from a newer gabor "
                    f"({self.attrs.get('gabor_version')}); upgrade gabor to read it"
                )

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Whatever is missing or malformed inside this context is reported as damage to the file."""
        try:
            yield
        except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, ZeroDivisionError) as error:
            cause = str(error.args[0] if error.args else error).splitlines()[0]
            if "(" in cause:
                cause = cause[cause.index("(") + 1 :].split(":")[0].rstrip(")")
            elif isinstance(error, KeyError):
                cause = f"'{cause}' is missing"
            raise self.source.error(f"is damaged or incomplete ({cause}); copy or make it again") from None

    def attributes(self, name: str) -> dict[str, Any]:
        """Those of one group or dataset."""
        return attributes(self.root[name])

    def contents(self) -> dict[str, tuple[int, ...]]:
        """Every numeric array that is not an axis, with its shape as its owner sees it."""
        found = {}

        def visit(name: str, node: Any) -> None:
            if not name.startswith("#") and _holds_numbers(node) and not node.is_scale:
                found["/" + name] = node.shape[::-1] if "MATLAB_class" in node.attrs else node.shape

        with self.reading():
            self.root.visititems(visit)
        return found

    def load(self, name: str) -> Array:
        with self.reading():
            return self.array(name).load() if self.root[name].size else np.asarray(self.root[name][()])

    def load_sparse(self, name: str) -> Any:
        """A CSR group or a dense dataset, as a SciPy CSR matrix."""
        from scipy.sparse import csr_array

        with self.reading():
            if "shape" not in self.root[name].attrs:
                return csr_array(self.load(name))
            parts = tuple(self.load(f"{name}/{part}") for part in ("data", "indices", "indptr"))
            matrix = csr_array(parts, shape=tuple(self.root[name].attrs["shape"]))
            matrix.check_format()
            return matrix

    def chosen(self) -> StoredArray:
        """The member that the user named, or the only one that could be meant."""
        member = self.source.member
        if not member:
            contents = self.contents()
            member = only_candidate(self.source, [n for n, shape in contents.items() if prod(shape) > 1], contents)
        return self.member(member)

    def member(self, member: str) -> StoredArray:
        """As `array`, for a name that may be wrong."""
        with self.reading():
            if not _holds_numbers(self.root.get(member)):
                state = "is not a numeric array (or is empty)" if member in self.root else "does not exist"
                listing = ", ".join(list(self.contents())[:12]) or "none"
                raise self.source.error(f"has no usable '{member}': it {state}; the file's arrays are: {listing}")
            return self.array(member)

    def _stream(self, dataset: Any, row_axis: int) -> Stream:
        shape = lane_shape(dataset.shape, row_axis)
        offset = dataset.id.get_offset()
        in_place = offset is not None and dataset.id.get_storage_size() == dataset.nbytes
        if in_place and dataset.file == self.root and dataset.id.get_type() == h5py.h5t.py_create(dataset.dtype):
            return raw_stream(self.source.name, self.source.file, offset, dataset.dtype, shape)

        def read(start: int, stop: int) -> Array:
            with self.reading():
                block = dataset[(*[slice(None)] * row_axis, slice(start, stop)) if dataset.shape else ()]
            return np.reshape(block, (shape[0], stop - start, *shape[2:]))

        block = block_rows(dataset.nbytes // shape[1])
        return Stream(shape, dataset.dtype, lambda: read, block, dataset.nbytes // shape[1] * block)

    def array(self, name: str) -> StoredArray:
        """A dataset by its path, with the attributes of the file, its group and itself."""
        dataset = self.root[name]
        if dataset.chunks:  # a cache that holds a row of chunks for each thread, so that none is inflated twice
            access = h5py.h5p.create(h5py.h5p.DATASET_ACCESS)
            access.set_chunk_cache(10007, max(16 << 20, 4 * prod(dataset.chunks) * dataset.dtype.itemsize), 0.75)
            del dataset
            dataset = h5py.Dataset(h5py.h5d.open(self.root.id, name.encode(), access))
        siblings = (dataset.parent.get(key) for key in RATE_NAMES)
        scalars = {node.name.split("/")[-1]: node[()] for node in siblings if _holds_numbers(node) and node.size == 1}
        return StoredArray(
            f"{self.source.name}:{dataset.name}" if self.source.member else self.source.name,
            dataset.shape,
            dataset.dtype,
            lambda row_axis: self._stream(dataset, row_axis),
            "MATLAB_class" in dataset.attrs,
            scalars | self.attrs | attributes(dataset.parent) | attributes(dataset),
        )
