"""Choose the figure that suits a file's kind, and write it."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from importlib.util import find_spec
from math import inf
from typing import ClassVar

from gabor_cli.engine.estimation.resolution import choose_bins, picture_sigma, power_of_two
from gabor_cli.errors import UsageError, missing_extra
from gabor_cli.files.access.destination import Choices
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.contents.signal import Signal
from gabor_cli.files.formats.table import PICTURE_FORMATS
from gabor_cli.files.kinds.table import COEFFICIENT_KINDS, holds_signal, kind_of
from gabor_cli.files.kinds.transforms.coefficients import Coefficients
from gabor_cli.files.reading import open_signal
from gabor_cli.jobs.job import Job, Task
from gabor_cli.jobs.transforms.analysis import Analyzer
from gabor_cli.jobs.transforms.planning import Plan
from gabor_cli.jobs.transforms.resolution import for_pictures, warn_of_gaps, warn_of_short_signal
from gabor_cli.jobs.window_choice import DEFAULT_BINS
from gabor_cli.plots.bare import bare_picture
from gabor_cli.plots.chart import Chart, Drawable, Subject, View
from gabor_cli.plots.curves import Curves
from gabor_cli.plots.fitted import shown_band, shown_span
from gabor_cli.plots.planes import Planes
from gabor_cli.plots.table import chart_for
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.system.process import importing, share_one_heap

_BINS_FOR_OCTAVES = 4096
_ANALYSIS_FLAGS = {"--hop", "--bins", "--window", "--boundary"}
_DEVIATIONS_PER_FRAME = 5  # of the Gaussian that is matched to a hop of a quarter of the bins
_FEWEST_BINS = 16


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
                f"signals are stacked, and spectra, windows, channel matrices or error curves of one kind are "
                f"overlaid, but not {' and '.join(kinds)}; "
                "plot each file by itself, as -o '{stem}.png' does"
            )
        if self.view.notes and kinds[0] != "cqt":
            raise UsageError(f"--notes needs the result of gabor cqt, and {sources[0].name} is a '{kinds[0]}'")
        if self.view.reassign:
            if kinds[0] != "signal":
                raise UsageError(f"--reassign needs a signal, and {sources[0].name} is a '{kinds[0]}'; leave it out")
            if others or self.view.whiten or self.view.waveform:
                raise UsageError("--reassign draws one signal, without --whiten or --waveform; leave it out")
            from gabor_cli.plots.reassigned import OF_SIGNAL

            chart = OF_SIGNAL
        if self.view.show == "phase" and (self.view.reassign or kinds[0] == "spectrogram"):
            raise UsageError("a spectrogram has no phases; leave --show out, or draw the signal's coefficients")
        if chart.heeds is not None:
            self.view.require_only(chart.heeds, chart.name, sources[0])
        return chart

    @property
    def _fits_window(self) -> bool:
        return not _ANALYSIS_FLAGS & set(self.analyzer.chosen)

    def _signal_in(self, source: Source) -> Signal:
        """The signal, which is decoded no further than a fitted window reaches: the view's length beyond its end."""
        start, stop = self.view.time or (0, inf)
        return open_signal(source, replace(self.analyzer.reading, needed_until=max(2 * stop - max(start, 0), 0)))

    def _suited(self, plan: Plan, signal: Signal) -> Plan:
        """The lattice for phases, for reassignment, or for what the user's flags leave open."""
        if self.view.log_frequency or not self._fits_window:
            return for_pictures(plan, _BINS_FOR_OCTAVES if self.view.log_frequency else DEFAULT_BINS)
        with feedback.listening(feedback.Listener()):  # the chart warns of the band
            view = self.view.in_offsets(signal.origin)
        start, stop = shown_span(signal, view)
        low, high = shown_band(signal, view, (start, stop))
        sigma = picture_sigma(stop - start, high - low, *view.cells(1))
        bins = choose_bins(signal.samples(), spacing=2**0.5 / (_DEVIATIONS_PER_FRAME * sigma), copies=16)
        return for_pictures(plan, max(power_of_two(bins), _FEWEST_BINS))

    def _coefficients_in(self, source: Source) -> Coefficients:
        stored = self.analyzer.coefficients_in(source, *COEFFICIENT_KINDS, "spectrogram", suit=self._suited)
        if not stored.is_image:
            warn_of_gaps(stored.transform)
            warn_of_short_signal(stored.transform)
        return stored

    def _title(self, sources: Sequence[Source]) -> str:
        if self.title is not None:
            return self.title
        return sources[0].name if len(sources) == 1 else ""

    def _subject(self, sources: Sequence[Source]) -> Subject:
        is_fitted = self._fits_window and self.view.show == "magnitude" and all(map(holds_signal, sources))
        return Subject(sources, self._coefficients_in, self._signal_in if is_fitted else None)

    def content(self, sources: Sequence[Source], view: View) -> Drawable:
        """What the files show in this view. With `view.bare`, its size is that of the planes themselves."""
        return self._chart(sources).prepare(self._subject(sources), view)

    def for_terminal(self, inputs: Sequence[str]) -> tuple[Planes | Curves, str]:
        """What these inputs show, and its title."""
        with ExitStack() as resources:
            sources = [resources.enter_context(open_source(name)) for name in inputs]
            content = self.content(sources, self.view)
            if not isinstance(content, Planes | Curves):
                raise UsageError(f"a '{self._kind(sources[0])}' is not drawn in the terminal; give -o picture.png")
            return content, self._title(sources)

    def _bare(self, sources: Sequence[Source], format: str) -> bytes:
        if format != "png":
            raise UsageError(f"--bare writes only PNG, not {format.upper()}; name the output .png")
        planes = self.content(sources, self.view)
        assert isinstance(planes, Planes)  # no other chart heeds --bare
        return bare_picture(planes, self.view.width, self.view.page_height(len(planes.levels)))

    def _page(self, sources: Sequence[Source]) -> bytes:
        from gabor_cli.plots.page.document import page_of, view_for_page

        if self.view.notes:
            raise UsageError("a page counts frequencies in Hz; leave --notes out, or give -o picture.svg")
        share_one_heap()
        view = view_for_page(self.view)
        planes = replace(self, view=view).content(sources, view)
        if not isinstance(planes, Planes):
            raise UsageError(f"a page shows time and frequency, not a '{self._kind(sources[0])}'; give -o picture.svg")
        signals = [self._signal_in(source) for source in sources if holds_signal(source)]
        return page_of(planes, self._title(sources), signals, self.view.channel)

    def _figure(self, sources: Sequence[Source], format: str) -> bytes:
        if find_spec("matplotlib") is None:
            raise missing_extra("a picture with axes", "plot")
        logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it reports on its font cache
        view = self.view
        chart = self._chart(sources)
        with importing("gabor_cli.plots.figures"):
            content = chart.prepare(self._subject(sources), view)
        from gabor_cli.plots.canvas import Page
        from gabor_cli.plots.figures import figure_of

        picture = figure_of(content, view)
        page = Page(view.width, view.height or round(picture.aspect * view.width), self._title(sources))
        return page.render(picture.draw, format)

    def run(self, task: Task) -> None:
        format = task.destination.chosen_format(self.formats)
        if self.view.bare:
            data = self._bare(task.sources, format)
        else:
            data = self._page(task.sources) if format == "html" else self._figure(task.sources, format)
        with task.destination.open(len(data), "use a smaller --width") as output:
            output.write(data)
