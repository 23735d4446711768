"""Write a result as HDF5. h5py lays the file out; threads then fill the large datasets directly."""

from math import prod
from typing import Any

import h5py
import numpy as np

from gabor_cli import __version__
from gabor_cli.engine.numerics.arrays import DType
from gabor_cli.engine.streams.pipeline import in_order
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.files.access.atomic import Output
from gabor_cli.files.access.binary_arrays import block_writer, write_raw
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.result import FORMAT_VERSION, Dataset, OnePass, Result
from gabor_cli.system import descriptors

_COMPRESSION = {"compression": "gzip", "compression_opts": 1, "shuffle": True}


def _set_attributes(node: Any, attrs: dict[str, Any]) -> None:
    for name, value in attrs.items():
        if isinstance(value, str):
            node.attrs[name] = value.encode(errors="replace").decode()
        elif value is not None:
            node.attrs[name] = value


def _stored_type(dtype: DType, matlab: bool) -> DType:
    if matlab and dtype.kind == "c":
        return np.dtype([(part, np.finfo(dtype).dtype) for part in ("real", "imag")])
    return dtype


def _reserve(file: Any, name: str, shape: tuple[int, ...], dtype: DType) -> Any:
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    properties.set_fill_time(h5py.h5d.FILL_TIME_NEVER)
    return file.create_dataset(name, shape, dtype, dcpl=properties, track_times=False)


def _write_compressed(file: Any, name: str, dataset: Dataset, stream: Stream, dtype: DType, output: Output) -> Any:
    lead = dataset.shape[: dataset.row_axis]
    tail = dataset.shape[dataset.row_axis + 1 :]
    chunks = (*[1] * len(lead), min(stream.block, stream.rows), *tail)
    node = file.create_dataset(name, dataset.shape, dtype, chunks=chunks, track_times=False, **_COMPRESSION)
    for block, start in in_order(stream, "compressing"):
        rows = slice(start, start + block.shape[1])
        node[(*[slice(None)] * len(lead), rows)] = block.view(dtype).reshape(*lead, -1, *tail)
        output.check()
    return node


def _fill(reserved: dict[str, tuple[Stream, int]], descriptor: int, one_pass: OnePass | None) -> None:
    """Write each stream at its offset in the file."""
    together = one_pass.names if one_pass else ()
    if one_pass:
        writers = [block_writer(stream, descriptor, offset) for stream, offset in map(reserved.__getitem__, together)]
        one_pass.run(lambda index, block, start: writers[index](block, start))
    for name, (stream, offset) in reserved.items():
        if name not in together:
            write_raw(stream, descriptor, offset)


def write_hdf5(destination: Destination, result: Result) -> None:
    """The header, the attributes, the datasets with their axes as dimension scales, and then the streams."""
    size = sum(prod(dataset.shape) * dataset.data.dtype.itemsize for dataset in result.datasets.values())
    # Sparse data can shrink a thousandfold, so a compressed file is refused only beyond that.
    with destination.open(size // 1000 if destination.compress else size, result.remedy) as output:
        reserved: dict[str, tuple[Stream, int]] = {}
        with h5py.File(output, "w") as file:
            header = {"gabor_format": FORMAT_VERSION, "kind": result.kind, "gabor_version": __version__}
            _set_attributes(file, header | result.attrs)
            nodes = {}
            for name, dataset in result.datasets.items():
                data = dataset.data
                dtype = _stored_type(data.dtype, destination.matlab)
                if not isinstance(data, Stream):
                    filters = _COMPRESSION if destination.compress and data.size > 4096 else {}
                    values = np.ascontiguousarray(data).view(dtype)
                    nodes[name] = file.create_dataset(name, data=values, track_times=False, **filters)
                elif destination.compress:
                    nodes[name] = _write_compressed(file, name, dataset, data, dtype, output)
                else:
                    nodes[name] = _reserve(file, name, dataset.shape, dtype)
                    reserved[name] = data, nodes[name].id.get_offset()
                _set_attributes(nodes[name], dataset.attrs)
            for name, attrs in result.groups.items():
                _set_attributes(file.require_group(name), attrs)
            for name, dataset in result.datasets.items():
                for dimension, label in enumerate(dataset.axes):
                    nodes[label].make_scale(label.split("/")[-1])
                    nodes[name].dims[dimension].attach_scale(nodes[label])
        output.check()
        descriptors.allocate(output.descriptor, descriptors.size(output.descriptor))
        _fill(reserved, output.descriptor, None if destination.compress else result.one_pass)
