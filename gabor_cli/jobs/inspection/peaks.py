"""List the spectral peaks of a signal or its DGT."""

from functools import partial
from typing import ClassVar

from gabor_cli.engine.estimation.peaks import PeakFinder, find_peaks
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.result import Table
from gabor_cli.files.formats.table import TABLE_FORMATS
from gabor_cli.files.kinds.measurements.peaks import peaks_result, peaks_table
from gabor_cli.files.writing import write_table_or_result
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.analysis import Analyzer
from gabor_cli.jobs.transforms.suiting import for_tones, warn_of_short_signal, warn_unless_measurable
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

    def live_reading(self) -> Reading:
        return self.analyzer.reading

    def why_not_live(self) -> str | None:
        if self.analyzer.plan.boundary == "periodic":
            return "a periodic signal is needed whole; --boundary zero would stream"
        return None

    def run(self, task: Task) -> Table | None:
        """Without an output, the peaks are the report."""
        stored = self.analyzer.coefficients_in(task.source, "dgt", "spectrogram", suit=for_tones)
        transform = stored.transform
        if stored.is_image or not isinstance(transform, GaborTransform):
            raise task.source.error("is the transform of an image, which has no spectrum for each frame; use a signal")
        real = not (stored.origin.signal_is_complex or any(window.is_complex for window in transform.windows))
        finder = PeakFinder(transform, real)
        warn_unless_measurable(finder, transform)
        warn_of_short_signal(transform)
        peaks = find_peaks(stored.stream, finder, self.count, 10 ** (-self.range_db / 20), stored.origin.sampling)
        table = partial(peaks_table, peaks, stored, first_channel=self.analyzer.reading.channel or 0)
        if task.output is None:
            return table()
        container = task.output.chosen_format(self.formats)
        write_table_or_result(task.output, container, table, partial(peaks_result, peaks, stored))
        return None
