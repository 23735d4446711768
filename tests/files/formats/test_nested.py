"""Cells and struct arrays of MAT 7.3 against the same variables in MAT 5, and the fields of HDF5 records."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from tests.driver import noise
from tests.files.formats.signal_of import refusal, samples

pytestmark = pytest.mark.usefixtures("gabor")


def put(group, name, value):
    """Store a value as MATLAB's save -v7.3 does: transposed, with the elements of cells and structs in #refs#."""

    def references(values):
        store = group.file.require_group("#refs#")
        found = np.empty(values.shape, h5py.ref_dtype)
        for index in np.ndindex(values.shape):
            found[index] = put(store, str(len(store)), values[index]).ref
        return found.T

    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, item in value.items():
            put(node, field, item)
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=np.array([list(value.encode())], "u2").T), "char"
    elif (value := np.atleast_2d(value)).dtype.names:
        node, kind = group.create_group(name), "struct"
        for field in value.dtype.names:
            node[field] = references(value[field])
    elif value.dtype.hasobject:
        node, kind = group.create_dataset(name, value.shape[::-1], h5py.ref_dtype), "cell"
        node[...] = references(value)
    else:
        node, kind = group.create_dataset(name, data=value.T), "double"
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def save_73(name, variables):
    with h5py.File(name, "w", userblock_size=512) as file:
        for key, value in variables.items():
            put(file, key, value)


def cell_of(*items):
    cell = np.empty((1, len(items)), object)
    for index, item in enumerate(items):
        cell[0, index] = item
    return cell


def test_every_part_is_named_and_read_as_in_mat_5(gabor):
    cell = np.empty((2, 3), object)
    trials = np.empty((2, 3), [("x", object), ("fs", object)])
    for row, column in np.ndindex(2, 3):
        cell[row, column] = noise(20, 2, seed=10 * row + column)
        trials[row, column] = (noise(30, 1, seed=10 * row + column), 100.0 + 10 * row + column)
    deep = cell_of("text", {"y": noise(9, 1), "fs": 7.0}, cell_of(noise(11, 1), trials))
    variables = {"c": cell, "trials": trials, "s": {"deep": deep}, "fs": 99.0}
    savemat("old.mat", variables)
    save_73("new.mat", variables)
    old, new = (
        {own["dataset"]: own["shape"] for own in gabor.json(f"info {name}.mat")["datasets"]} for name in ("old", "new")
    )
    assert {path[1:].replace("/", "."): shape for path, shape in new.items()} == old
    for path in ("c{2}", "c{3}", "trials(2).x", "trials(5).x", "s.deep{2}.y", "s.deep{3}{1}", "s.deep{3}{2}(4).x"):
        values, rate, _ = samples(f"old.mat:{path}")
        for spelling in (path, "/" + path.replace(".", "/")):
            assert np.array_equal(samples(f"new.mat:{spelling}")[0], values)
            assert samples(f"new.mat:{spelling}")[1] == rate
    for wrong in ("c{0}", "c{7}", "c(1)", "trials(7).x", "trials{1}", "trials.x{1}", "s(1).deep{1}", "s.deep{1}", "c"):
        assert "has no usable" in refusal(f"new.mat:{wrong}")


def test_the_only_array_is_found_in_a_cell_unless_a_plain_one_stands_beside_it():
    save_73("x.mat", {"c": cell_of("text", noise(40, 1))})
    assert np.array_equal(samples("x.mat")[0], noise(40, 1))
    save_73("x.mat", {"c": cell_of(noise(40, 1)), "y": noise(9, 1)})
    values, _, messages = samples("x.mat")
    assert np.array_equal(values, noise(9, 1))
    assert "not what lies within /c" in messages


@pytest.mark.parametrize("compression", [None, "gzip"])
def test_the_fields_of_records(blocks, compression):
    pair = [("Re", ">i2"), ("Im", ">i2")]
    records = np.zeros((90, 2), [("flag", "S3"), ("scan", [("hh", "c8"), ("hv", pair)])])
    records["scan"]["hh"] = noise(90, 2, complex=True)
    counts = np.rint(100 * noise(90, 2, seed=1, complex=True))
    records["scan"]["hv"]["Re"], records["scan"]["hv"]["Im"] = counts.real, counts.imag
    with h5py.File("x.h5", "w") as file, h5py.File("one.h5", "w") as one:
        file.create_dataset("x", data=records, compression=compression).attrs["fs"] = 50
        one["x"] = counts.view([("value", [("real", "f8"), ("imag", "f8")])])
    assert np.array_equal(samples("x.h5:/x/scan/hh")[0], records["scan"]["hh"])
    assert np.array_equal(samples("x.h5:x.scan.hv")[0], counts)
    assert samples("x.h5:x.scan.hv")[1] == 50
    assert "/x/scan/hh 90×2, /x/scan/hv 90×2" in refusal("x.h5")
    assert np.array_equal(samples("one.h5")[0], counts)
    assert samples("one.h5")[2] == ""


@pytest.mark.parametrize(
    ("dtype", "phrase"),
    [
        (np.dtype(("c8", (4,))), "each an array of the shape (4,)"),
        (np.dtype([("block", "c8", (4,))]), "records with the fields block"),
        (h5py.vlen_dtype("f4"), "arrays of varying length"),
    ],
)
def test_what_cannot_be_read_is_named(dtype, phrase):
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("x", (9,), dtype)
    assert f"{phrase} in /x" in refusal("x.h5")
