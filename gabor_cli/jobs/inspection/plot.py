"""Choose the figure that suits a file's kind, and write it."""

import logging
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING

from gabor_cli.engine.channel.paths import SPREADING_STEPS, Paths, Spreading
from gabor_cli.engine.estimation.pooling import pooled_sparse
from gabor_cli.engine.lattices.sampling import Sampling, Span
from gabor_cli.errors import UsageError, missing_extra
from gabor_cli.files.access.destination import PICTURE_FORMATS, Destination
from gabor_cli.files.access.source import Source, open_source
from gabor_cli.files.kinds.channels.channel_matrix import read_matrix, read_sparse
from gabor_cli.files.kinds.transforms.coefficients import TRANSFORMS
from gabor_cli.files.kinds.transforms.zak import read_zak
from gabor_cli.files.reading import kind_of, settled_rate
from gabor_cli.files.windows import read_window
from gabor_cli.jobs.transforms.analysis import Analyzer
from gabor_cli.records import record

if TYPE_CHECKING:
    from gabor_cli.plots.canvas import Drawing

_OVERLAID = ("window", "channel-matrix", "ofdm")
_RANGES = ("--time", "--frequency", "--range")
# The flags that each figure heeds. Those of a signal or of its coefficients heed them all.
_HEEDED = {
    "window": (*_RANGES, "--rate"),
    "whframe": (*_RANGES, "--rate"),
    "continuous-window": (),
    "zak": (*_RANGES, "--rate", "--channel", "--show"),
    "peaks": (*_RANGES, "--channel"),
    "image": ("--range", "--channel", "--show"),
    "channel-matrix": ("--range",),
    "ofdm": (),
}


@record
class PlotJob:
    """Each method gives a drawing and the height that suits it, relative to the width."""

    files: tuple[str, ...]
    analyzer: Analyzer
    time: Span | None = None
    frequency: Span | None = None
    range_db: float | None = None
    show: str = "magnitude"
    channel: int | None = None
    title: str | None = None
    width: int = 1200
    height: int | None = None
    as_window: bool = False
    window_origin: str = "auto"
    chosen: tuple[str, ...] = ()

    def _check_flags(self, source: Source, kind: str) -> None:
        for flag in (*self.chosen, *self.analyzer.chosen):
            if kind in _HEEDED and flag not in _HEEDED[kind]:
                raise UsageError(f"{flag} does not apply to the {kind} figure of {source.name}; leave it out")

    def _kind(self, source: Source) -> str:
        kind = kind_of(source) or "signal"
        return "window" if kind == "framebounds" or self.as_window else kind

    def _plane(self, source: Source, kind: str) -> tuple["Drawing", float]:
        from gabor_cli.jobs.inspection.plot_planes import PlaneView
        from gabor_cli.plots.planes import draw_planes

        view = PlaneView(self.width, self.height, self.time, self.frequency, self.channel, self.show)
        if kind == "zak":
            zak = read_zak(source)
            planes = view.of_zak(
                zak, Sampling(settled_rate(zak.origin.sample_rate, self.analyzer.reading.rate, source.name))
            )
        elif kind == "peaks":
            planes = view.of_peaks(source)
        else:
            stored = self.analyzer.coefficients_in(source, *TRANSFORMS)
            if len(stored.transforms) == 2:
                self._check_flags(source, "image")
            planes = view.of_coefficients(stored)
        drawing = partial(draw_planes, planes=planes, range_db=self.range_db or (40 if kind == "zak" else 80))
        return drawing, view.page_height(len(planes.cells)) / self.width

    def _windows(self, sources: list[Source], kind: str) -> tuple["Drawing", float]:
        from gabor_cli.plots.windows import Shown, WindowView, draw_real_frame, draw_windows

        stored = [read_window(source, self.window_origin) for source in sources]
        rates = {settled_rate(w.rate, self.analyzer.reading.rate, s.name) for s, w in zip(sources, stored, strict=True)}
        view = WindowView(
            Sampling(rates.pop() if len(rates) == 1 else None), self.time, self.frequency, self.range_db or 120
        )
        if kind == "window":
            files = [source.hdf5 if kind_of(source) else None for source in sources]
            histories = [file.load("convergence") if file and "convergence" in file.root else None for file in files]
            shown = [Shown(s.name, w.window, h) for s, w, h in zip(sources, stored, histories, strict=True)]
            return partial(draw_windows, shown=shown, view=view), 0.4
        file, reference = sources[0].hdf5, read_window(replace(sources[0], member="reference"), "first")
        factors = {name: read_sparse(file, f"factors/{name}") for name in "PQH" if f"factors/{name}" in file.root}
        patterns = {name: (pooled_sparse(m, self.width // 6), m.shape[0], m.nnz) for name, m in factors.items()}
        shown = [Shown("tight pulse", stored[0].window), Shown("reference", reference.window)]
        return partial(draw_real_frame, shown=shown, view=view, patterns=patterns), 0.7 if patterns else 0.4

    def _continuous(self, source: Source) -> tuple["Drawing", float]:
        from gabor_cli.plots.windows import draw_functions

        file = source.hdf5
        curves = {"canonical dual": file.load("window"), "window": file.load("reference")}
        return partial(draw_functions, times=file.load("time"), curves=curves), 0.4

    def _channels(self, sources: list[Source]) -> tuple["Drawing", float]:
        from gabor_cli.plots.channels import Figures, draw_channel, draw_comparison

        files, range_db = [source.hdf5 for source in sources], self.range_db or 120
        names = ("decay/distance", "decay/mean", "decay/peak", "interference/sir_db")
        entries = [Figures(file.source.name, *map(file.load, names)) for file in files]
        if len(files) > 1:
            return partial(draw_comparison, entries=entries, range_db=range_db), 0.42
        file, (matrix, _) = files[0], read_matrix(sources[0])
        channel: Paths | Spreading = Paths.from_table(file.load("paths"))
        if "spreading" in file.root:
            with file.reading():
                steps = [file.root["spreading"].attrs[key] for key in SPREADING_STEPS]
            channel = Spreading(file.load("spreading"), *steps)
        cells = pooled_sparse(matrix, min(self.width, self.height or self.width) // 4)
        drawing = partial(draw_channel, channel=channel, cells=cells, size=matrix.shape[0], figures=entries[0])
        return partial(drawing, range_db=range_db), 0.75

    def _error_rates(self, sources: list[Source]) -> tuple["Drawing", float]:
        from gabor_cli.plots.channels import ErrorCurves, draw_error_rates

        results = []
        for file in (source.hdf5 for source in sources):
            with file.reading():
                prefix = f"{file.source.name}, " if len(sources) > 1 else ""
                labels = [prefix + name for name in file.attrs["equalizers"].split(",")]
                snr, rates, vectors, ideal = map(file.load, ("snr", "bit_error_rate", "evm", "ideal_bit_error_rate"))
                results.append(ErrorCurves(labels, snr, rates, vectors, ideal, file.attrs["qam"]))
        return partial(draw_error_rates, results=results), 0.42

    def _figure(self, sources: list[Source]) -> tuple["Drawing", float]:
        kind, *others = kinds = list(map(self._kind, sources))
        if others and (kind not in _OVERLAID or set(others) != {kind}):
            raise UsageError(
                f"only windows, channel matrices or error curves of one kind are overlaid, not {' and '.join(kinds)}; "
                "plot each file by itself"
            )
        self._check_flags(sources[0], kind)
        if kind in ("window", "whframe"):
            return self._windows(sources, kind)
        if kind == "continuous-window":
            return self._continuous(sources[0])
        if kind == "channel-matrix":
            return self._channels(sources)
        return self._error_rates(sources) if kind == "ofdm" else self._plane(sources[0], kind)

    def run(self, destination: Destination) -> None:
        destination.check(PICTURE_FORMATS, [*self.files, *self.analyzer.plan.window_paths])
        if find_spec("matplotlib") is None:
            raise missing_extra("plot", "plot")
        logging.getLogger("matplotlib").setLevel(logging.ERROR)  # it reports on its font cache
        from gabor_cli.plots.canvas import Page

        with ExitStack() as resources:
            sources = [resources.enter_context(open_source(name)) for name in self.files]
            drawing, aspect = self._figure(sources)
        title = (sources[0].name if len(sources) == 1 else "") if self.title is None else self.title
        page = Page(self.width, self.height or round(aspect * self.width), title)
        picture = page.render(drawing, destination.chosen_format(PICTURE_FORMATS))
        with destination.open(len(picture), "use a smaller --width") as output:
            output.write(picture)
