"""What a command writes, before it has a format."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import field
from typing import Any

import numpy as np

from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.stream import Stream, from_reader
from gabor_cli.engine.windows.window import sample_times
from gabor_cli.records import record

FORMAT_VERSION = 1


@record
class Dataset:
    """One array of a result.

    A stream's lanes are the axes before `row_axis`. `axes` names the dataset that labels each axis.
    """

    data: Array | Stream
    axes: tuple[str, ...] = ()
    attrs: dict[str, Any] = field(default_factory=dict)
    stream_shape: tuple[int, ...] = ()
    row_axis: int = 1

    @property
    def shape(self) -> tuple[int, ...]:
        return self.stream_shape or self.data.shape


@record
class OnePass:
    """A quicker way to compute several datasets than by their own streams, for a writer that takes blocks in any order.

    `run(deliver)` calls `deliver(index in names, block, first row)`, from any thread.
    """

    names: tuple[str, ...]
    run: Callable[[Callable[[int, Array, int], None]], None]


@record
class Result:
    """The attributes and datasets that a job writes.

    The first dataset is the main one, and all that an NPY file keeps. Attributes that are None are left out.
    """

    kind: str
    attrs: dict[str, Any]
    datasets: dict[str, Dataset]
    groups: dict[str, dict[str, Any]] = field(default_factory=dict)
    remedy: str = "use a larger hop, fewer bins or --precision single"  # if the file does not fit
    matlab: bool = False  # as --matlab, for an edit of a file that was written so
    one_pass: OnePass | None = None


@record
class Table:
    """A long table, whose rows arrive in parts. `name` is their key in JSON, and `units` goes by heading."""

    name: str
    headings: tuple[str, ...]
    units: dict[str, str]
    parts: Iterator[Sequence[tuple[float | str, ...]]]
    is_live: bool = False  # whether each part should be delivered at once


def axis(values: Array, units: str) -> Dataset:
    return Dataset(values, attrs={"units": units})


def index_axis(count: int) -> Dataset:
    return axis(np.arange(count), "1")


def time_axis(samples: range, sampling: Sampling) -> Dataset:
    """A time axis, which is computed as it is written, since it may be as long as the signal."""

    def read(start: int, stop: int) -> Array:
        part = samples[start:stop]
        return sampling.time(np.arange(part.start, part.stop, part.step)[None])

    stream = from_reader(read, (1, len(samples)), np.float64, 1 << 16)
    return Dataset(stream, attrs={"units": sampling.time_unit}, stream_shape=(len(samples),), row_axis=0)


def frequency_axis(cycles_per_sample: Array, sampling: Sampling) -> Dataset:
    return axis(sampling.frequency(cycles_per_sample), sampling.frequency_unit)


def window_datasets(name: str, samples: Array, sampling: Sampling, **attrs: Any) -> dict[str, Dataset]:
    """A window (samples,), or a stack (windows, samples), with its axes."""
    axes = {}
    if samples.ndim == 2:
        axes[f"{name}_index"] = index_axis(len(samples))
    axes[f"{name}_time"] = axis(sampling.duration(sample_times(samples.shape[-1])), sampling.time_unit)
    return {name: Dataset(samples, tuple(axes), attrs)} | axes


def csr_group(name: str, matrix: Any) -> tuple[dict[str, Dataset], dict[str, dict[str, Any]]]:
    """The datasets and the group attributes of a SciPy CSR matrix."""
    parts = {f"{name}/{part}": Dataset(getattr(matrix, part)) for part in ("data", "indices", "indptr")}
    return parts, {name: {"shape": np.array(matrix.shape), "format": "csr"}}
