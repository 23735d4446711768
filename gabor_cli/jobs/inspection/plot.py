"""Choose the figure that suits a file's kind, and write it."""

import logging
from collections.abc import Sequence
from importlib.util import find_spec
from typing import ClassVar

from gabor_cli.errors import UsageError, missing_extra
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.access.source import Source
from gabor_cli.files.formats.table import PICTURE_FORMATS
from gabor_cli.files.kinds.table import COEFFICIENT_KINDS, kind_of
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.analysis import Analyzer
from gabor_cli.jobs.transforms.resolution import for_pictures, warn_of_gaps
from gabor_cli.jobs.window_choice import DEFAULT_BINS
from gabor_cli.plots.chart import Chart, Subject, View
from gabor_cli.plots.table import chart_for
from gabor_cli.records import record

_BINS_FOR_OCTAVES = 4096


@record
class PlotJob(Job):
    formats: ClassVar[Choices] = PICTURE_FORMATS
    analyzer: Analyzer
    view: View
    title: str | None = None
    as_window: bool = False

    @property
    def other_inputs(self) -> list[str | None]:
        return self.analyzer.plan.window_paths

    def _kind(self, source: Source) -> str:
        if self.as_window:
            return "window"
        kind = kind_of(source)
        return kind.name if kind else "signal"

    def _chart(self, sources: Sequence[Source]) -> Chart:
        kinds = [self._kind(source) for source in sources]
        chart, *others = map(chart_for, kinds)
        if others and not (chart.overlays and all(other is chart for other in others)):
            raise UsageError(
                f"only spectra, windows, channel matrices or error curves of one kind are overlaid, "
                f"not {' and '.join(kinds)}; "
                "plot each file by itself, as -o '{stem}.png' does"
            )
        if self.view.reassign:
            if kinds[0] != "signal":
                raise UsageError(f"--reassign needs a signal, and {sources[0].name} is a '{kinds[0]}'; leave it out")
            from gabor_cli.plots.reassigned import OF_SIGNAL

            chart = OF_SIGNAL
        if self.view.show == "phase" and (self.view.reassign or kinds[0] == "spectrogram"):
            raise UsageError("a spectrogram has no phases; leave --show out, or draw the signal's coefficients")
        if chart.heeds is not None:
            self.view.require_only(chart.heeds, chart.name, sources[0])
        return chart

    def _coefficients_in(self, source: Source) -> Coefficients:
        default_bins = _BINS_FOR_OCTAVES if self.view.log_frequency else DEFAULT_BINS
        stored = self.analyzer.coefficients_in(
            source, *COEFFICIENT_KINDS, "spectrogram", suit=lambda plan, _: for_pictures(plan, default_bins)
        )
        if not stored.is_image:
            warn_of_gaps(stored.transform)
        return stored

    def _title(self, sources: Sequence[Source]) -> str:
        if self.title is not None:
            return self.title
        return sources[0].name if len(sources) == 1 else ""

    def run(self, task: Task) -> None:
        if find_spec("matplotlib") is None:
            raise missing_extra("plot", "plot")
        logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it reports on its font cache
        from gabor_cli.plots.canvas import Page

        view = self.view
        picture = self._chart(task.sources).prepare(Subject(task.sources, self._coefficients_in), view)
        page = Page(view.width, view.height or round(picture.aspect * view.width), self._title(task.sources))
        data = page.render(picture.draw, task.destination.chosen_format(self.formats))
        with task.destination.open(len(data), "use a smaller --width") as output:
            output.write(data)
