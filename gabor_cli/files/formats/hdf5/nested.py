"""Arrays that lie within a dataset: the elements of MATLAB's cells and struct arrays, and the fields of records.

MAT 7.3 saves a cell as a dataset of references, and a struct array as a group with such a dataset for each field.
"""

from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from gabor_cli.engine.numerics.arrays import Array, DType
from gabor_cli.files.contents.stored import StoredArray, number_type


def has_references(node: Any) -> bool:
    return isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype) is h5py.Reference


def is_cell(node: Any) -> bool:
    return has_references(node) and "MATLAB_class" in node.attrs


def is_struct_field(node: Any, group: Any) -> bool:
    """Whether a node holds one field of all the elements of the struct array `group`."""
    return has_references(node) and "MATLAB_class" not in node.attrs and "MATLAB_class" in group.attrs


def element(dataset: Any, number: int) -> Any:
    """What a reference leads to, or None. MATLAB counts from 1 down the columns, which is the order of the file."""
    reference = dataset[np.unravel_index(number - 1, dataset.shape)] if 0 < number <= dataset.size else None
    return dataset.file[reference] if reference else None


def numeric_fields(dtype: DType) -> dict[str, tuple[str, ...]]:
    """The fields of a record, at any depth, that hold one real or complex number each: by path, with their names."""
    if dtype.names is None or number_type(dtype) is not None:
        return {}
    found: dict[str, tuple[str, ...]] = {}
    for name in dtype.names:
        if number_type(dtype[name]) is not None:
            found[name] = (name,)
        found |= {f"{name}/{path}": (name, *names) for path, names in numeric_fields(dtype[name]).items()}
    return found


def field_of(records: StoredArray, names: tuple[str, ...]) -> StoredArray:
    """One field of an array of records. `names` lead to it from the outermost record in."""
    dtype: Any = records.dtype
    for name in names:
        dtype = dtype[name]

    def pick(block: Array, start: int) -> Array:
        for name in names:
            block = block[name]
        return np.ascontiguousarray(block)

    return replace(records, dtype=dtype, reader=lambda row_axis: records.reader(row_axis).map(pick, dtype))


def nested_values(dataset: Any) -> str | None:
    """What a dataset's values are, in words, if they have parts. None for numbers and text."""
    dtype = dataset.dtype
    if has_references(dataset):
        return "references"
    if isinstance(h5py.check_vlen_dtype(dtype), np.dtype):
        return "arrays of varying length"
    if dtype.subdtype:
        return f"values that are each an array of the shape {dtype.shape}"
    if dtype.names and number_type(dtype) is None:
        return f"records with the fields {', '.join(dtype.names[:12])}"
    return None
