"""Channels in files: a table of paths or a sampled spreading function, from any program."""

from dataclasses import replace
from typing import Any

import numpy as np

from gabor_cli.engine.channel.paths import Paths, Spreading
from gabor_cli.errors import UsageError
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.stored import StoredArray
from gabor_cli.files.formats.hdf5.container import hdf5_file
from gabor_cli.files.formats.table import format_of
from gabor_cli.files.kinds.channels import channel_matrix
from gabor_cli.files.kinds.table import kind_of
from gabor_cli.files.reading import open_array


def _open_member(source: Source, member: str, wanted: str) -> StoredArray:
    """A channel matrix of ours gives the channel that it was made from."""
    if kind_of(source) is channel_matrix.KIND:
        return hdf5_file(source).member(member)
    return open_array(source, wanted)


def read_paths(name: str, dims: int) -> list[Paths]:
    """The paths as each axis meets them, from a real (paths, 2·dims + 2) array.

    Its columns are the delays in s, the Doppler shifts in Hz, and the real and imaginary gain.
    A CSV header may state other units, and another order.
    """
    with open_source(name) as source:
        reference = None
        if format_of(source).name == "csv":
            from gabor_cli.files.formats.text.paths import read_path_table

            table = read_path_table(source, dims)
        else:
            array = _open_member(source, "paths", "a table of paths")
            table = np.atleast_2d(array.load_numbers())
            reference = array.attrs.get("reference_frequency")
        if table.dtype.kind == "c" or table.shape[1:] != (2 * dims + 2,):
            places = "delay in s, Doppler in Hz" if dims == 1 else f"{dims} delays, {dims} Dopplers"
            raise source.error(
                f"is {table.dtype} of shape {table.shape}; paths are a real (paths, {2 * dims + 2}) array of {places}, "
                "real gain and imaginary gain; each further axis of channel-matrix --dims adds two columns"
            )
        return [replace(paths, reference_frequency=reference) for paths in Paths.axes_of(table)]


def read_spreading(name: str, **steps: float | None) -> Spreading:
    """Read the samples of a spreading function from a file.

    `steps` are the fields of `Spreading`; those that are None are taken from the array's attributes.
    """
    with open_source(name) as source:
        array = _open_member(source, "spreading", "samples of a spreading function")
        if len(array.shape) != 2:
            raise source.error(f"has shape {array.logical_shape}; a spreading function is (Dopplers, delays)")
        known: dict[str, Any] = {key: array.attrs.get(key) if value is None else value for key, value in steps.items()}
        if not all(isinstance(known[key], int | float) and known[key] > 0 for key in ("doppler_step", "delay_step")):
            raise UsageError(f"{name} does not say how far apart its samples are; give --doppler-step and --delay-step")
        return Spreading(array.load_numbers(), **{key: float(value or 0) for key, value in known.items()})
