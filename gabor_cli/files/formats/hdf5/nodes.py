"""What the groups and datasets of an HDF5 file say about themselves, whichever program wrote them."""

from contextlib import suppress
from typing import Any

import h5py
import numpy as np

from gabor_cli.files.contents.rates import may_state_rate
from gabor_cli.files.contents.stored import named_time_axis, number_type
from gabor_cli.files.formats.hdf5.nested import element

# What h5py raises for an object that it cannot read.
H5PY_ERRORS = (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError, OverflowError)

_BOOKKEEPING = ("DIMENSION_LIST", "REFERENCE_LIST", "DIMENSION_LABELS")
_NOT_NUMBERS = (b"MATLAB_empty", b"MATLAB_object_decode", b"OCTAVE_EMPTY_MATRIX")
_LARGEST_ATTRIBUTE = 1 << 16  # values
_LONGEST_TEXT = 80  # characters


def as_bytes(text: str | bytes) -> bytes:
    """The bytes of a name, as h5py or the shell had them before decoding."""
    return text if isinstance(text, bytes) else text.encode(errors="surrogateescape")


def as_text(text: str | bytes) -> str:
    """A name as text. What is not UTF-8 is taken as Latin-1."""
    try:
        return as_bytes(text).decode()
    except UnicodeDecodeError:
        return as_bytes(text).decode("latin-1")


def plain(value: Any) -> Any:
    """An attribute as Python's numbers, texts and lists."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list):
        return [plain(item) for item in value]
    if isinstance(value, np.longdouble):
        return float(value)
    return as_text(value) if isinstance(value, str | bytes) else value


def attributes(node: Any) -> dict[str, Any]:
    """A node's attributes as Python values, without HDF5's own bookkeeping. An unreadable or huge one is None."""
    found: dict[str, Any] = {}
    for name in node.attrs:
        if name not in _BOOKKEEPING:
            found[as_text(name)] = None
            with suppress(*H5PY_ERRORS):
                if node.attrs.get_id(name).get_space().get_simple_extent_npoints() <= _LARGEST_ATTRIBUTE:
                    found[as_text(name)] = plain(node.attrs[name])
    return found


def _text_attribute(node: Any, name: bytes) -> str | None:
    """An attribute as text. None if it is absent, which is the usual case and is found out quickly."""
    return str(plain(node.attrs[name])) if h5py.h5a.exists(node.id, name) else None


def is_sparse(group: Any) -> bool:
    """Whether the group's datasets are the parts of one sparse matrix."""
    return (
        _text_attribute(group, b"MATLAB_sparse") is not None
        or _text_attribute(group, b"encoding-type") not in (None, "dict")
        or (group.id.links.exists(b"indices") and group.id.links.exists(b"indptr"))
    )


def octave_type(group: Any) -> str | None:
    """The type of an Octave variable, which is a group with a `type` and a `value`. None for any other group."""
    is_variable = h5py.h5a.exists(group.id, b"OCTAVE_NEW_FORMAT") and "type" in group
    return str(plain(group["type"][()])) if is_variable else None


def holds_numbers(node: Any, group: Any) -> bool:
    """Whether a node in `group` is a dataset of numbers that are meant as such."""
    return (
        isinstance(node, h5py.Dataset)
        and bool(node.size)
        and number_type(node.dtype) is not None
        and not any(h5py.h5a.exists(node.id, name) for name in _NOT_NUMBERS)
        and _text_attribute(node, b"MATLAB_class") != "char"
        and not str(_text_attribute(node, b"NAME")).startswith("This is a netCDF dimension but not")
        and not is_sparse(group)
        and "string" not in (octave_type(group) or "")
    )


def has_reversed_axes(dataset: Any, group: Any) -> bool:
    return h5py.h5a.exists(dataset.id, b"MATLAB_class") or octave_type(group) is not None


def _short_text(dataset: Any) -> Any:
    """A string, or the codes of characters that MATLAB and Octave save for one. None for anything else."""
    if h5py.check_string_dtype(dataset.dtype):
        return plain(dataset[()]) if dataset.size == 1 else None
    is_coded = _text_attribute(dataset, b"MATLAB_class") == "char" or "string" in (octave_type(dataset.parent) or "")
    if is_coded and dataset.size <= _LONGEST_TEXT:
        return "".join(map(chr, np.ravel(dataset[()]).tolist())).rstrip("\0")
    return None


def coordinates_of(dataset: Any) -> tuple[str, ...]:
    """The path of each axis's dimension scale, which is NetCDF's coordinate variable, or an empty name."""
    with suppress(*H5PY_ERRORS):
        return tuple(as_text(axis[0].name or "").lstrip("/") if len(axis) else "" for axis in dataset.dims)
    return ()


def time_axis_of(dataset: Any) -> int | None:
    """The axis of a matrix that is called time, by its label or by NetCDF's dimension scale."""
    with suppress(*H5PY_ERRORS):
        if len(dataset.shape) == 2:
            names = [axis.label or (axis[0].name.rpartition("/")[2] if len(axis) else "") for axis in dataset.dims]
            return named_time_axis(names)
    return None


def rate_scalars(group: Any, number: int | None = None) -> dict[str, Any]:
    """The single numbers and texts that may state a rate, in a group or in that element of a struct array."""
    found = {}
    for name in group.id:
        key = as_text(name)
        with suppress(*H5PY_ERRORS):
            if key == "starting_time" and "rate" in group[name].attrs:  # Neurodata Without Borders
                found["rate"] = plain(group[name].attrs["rate"])
            if not may_state_rate(key) or group.id.links.get_info(name).type == h5py.h5l.TYPE_EXTERNAL:
                continue
            node = element(group[name], number) if number else group[name]
            if isinstance(node, h5py.Group) and octave_type(node):
                node = node["value"]
            if not isinstance(node, h5py.Dataset) or node.is_virtual:
                continue
            if (text := _short_text(node)) is not None:
                found[key] = text
            elif holds_numbers(node, group) and node.size == 1:
                found[key] = plain(node[()])
                if unit := plain(node.attrs.get("units", node.attrs.get("unit"))):
                    found[f"{key}_units"] = unit
    return found
