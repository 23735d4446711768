"""List the spectral peaks of a signal or its DGT."""

from typing import ClassVar

from gabor_cli.engine.estimation.peaks import find_peaks
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.contents.tables import Table
from gabor_cli.files.formats.table import TABLE_FORMATS, format_named
from gabor_cli.files.kinds.measurements.peaks import peaks_result, peaks_table
from gabor_cli.files.writing import write_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.analysis import Analyzer
from gabor_cli.records import record


@record
class PeaksJob(Job):
    formats: ClassVar[Choices] = TABLE_FORMATS
    analyzer: Analyzer
    count: int
    range_db: float

    @property
    def other_inputs(self) -> list[str | None]:
        return self.analyzer.plan.window_paths

    def run(self, task: Task) -> Table | None:
        """Without an output, the peaks are the report."""
        stored = self.analyzer.coefficients_in(task.source, "dgt")
        transform = stored.transform
        if stored.is_image or not isinstance(transform, GaborTransform):
            raise task.source.error("is the transform of an image, which has no spectrum for each frame; use a signal")
        real = not (stored.origin.signal_is_complex or any(window.is_complex for window in transform.windows))
        floor = 10 ** (-self.range_db / 20)
        peaks = find_peaks(stored.stream, transform, real, self.count, floor, stored.origin.sampling)
        if task.output is None:
            return peaks_table(peaks, stored)
        if write_table := format_named(task.output.chosen_format(self.formats)).write_table:
            write_table(task.output, peaks_table(peaks, stored))
        else:
            write_result(task.output, peaks_result(peaks, stored))
        return None
