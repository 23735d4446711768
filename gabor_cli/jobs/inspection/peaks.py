"""List the spectral peaks of a signal or its DGT."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import ClassVar

from gabor_cli.engine.editing.masks import frames_within, within
from gabor_cli.engine.estimation.peaks import Frames, PeakFinder, PeakSearch, lowest_tone
from gabor_cli.engine.lattices.sampling import Span
from gabor_cli.engine.transforms.dgt.transform import GaborTransform
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.result import Table
from gabor_cli.files.formats.table import TABLE_FORMATS
from gabor_cli.files.kinds.measurements.peaks import peaks_result, peaks_table
from gabor_cli.files.kinds.table import holds_signal
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.files.reading import open_signal
from gabor_cli.files.writing import write_table_or_result
from gabor_cli.jobs.inspection.peak_frames import PeakAnalysis, frames_of, warn_of_low_tones
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.analysis import Analyzer
from gabor_cli.jobs.transforms.resolution import warn_unless_measurable
from gabor_cli.records import record
from gabor_cli.system import feedback

_NOTABLE_SHARE = 0.02  # of the peaks' power
_SETTLING_ROWS = 200  # of a live table, before it is judged


def _warn_of_short_signal(transform: GaborTransform, frames: Frames) -> None:
    """Warn where no frame is full."""
    held = frames.held()
    share = float(replace(frames, times=held[len(held) // 2 :]).coverage(0, 1).min())
    if share < 0.98 and transform.grid.period != len(held):
        feedback.warn(
            f"the {len(held)} samples fill only {share:.0%} of the window, so amplitudes read low and some peaks are "
            "false; use a shorter window, or a smaller -a and -M, or gabor spectrum"
        )


def _checked(table: Table, check: Callable[[], None]) -> Table:
    """The table with a check at its end, and in a live pipe, which may have none, also on the way."""

    def parts() -> Iterator[Sequence[tuple[float | str, ...]]]:
        count = 0
        for rows in table.parts:
            yield rows
            count += len(rows)
            if table.is_live and count > _SETTLING_ROWS:
                check()
        check()

    return replace(table, parts=parts())


@record
class PeaksJob(Job):
    formats: ClassVar[Choices] = TABLE_FORMATS
    analyzer: Analyzer
    count: int
    range_db: float
    boundary: str | None = None
    frequency: Span | None = None

    @property
    def other_inputs(self) -> list[str | None]:
        return self.analyzer.plan.window_paths

    def live_reading(self) -> Reading:
        return self.analyzer.reading

    def why_not_live(self) -> str | None:
        if self.boundary == "periodic":
            return "a periodic signal is needed whole; leave --boundary out to stream"
        return None

    def _of_signal(self, source: Source, is_for_table: bool) -> tuple[Coefficients, Frames]:
        signal = open_signal(source, self.analyzer.reading)
        band = signal.origin.sampling.cycles_per_sample(self.frequency and signal.origin.band(self.frequency))
        return PeakAnalysis(self.analyzer.plan, self.boundary, band, self.count, is_for_table).of(signal)

    def _of_coefficients(self, source: Source) -> tuple[Coefficients, Frames]:
        chosen = tuple(flag for flag in self.analyzer.chosen if flag != "--time")
        stored = replace(self.analyzer, chosen=chosen).coefficients_in(source, "dgt", "spectrogram")
        if stored.is_image:
            raise source.error("is the transform of an image, which has no spectrum for each frame; use a signal")
        frames = frames_of(stored)
        rows = frames_within(frames.times, self.analyzer.reading.time, stored.origin.sampling)
        frames = replace(frames, times=frames.times[rows.start : rows.stop])
        return stored.with_stream(stored.stream.section(rows.start, len(rows))), frames

    def _search_in(self, stored: Coefficients, frames: Frames) -> PeakSearch:
        transform = stored.transform
        assert isinstance(transform, GaborTransform)
        origin = stored.origin
        sampling = origin.sampling
        span = self.frequency and origin.band(self.frequency)
        within(sampling.frequency(transform.signed_frequencies()), span, "bin", sampling.frequency_unit)
        real = not (origin.signal_is_complex or any(window.is_complex for window in transform.windows))
        finder = PeakFinder(transform, real, sampling.cycles_per_sample(span))
        warn_unless_measurable(finder, transform)
        _warn_of_short_signal(transform, frames)
        return PeakSearch(finder, self.count, 10 ** (-self.range_db / 20), lowest_tone(transform.windows[0]))

    def run(self, task: Task) -> Table | None:
        """Find the peaks and write them. Without an output, they are the report."""
        container = task.output.chosen_format(self.formats) if task.output else "csv"
        if holds_signal(task.source):
            stored, frames = self._of_signal(task.source, is_for_table=container == "csv")
        else:
            stored, frames = self._of_coefficients(task.source)
        origin = stored.origin
        search = self._search_in(stored, frames)
        peaks = search.peaks(stored.stream, origin.sampling, frames)

        def check_for_low_tones() -> None:
            if search.share_too_low > _NOTABLE_SHARE:
                warn_of_low_tones(search.lowest, origin)

        table = peaks_table(peaks, frames, origin, self.analyzer.reading.channel or 0)
        table = _checked(table, check_for_low_tones)
        if task.output is None:
            return table
        write_table_or_result(task.output, container, lambda: table, partial(peaks_result, peaks, frames, stored))
        check_for_low_tones()
        return None
