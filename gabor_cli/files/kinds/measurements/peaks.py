"""Spectral peaks: /peaks (channels, [windows,] frames, count, 3), with NaN where a frame has fewer."""

from collections.abc import Iterator

import numpy as np

from gabor_cli.engine.estimation.levels import amplitude_dbfs
from gabor_cli.engine.estimation.peaks import COLUMNS
from gabor_cli.engine.lattices.sampling import Sampling
from gabor_cli.engine.streams.pipeline import in_order
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.result import Dataset, Result, Table, index_axis, time_axis
from gabor_cli.files.kinds.kind import Kind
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
        "signal_is_complex",
        "window_spec",
        "first_sample",
        "center_frequency",
    ),
    has_gaps=True,
)


@record
class StoredPeaks:
    stream: Stream  # (channels·windows, frames, count, 3)
    windows: int
    bins: int
    times: range  # in samples
    sampling: Sampling
    center_frequency: float | None
    is_complex: bool


def peaks_table(peaks: Stream, stored: Coefficients, first_channel: int = 0) -> Table:
    """One row for each of the peaks that were found in these coefficients, in order of time.

    `first_channel` is the number that their first channel has in the recording.
    """
    times = stored.transform.row_times()
    sampling = stored.origin.sampling
    windows = len(stored.transform.windows)
    labels = ("time", "channel", "window") if windows > 1 else ("time", "channel")

    def rows() -> Iterator[list[tuple[float, ...]]]:
        for block, start in in_order(peaks, "searching"):
            frame, lane, peak = np.nonzero(~np.isnan(block[..., 0].swapaxes(0, 1)))
            channel = first_channel + lane // windows
            places = [sampling.time(times.start + (start + frame) * times.step), channel, lane % windows]
            found = block[lane, frame, peak]
            columns = [*places[: len(labels)], *found.T, amplitude_dbfs(found[:, 2])]
            yield list(zip(*(column.tolist() for column in columns), strict=True))

    units = {"time": sampling.time_unit, "frequency": sampling.frequency_unit}
    return Table("peaks", (*labels, *COLUMNS, "level_dbfs"), units, rows(), is_live=peaks.live is not None)


def peaks_result(peaks: Stream, stored: Coefficients) -> Result:
    """The peaks that were found in these coefficients, with their axes."""
    transform = stored.transform
    sampling = stored.origin.sampling
    lanes = stored.lane_axes
    columns = {"columns": ", ".join(COLUMNS), "frequency_units": sampling.frequency_unit}
    datasets = {"peaks": Dataset(peaks, (*lanes, "time"), columns, (*lanes.values(), *peaks.shape[1:]), len(lanes))}
    datasets |= {name: index_axis(size) for name, size in lanes.items()}
    datasets["time"] = time_axis(transform.row_times(), sampling)
    attrs = {
        "a": transform.grid.hop,
        "M": transform.grid.bins,
        "N": peaks.rows,
        "first_time": transform.row_times()[0],
        "sample_rate": sampling.rate,
        "signal_is_complex": stored.origin.signal_is_complex,
        "window_spec": stored.window_spec,
        "first_sample": sampling.first_sample or None,
        "center_frequency": stored.origin.center_frequency,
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
            sampling=Sampling(attrs.get("sample_rate"), attrs.get("first_sample", 0)),
            center_frequency=attrs.get("center_frequency"),
            is_complex=attrs["signal_is_complex"],
        )
