"""List the spectral peaks of a signal or its DGT."""

from collections.abc import Callable, Iterator

import numpy as np

from gabor_cli.engine.estimation.peaks import COLUMNS, find_peaks
from gabor_cli.engine.streams.pipeline import in_order
from gabor_cli.engine.streams.stream import Stream
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.files.access.destination import TABLE_FORMATS, Destination
from gabor_cli.files.access.source import open_source
from gabor_cli.files.contents.result import Dataset, Result, index_axis, time_axis
from gabor_cli.files.contents.tables import Table, write_csv
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.transforms.analysis import Analyzer
from gabor_cli.records import record


def _table(peaks: Stream, stored: Coefficients) -> Table:
    times, sampling, windows = stored.transform.row_times(), stored.origin.sampling, len(stored.transform.windows)

    def rows() -> Iterator[list[tuple[float, ...]]]:
        for block, start in in_order(peaks, "searching"):
            frame, lane, peak = np.nonzero(~np.isnan(block[..., 0].swapaxes(0, 1)))
            labels = [sampling.time(times.start + (start + frame) * times.step), lane // windows]
            columns = [*labels, *[lane % windows] * (windows > 1), *block[lane, frame, peak].T]
            yield list(zip(*(column.tolist() for column in columns), strict=True))

    units = {"time": stored.origin.sampling.time_unit, "frequency": stored.origin.sampling.frequency_unit}
    return Table(("time", "channel", *["window"] * (windows > 1), *COLUMNS), units, rows())


def _result(peaks: Stream, stored: Coefficients) -> Result:
    transform, rate, row_axis = stored.transform, stored.origin.sample_rate, stored.row_axis
    lanes = dict(zip(("channel", "window_index"), stored.file_shape[:row_axis], strict=False))
    attrs = {"columns": ", ".join(COLUMNS), "frequency_units": stored.origin.sampling.frequency_unit}
    main = Dataset(peaks, (*lanes, "time"), attrs, (*lanes.values(), *peaks.shape[1:]), row_axis)
    axes = {name: index_axis(size) for name, size in lanes.items()} | {
        "time": time_axis(transform.row_times(), stored.origin.sampling)
    }
    lattice = {
        "a": transform.grid.hop,
        "M": transform.grid.bins,
        "N": peaks.rows,
        "first_time": transform.row_times()[0],
    }
    origin = {
        "sample_rate": rate,
        "signal_is_complex": stored.origin.signal_is_complex,
        "window_spec": stored.window_spec,
    }
    return Result("peaks", lattice | origin, {"peaks": main} | axes)


@record
class PeaksJob:
    file: str
    analyzer: Analyzer
    count: int
    range_db: float

    def run(self, destination: Destination | None, show: Callable[[Table], None]) -> None:
        """Without a destination, the table is handed to `show`."""
        if destination:
            destination.check(TABLE_FORMATS, [self.file, *self.analyzer.plan.window_paths])
        with open_source(self.file) as source:
            stored = self.analyzer.coefficients_in(source, "dgt")
            if len(stored.transforms) == 2 or not isinstance(stored.transform, GaborTransform):
                raise source.error("is the transform of an image, which has no spectrum for each frame; use a signal")
            real = not (stored.origin.signal_is_complex or any(w.is_complex for w in stored.transform.windows))
            floor, rate = 10 ** (-self.range_db / 20), stored.origin.sampling
            peaks = find_peaks(stored.stream, stored.transform, real, self.count, floor, rate)
            if destination is None:
                show(_table(peaks, stored))
            elif destination.chosen_format(TABLE_FORMATS) == "csv":
                write_csv(destination, _table(peaks, stored))
            else:
                write_result(destination, _result(peaks, stored), remedy="use a smaller --count or a larger hop")
