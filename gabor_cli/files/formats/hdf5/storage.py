"""Where a dataset's values lie. HDF5 gives zeros for those that it cannot find, so this is checked first."""

from contextlib import suppress
from importlib import import_module
from math import prod
from typing import Any

import h5py
import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream, end_to_end
from gabor_cli.errors import GaborError
from gabor_cli.files.access.binary_arrays import array_stream, raw_stream
from gabor_cli.files.access.source import open_source
from gabor_cli.files.formats.hdf5.links import LinkedFiles
from gabor_cli.files.formats.hdf5.nodes import H5PY_ERRORS, as_text
from gabor_cli.system import feedback, paths

_DEEPEST = 8  # virtual datasets within virtual datasets
_VIRTUAL = "a virtual dataset from"
_EXTERNAL = "values stored in"

# The registered filters that the package hdf5plugin brings.
_PLUGINS = {
    307: "bzip2",
    32001: "Blosc",
    32004: "LZ4",
    32008: "Bitshuffle",
    32013: "ZFP",
    32015: "Zstandard",
    32017: "SZ",
    32018: "FCIDECOMP",
    32024: "SZ3",
    32026: "Blosc2",
    32028: "SPERR",
}


def _mappings(dataset: Any) -> list[tuple[str, str]]:
    """The file and the dataset of each part of a virtual dataset."""
    plist = dataset.id.get_create_plist()
    return [(plist.get_virtual_filename(i), plist.get_virtual_dsetname(i)) for i in range(plist.get_virtual_count())]


def _virtual_source(files: LinkedFiles, dataset: Any, file_name: str, name: str) -> Any:
    file = dataset.file
    if file_name != ".":
        prefix = paths.decoded(dataset.id.get_access_plist().get_virtual_prefix())
        file = files.open_linked(file_name, dataset, _VIRTUAL, prefix)
    where = f"{_VIRTUAL} {file_name}:{name}"
    if file in files.being_written and dataset.file not in files.being_written:
        raise files.source.error(f"is HDF5 with {where}, which is being written; wait, or name that dataset itself")
    found = files.find(name, file["/"])
    if found is None or not isinstance(found.node, h5py.Dataset):
        raise files.source.error(f"is HDF5 with {where}, and there is no such dataset; restore it")
    return found.node


def _mapped_sources(files: LinkedFiles, dataset: Any, file_name: str, name: str) -> list[Any]:
    """The sources of one mapping. A name with %b stands for as many as there are, counted from 0."""
    sources: list[Any] = []
    while not sources or "%b" in file_name + name:
        names = (text.replace("%b", str(len(sources))).replace("%%", "%") for text in (file_name, name))
        try:
            sources.append(_virtual_source(files, dataset, *names))
        except GaborError:
            if not sources:
                raise
            break
    return sources


def _require_extent(files: LinkedFiles, dataset: Any, index: int, source: Any) -> None:
    """Refuse a source that is smaller than the part that is taken from it."""
    plist = dataset.id.get_create_plist()
    with suppress(*H5PY_ERRORS):  # an unlimited selection has no size, and adapts to its source
        taken = plist.get_virtual_srcspace(index)
        if taken.get_select_type() == h5py.h5s.SEL_ALL:
            fits = plist.get_virtual_vspace(index).get_select_npoints() <= source.size
        else:
            taken.get_select_npoints()
            fits = all(last < size for last, size in zip(taken.get_select_bounds()[1], source.shape, strict=True))
        if not fits:
            raise files.source.error(
                f"is HDF5 with {_VIRTUAL} {source.file.filename}:{as_text(source.name)}, which is shorter than "
                "the part taken from it; complete it, or name that dataset itself"
            )


def stored_parts(files: LinkedFiles, dataset: Any, depth: int = 0) -> list[Any]:
    """The datasets that hold the values: itself, or the sources of a virtual one. All are there, and whole."""
    if not dataset.is_virtual:
        if dataset.external and (depth or not is_laid_out_as_numpy(dataset)):
            _require_for_hdf5(files, dataset)
        return [dataset]
    if depth > _DEEPEST:
        raise files.source.error("is HDF5 with a virtual dataset that is made from itself; make it again")
    parts = []
    for index, (file_name, name) in enumerate(_mappings(dataset)):
        for source in _mapped_sources(files, dataset, file_name, name):
            parts += stored_parts(files, source, depth + 1)
            _require_extent(files, dataset, index, source)
    return parts


def warn_of_unmapped(dataset: Any, name: str) -> None:
    """Warn of a virtual dataset whose sources do not fill it."""
    with suppress(*H5PY_ERRORS):
        mapped = sum(part.vspace.get_select_npoints() for part in dataset.virtual_sources())
        if mapped < prod(dataset.shape):
            feedback.warn(
                f"{name} is a virtual dataset with no source for {dataset.size - mapped} of its {dataset.size} "
                f"values, which are read as {dataset.fillvalue}"
            )


def warn_of_unwritten(dataset: Any, name: str) -> None:
    """Warn of a dataset that was made at its full size and not filled, as a recording that stopped early is."""
    if dataset.is_virtual or dataset.external or not dataset.size:
        return
    with suppress(*H5PY_ERRORS):
        if dataset.chunks:
            needed = prod(-(-size // chunk) for size, chunk in zip(dataset.shape, dataset.chunks, strict=True))
            if (absent := needed - dataset.id.get_num_chunks()) > 0:
                feedback.warn(
                    f"{name} has {absent} of its {needed} chunks never written, which are read as {dataset.fillvalue}"
                )
        elif not dataset.id.get_storage_size():
            feedback.warn(f"{name} was never written, and all its values are read as {dataset.fillvalue}")


def _external_bytes(files: LinkedFiles, dataset: Any) -> Stream:
    """The bytes (1, count) of a dataset that is stored in raw files."""
    pieces = []
    needed = dataset.nbytes
    for name, offset, size in dataset.external:
        if needed > 0:
            raw = files.source.resources.enter_context(open_source(files.locate(name, dataset, _EXTERNAL)))
            if (missing := offset + min(size, needed) - raw.size) > 0:
                raise files.source.error(
                    f"is HDF5 with {_EXTERNAL} {raw.name}, which is cut short by {missing} bytes; copy it again"
                )
            pieces.append(raw_stream(raw.name, raw.file, offset, np.dtype(np.uint8), (1, min(size, needed))))
            needed -= size
    return end_to_end(pieces)


def _require_for_hdf5(files: LinkedFiles, dataset: Any) -> None:
    """Refuse raw files that HDF5 itself would not find, as it looks only from the current folder."""
    _external_bytes(files, dataset)
    for name, _, _ in dataset.external:
        if paths.identity(path := files.locate(name, dataset, _EXTERNAL)) != paths.identity(name):
            raise files.source.error(f"is HDF5 with {_EXTERNAL} {path}; run gabor in that file's folder")


def is_laid_out_as_numpy(dataset: Any) -> bool:
    return bool(dataset.id.get_type() == h5py.h5t.py_create(dataset.dtype))


def external_stream(files: LinkedFiles, dataset: Any, shape: tuple[int, ...]) -> Stream:
    """A dataset that is stored in raw files, as (lanes, rows, ...)."""
    stored = _external_bytes(files, dataset)

    def fill(values: Array, first: int) -> None:
        start = first * values.itemsize
        values.view(np.uint8)[:] = stored.open()(start, start + values.nbytes)[0]

    return array_stream(fill, dataset.dtype, shape)


def note_files(files: LinkedFiles, dataset: Any, depth: int = 0) -> None:
    """Add to `files.used` whichever of a dataset's files exist."""
    for name, _, _ in dataset.external or ():
        files.used.append(name)
        with suppress(GaborError):
            files.locate(name, dataset, _EXTERNAL)
    for file_name, name in _mappings(dataset) if dataset.is_virtual and depth <= _DEEPEST else ():
        with suppress(GaborError):
            for source in _mapped_sources(files, dataset, file_name, name):
                note_files(files, source, depth + 1)


def _unavailable_filters(parts: list[Any]) -> list[tuple[int, str]]:
    plists = [part.id.get_create_plist() for part in parts]
    filters = [plist.get_filter(i) for plist in plists for i in range(plist.get_nfilters())]
    return [(code, as_text(name)) for code, _, _, name in filters if not h5py.h5z.filter_avail(code)]


def missing_filter(parts: list[Any], name: str) -> GaborError | None:
    """Load the filters that the datasets need. If one is not to be had, the error for a read that then fails."""
    if _unavailable_filters(parts):
        with suppress(ImportError):
            import_module("hdf5plugin")
    for code, own_name in _unavailable_filters(parts):
        title = _PLUGINS.get(code) or own_name.split(";")[0] or "of unknown name"
        remedy = "install it with: pip install hdf5plugin"
        if code not in _PLUGINS:
            remedy = "hdf5plugin brings the common ones but not this, so set HDF5_PLUGIN_PATH to its plugin's folder"
        return GaborError(f"{name} is HDF5 compressed with the filter {title} ({code}), which is missing; {remedy}")
    return None
