"""Channels and channel matrices in files."""

from dataclasses import replace
from typing import Any

import numpy as np

from gabor_cli.engine.channel.interference import Interference, decibels
from gabor_cli.engine.channel.paths import SPREADING_STEPS, Paths, Spreading, SymbolGrid
from gabor_cli.engine.channel.pulses import Pulse
from gabor_cli.errors import UsageError
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.result import Dataset, Result, axis, csr_group
from gabor_cli.files.contents.stored import StoredArray
from gabor_cli.files.reading import kind_of, load_numbers, open_array, open_ours


def _open_member(source: Source, member: str, wanted: str) -> StoredArray:
    """A channel matrix of ours gives the channel that it was made from."""
    return open_array(replace(source, member=member) if kind_of(source) == "channel-matrix" else source, wanted)


def read_paths(name: str) -> Paths:
    with open_source(name) as source:
        array = _open_member(source, "paths", "a table of paths")
        table = np.atleast_2d(load_numbers(array))
        if table.dtype.kind == "c" or table.shape[1:] != (4,):
            raise source.error(
                f"is {table.dtype} of shape {table.shape}; paths are a real (paths, 4) array of delay in s, "
                "Doppler in Hz, real gain and imaginary gain"
            )
        return replace(Paths.from_table(table), reference_frequency=array.attrs.get("reference_frequency"))


def read_spreading(name: str, **steps: float | None) -> Spreading:
    """`steps` are the fields of `Spreading`; those that are None are taken from the array's attributes."""
    with open_source(name) as source:
        array = _open_member(source, "spreading", "samples of a spreading function")
        if len(array.shape) != 2:
            raise source.error(f"has shape {array.logical_shape}; a spreading function is (Dopplers, delays)")
        known: dict[str, Any] = {key: array.attrs.get(key) if value is None else value for key, value in steps.items()}
        if not all(isinstance(known[key], int | float) and known[key] > 0 for key in ("doppler_step", "delay_step")):
            raise UsageError(f"{name} does not say how far apart its samples are; give --doppler-step and --delay-step")
        return Spreading(load_numbers(array), **{key: float(value or 0) for key, value in known.items()})


def read_sparse(file: Any, name: str) -> Any:
    """A CSR group or a dense dataset of an `Hdf5File`, as a CSR matrix."""
    from scipy.sparse import csr_array

    with file.reading():
        if "shape" not in file.root[name].attrs:
            return csr_array(file.load(name))
        parts = tuple(file.load(f"{name}/{part}") for part in ("data", "indices", "indptr"))
        matrix = csr_array(parts, shape=tuple(file.root[name].attrs["shape"]))
        matrix.check_format()
        return matrix


def read_matrix(source: Source) -> tuple[Any, dict[str, Any]]:
    """The matrix and the file's attributes."""
    file = open_ours(source, "channel-matrix", wanted="the result of gabor channel-matrix")
    matrix = read_sparse(file, "matrix")
    with file.reading():
        if matrix.shape != (file.attrs["carriers"] * file.attrs["symbols"],) * 2 or not np.isfinite(matrix.data).all():
            raise ValueError("its matrix is not finite, or does not fit its grid")
    return matrix, file.attrs


def _pulse_datasets(pulses: dict[str, Pulse], grid: SymbolGrid) -> dict[str, Dataset]:
    datasets: dict[str, Dataset] = {}
    for name, pulse in pulses.items():
        start, stop = pulse.knots[[0, -1]]
        count = int(min((stop - start) * max(4 * pulse.bandwidth, 32 / grid.period), 1 << 16)) + 64
        times = start + (stop - start) * (np.arange(count) + 0.5) / count
        datasets |= {name: Dataset(pulse(times), (f"{name}_time",)), f"{name}_time": axis(times, "s")}
    return datasets


def matrix_result(
    matrix: Any,
    dense: bool,
    attrs: dict[str, Any],
    grid: SymbolGrid,
    channel: tuple[Paths, Spreading | None],
    pulses: dict[str, Pulse],
    figures: Interference,
) -> Result:
    (paths, spreading), carrier, distance = channel, "interference/frequency", "decay/distance"
    datasets, groups = ({"matrix": Dataset(matrix.toarray())}, {}) if dense else csr_group("matrix", matrix)
    datasets["paths"] = Dataset(paths.table(), attrs={"columns": "delay (s), Doppler (Hz), real gain, imaginary gain"})
    if spreading:
        steps = {key: getattr(spreading, key) for key in SPREADING_STEPS}
        dopplers, delays = spreading.axes()
        datasets |= {"spreading": Dataset(spreading.samples, ("doppler", "delay"), steps)}
        datasets |= {"doppler": axis(dopplers, "Hz"), "delay": axis(delays, "s")}
    datasets |= {carrier: axis(grid.frequencies(), "Hz"), distance: axis(figures.distance, "1")}
    datasets |= {
        f"interference/{name}": Dataset(getattr(figures, name), (carrier,)) for name in ("signal", "ici", "isi")
    }
    datasets["interference/sir_db"] = Dataset(decibels(figures.signal, figures.ici + figures.isi), (carrier,))
    datasets |= {f"decay/{name}": Dataset(getattr(figures, name), (distance,)) for name in ("mean", "peak")}
    return Result("channel-matrix", attrs, datasets | _pulse_datasets(pulses, grid), groups)
