"""Read HDF5, ours or foreign, NetCDF-4 and MATLAB 7.3 included."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

import h5py
import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream, block_rows, from_reader
from gabor_cli.errors import GaborError
from gabor_cli.files.access.binary_arrays import raw_stream
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.packing import packing_of
from gabor_cli.files.contents.rates import stated_rate
from gabor_cli.files.contents.result import FORMAT_VERSION
from gabor_cli.files.contents.stored import (
    StoredArray,
    candidates,
    lane_shape,
    no_such_member,
    only_candidate,
)
from gabor_cli.files.formats.hdf5 import storage
from gabor_cli.files.formats.hdf5.chunks import InflatedBands, outgrows_cache
from gabor_cli.files.formats.hdf5.links import Found, LinkedFiles, TooManyObjectsError
from gabor_cli.files.formats.hdf5.nested import field_of, nested_values, numeric_fields
from gabor_cli.files.formats.hdf5.nodes import (
    H5PY_ERRORS,
    as_text,
    attributes,
    coordinates_of,
    has_reversed_axes,
    holds_numbers,
    octave_type,
    rate_scalars,
    time_axis_of,
)
from gabor_cli.records import record
from gabor_cli.system import feedback


@record
class _Inventory:
    """The numeric arrays of a file, by path."""

    shapes: dict[str, tuple[int, ...]]
    elsewhere: set[str]  # those that are links into other files
    skipped: dict[str, Exception]
    nested: dict[str, str]  # the datasets whose values are references, records or arrays, and which of these


def _compressed_chunks(dataset: Any, parts: list[Any]) -> tuple[int, ...] | None:
    """The shape that the dataset is best inflated in; None if it is not compressed."""
    chunks = [part.chunks for part in parts if part.chunks and part.id.get_create_plist().get_nfilters()]
    if not chunks:
        return None
    largest: tuple[int, ...] = max(chunks, key=np.prod)
    axes = len(dataset.shape)
    return ((1,) * axes + largest)[-axes:] if axes else None


class Hdf5File:
    """An HDF5 input, opened without locks. `kind` is None unless it is one of ours."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._surveys: dict[bool, _Inventory] = {}
        self._attributes_of = cache(attributes)  # by node; each array asks for those of the groups above it
        with self.reading():
            self._files = LinkedFiles(source)
            self.root = self._files.root
            self.attrs = self.attributes("/")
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
        except (*H5PY_ERRORS, ZeroDivisionError) as error:
            cause = str(error.args[0] if error.args else error).partition("\n")[0]
            if "(" in cause:
                cause = cause[cause.index("(") + 1 :].split(":")[0].rstrip(")")
            elif isinstance(error, KeyError):
                cause = f"'{cause}' is missing"
            raise self.source.error(f"is HDF5, but damaged or incomplete ({cause}); copy or make it again") from None

    def attributes(self, name: str) -> dict[str, Any]:
        """The attributes of one group or dataset."""
        return dict(self._attributes_of(self.root[name]))

    def _survey(self, is_deep: bool) -> _Inventory:
        """Search the file. A deep search looks into cells, struct arrays and records too."""
        if is_deep in self._surveys:
            return self._surveys[is_deep]
        survey = _Inventory({}, set(), {}, {})
        with self.reading():
            for path, found in self._files.walk(survey.skipped, is_deep):
                dataset = found.node
                try:
                    if dataset.is_virtual and self.source.path is None:
                        storage.stored_parts(self._files, dataset)  # even its shape is not safe to ask for before
                    if holds_numbers(dataset, found.group) and not dataset.is_scale:
                        is_reversed = has_reversed_axes(dataset, found.group)
                        survey.shapes[path] = dataset.shape[::-1] if is_reversed else dataset.shape
                        if dataset.id.fileno != self.root.id.fileno:
                            survey.elsewhere.add(path)
                    elif dataset.size and (what := nested_values(dataset)):
                        survey.nested[path] = what
                        for field in numeric_fields(dataset.dtype) if is_deep else ():
                            survey.shapes[f"{path}/{field}"] = dataset.shape
                except (GaborError, *H5PY_ERRORS) as error:
                    survey.skipped[path] = error
        self._surveys[is_deep] = survey
        return survey

    def _searched(self, thoroughly: bool = False) -> _Inventory:
        """The arrays of the file. What is nested does not count beside a single plain array, unless `thoroughly`."""
        plain = self._survey(is_deep=False)
        count = len(candidates(plain.shapes))
        if plain.nested and (thoroughly or count != 1):
            try:
                return self._survey(is_deep=True)
            except TooManyObjectsError:
                if not count:
                    raise
        return plain

    def contents(self, thoroughly: bool = False) -> dict[str, tuple[int, ...]]:
        """Every numeric array that is not an axis, with its shape as its owner sees it."""
        return dict(sorted(self._searched(thoroughly).shapes.items(), key=lambda item: item[0].split("/")))

    def linked_files(self) -> list[str]:
        """The other files that any part of this one lies in."""
        with self.reading():
            with suppress(GaborError):
                named = self._find(self.source.member or "/")
                if named and isinstance(named.node, h5py.Dataset):
                    storage.note_files(self._files, named.node)
            with suppress(TooManyObjectsError):
                for _, found in self._files.walk({}):
                    with suppress(*H5PY_ERRORS):
                        storage.note_files(self._files, found.node)
        return self._files.used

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
        if self.source.member:
            return self.member(self.source.member)
        survey = self._searched()
        arrays = candidates(self.contents())
        if survey.skipped and not arrays:
            with self.reading():
                raise next(iter(survey.skipped.values()))
        if survey.nested and not arrays:
            path, what = next(iter(survey.nested.items()))
            raise self.source.error(f"has {what} in {path}, which cannot be read; save the samples as a plain array")
        own = {path: shape for path, shape in arrays.items() if path not in survey.elsewhere}
        member = only_candidate(self.source, own if len(own) == 1 else arrays)
        if others := [path for path in arrays if path != member]:
            feedback.note(f"{self.source.name}: {member} is read, and not {others[0]}, which links to another file")
        if unread := [path for path in survey.nested if not member.startswith(f"{path}/")]:
            feedback.note(f"{self.source.name}: {member} is read, and not what lies within {unread[0]}")
        if survey.skipped:
            unreadable = ", ".join(list(survey.skipped)[:3])
            feedback.warn(f"{self.source.name}: {member} is read as the only array, but {unreadable} cannot be opened")
        return self.member(member)

    def _find(self, member: str) -> Found | None:
        """A node by its path, or as MATLAB and Octave name a variable or a field."""
        path = member.replace(".", "/")
        found = self._files.find(member) or self._files.find(path) or self._files.find_element(path)
        if found is None or (isinstance(found.node, h5py.Group) and octave_type(found.node)):
            return self._files.find(f"{member.replace('.', '/value/')}/value") or found
        return found

    def _field(self, member: str) -> StoredArray | None:
        """A field of a dataset of records, if that is what the member's last names are."""
        for cut in reversed([at for at, letter in enumerate(member) if letter in "./"]):
            found = self._find(member[:cut])
            if found and isinstance(found.node, h5py.Dataset):
                fields = numeric_fields(found.node.dtype)
                names = fields.get(member[cut + 1 :]) or fields.get(member[cut + 1 :].replace(".", "/"))
                return field_of(self._array(found, member), names) if names else None
        return None

    def member(self, member: str) -> StoredArray:
        """The array that the user named. A wrong name is refused with a list of the right ones."""
        with self.reading():
            found = self._find(member)
            if found is None and (field := self._field(member)):
                return field
            if found and isinstance(found.node, h5py.Dataset):
                storage.stored_parts(self._files, found.node)
            if found is None or not holds_numbers(found.node, found.group):
                raise no_such_member(self.source, member, self.contents(thoroughly=True), exists=found is not None)
            return self._array(found, member)

    def _stream(self, dataset: Any, parts: list[Any], name: str, row_axis: int) -> Stream:
        shape = lane_shape(dataset.shape, row_axis)
        if dataset.external and storage.is_laid_out_as_numpy(dataset):
            return storage.external_stream(self._files, dataset, shape)
        offset = dataset.id.get_offset()
        in_place = offset is not None and dataset.id.get_storage_size() == dataset.nbytes
        if in_place and dataset.file == self.root and storage.is_laid_out_as_numpy(dataset):
            return raw_stream(self.source.name, self.source.file, offset, dataset.dtype, shape)
        no_filter = storage.missing_filter(parts, name)
        chunks = _compressed_chunks(dataset, parts)
        bands = None
        if chunks and outgrows_cache(dataset, chunks, row_axis):
            bands = InflatedBands(dataset, chunks, row_axis, self.source.resources)

        def read(start: int, stop: int) -> Array:
            rows = (*[slice(None)] * row_axis, slice(start, stop)) if dataset.shape else ()
            with self.reading():
                try:
                    block = bands.read(start, stop) if bands else dataset[rows]
                except OSError as error:
                    raise no_filter or error from None
            return np.reshape(block, (shape[0], stop - start, *shape[2:]))

        block = block_rows(dataset.nbytes // shape[1])
        return from_reader(read, shape, dataset.dtype, block, dataset.nbytes // shape[1] * block)

    def _scopes(self, own: dict[str, Any], found: Found) -> Iterator[dict[str, Any]]:
        """Where a rate may be stated, the nearest place first."""
        yield own
        for group in reversed(found.groups):
            with suppress(*H5PY_ERRORS):
                yield self._attributes_of(group)
                yield rate_scalars(group, found.elements.get(group))

    def array(self, name: str) -> StoredArray:
        """A dataset by its path, with the attributes of the file, its group and itself."""
        found = self._files.find(name)
        if found is None or not isinstance(found.node, h5py.Dataset):
            raise KeyError(name)
        return self._array(found, name)

    def _array(self, found: Found, member: str) -> StoredArray:
        dataset = found.node
        name = f"{self.source.name}:/{as_text(member).lstrip('/')}" if self.source.member else self.source.name
        parts = storage.stored_parts(self._files, dataset)
        if dataset.is_virtual:
            storage.warn_of_unmapped(dataset, name)
        if dataset.file in self._files.being_written:
            feedback.note(f"{name} is still being written; it is read as far as it has come")
        own = attributes(dataset)
        is_netcdf = "_NCProperties" in self.attrs or "_Netcdf4Coordinates" in own or "_Netcdf4Dimid" in own
        packing = packing_of(own, dataset.dtype, name, is_netcdf=is_netcdf)
        if not self.kind and not (packing and packing.marks):  # a marked gap is refused, with its place
            storage.warn_of_unwritten(dataset, name)
        return StoredArray(
            name,
            dataset.shape,
            dataset.dtype,
            lambda row_axis: self._stream(dataset, parts, name, row_axis),
            reversed_axes=has_reversed_axes(dataset, found.group),
            attrs=self.attrs | self._attributes_of(found.group) | own,
            own_rate=lambda given: stated_rate(self._scopes(own, found), name, given),
            packing=packing,
            time_axis=0 if self.kind else time_axis_of(dataset),
            coordinates=() if self.kind else coordinates_of(dataset),
        )
