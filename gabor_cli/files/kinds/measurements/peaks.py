"""Spectral peaks: /peaks (channels, [windows,] frames, count, 3), with NaN where a frame has fewer.

/coverage has the share of each frame's window that lies on the signal; with several windows, the least.
"""

from collections.abc import Iterator

import numpy as np

from gabor_cli.engine.estimation.levels import amplitude_dbfs
from gabor_cli.engine.estimation.peaks import COLUMNS, Frames
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.streams.pipeline import in_order
from gabor_cli.engine.streams.stream import Stream, from_reader
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, Table, index_axis, time_axis
from gabor_cli.files.contents.signal import Origin
from gabor_cli.files.kinds.kind import Kind
from gabor_cli.files.kinds.origin import read_origin
from gabor_cli.files.kinds.table import open_result
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.records import record

KIND = Kind(
    "peaks",
    main="peaks",
    attributes=(
        "a",
        "M",
        "N",
        "first_time",
        "sample_rate",
        "sample_format",
        "signal_is_complex",
        "window_spec",
        "first_sample",
        "center_frequency",
        "channel_names",
    ),
    has_gaps=True,
)


@record
class StoredPeaks:
    stream: Stream  # (channels·windows, frames, count, 3)
    windows: int
    bins: int
    times: range  # in samples
    origin: Origin


def peaks_table(peaks: Stream, frames: Frames, origin: Origin, first_channel: int = 0) -> Table:
    """One row for each peak, in order of time. `first_channel` is the number of the first in the recording."""
    times = frames.times
    sampling = origin.sampling
    windows = len(frames.windows)
    labels = ("time", "channel", "window") if windows > 1 else ("time", "channel")

    def rows() -> Iterator[list[tuple[float | str, ...]]]:
        for block, start in in_order(peaks, "searching"):
            frame, lane, peak = np.nonzero(~np.isnan(block[..., 0].swapaxes(0, 1)))
            channel, window = np.divmod(lane, windows)
            places = [sampling.time(times.start + (start + frame) * times.step), first_channel + channel, window]
            found = block[lane, frame, peak]
            coverage = frames.coverage(start, start + block.shape[1])[window, frame]
            columns = [*places[: len(labels)], *found.T, amplitude_dbfs(found[:, 2]), coverage]
            if origin.channel_names:
                columns.append(np.array(origin.channel_names)[channel])
            yield list(zip(*(column.tolist() for column in columns), strict=True))

    headings = (*labels, *COLUMNS, "level_dbfs", "coverage", *["name"] * bool(origin.channel_names))
    units = {"time": sampling.time_unit, "frequency": sampling.frequency_unit}
    return Table("peaks", headings, units, rows(), is_live=peaks.live is not None)


def peaks_result(peaks: Stream, frames: Frames, stored: Coefficients) -> Result:
    """The peaks that were found in these coefficients, with their axes."""
    transform = stored.transform
    sampling = stored.origin.sampling
    lanes = stored.lane_axes
    columns = {"columns": ", ".join(COLUMNS), "frequency_units": sampling.frequency_unit}
    datasets = {"peaks": Dataset(peaks, (*lanes, "time"), columns, (*lanes.values(), *peaks.shape[1:]), len(lanes))}
    datasets |= {name: index_axis(size) for name, size in lanes.items()}
    datasets["time"] = time_axis(frames.times, sampling)

    def read_coverage(start: int, stop: int) -> Array:
        return np.asarray(frames.coverage(start, stop).min(axis=0, keepdims=True))

    coverage = from_reader(read_coverage, (1, peaks.rows), np.float64, 1 << 16)
    datasets["coverage"] = Dataset(coverage, ("time",), stream_shape=(peaks.rows,), row_axis=0)
    attrs = {
        "a": transform.grid.hop,
        "M": transform.grid.bins,
        "N": peaks.rows,
        "first_time": frames.times[0],
        "sample_rate": sampling.rate,
        "sample_format": stored.origin.sample_format,
        "signal_is_complex": stored.origin.signal_is_complex,
        "window_spec": stored.window_spec,
        "first_sample": sampling.first_sample or None,
        "center_frequency": stored.origin.center_frequency,
        "channel_names": stored.origin.channel_names or None,
    }
    return KIND.result(attrs, datasets, remedy="use a smaller --count or a larger hop")


def read_peaks(source: Source) -> StoredPeaks:
    """The peaks that a file holds. Frequencies stay in the file's unit."""
    file = open_result(source, KIND.name, wanted="the result of gabor peaks")
    attrs = file.attrs
    with file.reading():
        array = file.array("peaks")
        row_axis = len(array.shape) - 3
        return StoredPeaks(
            stream=array.stream(row_axis),
            windows=array.shape[1] if row_axis == 2 else 1,
            bins=attrs["M"],
            times=range(attrs["first_time"], attrs["first_time"] + attrs["N"] * attrs["a"], attrs["a"]),
            origin=read_origin(attrs),
        )
