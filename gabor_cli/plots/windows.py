"""Windows in time and frequency, their convergence, and real frames."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gabor_cli.engine.estimation.pooling import pooled_sparse
from gabor_cli.engine.lattices.sampling import Sampling, Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.measures import spectrum
from gabor_cli.engine.windows.window import Window
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import settled_rate
from gabor_cli.files.kinds.frames.continuous_window import read_functions
from gabor_cli.files.kinds.frames.whframe import read_factors
from gabor_cli.files.kinds.frames.window import HISTORY_COLUMNS, WindowFile, read_convergence, read_stored_window
from gabor_cli.files.windows import read_window
from gabor_cli.plots.canvas import legend, level_db
from gabor_cli.plots.chart import RANGE_FLAGS, Chart, Picture, Subject, View
from gabor_cli.records import record

_POINTS = 4000


@record
class Shown:
    label: str
    window: Window
    history: Array | None = None
    trace: Array | None = None


@record
class WindowView:
    sampling: Sampling
    time: Span | None
    frequency: Span | None
    range_db: float


def _thinned(x: Array, y: Array, span: Span) -> tuple[Array, Array]:
    """The part of a curve in the span, as its least and greatest values over a few thousand stretches."""
    first, last = np.searchsorted(x, span)
    x = x[max(first - 1, 0) : last + 1]
    y = y[max(first - 1, 0) : last + 1]
    if len(x) <= 2 * _POINTS:
        return x, y
    starts = np.arange(_POINTS) * len(x) // _POINTS
    return np.repeat(x[starts], 2), np.column_stack([f.reduceat(y, starts) for f in (np.minimum, np.maximum)]).ravel()


def _limits(asked: Span | None, low: float, high: float) -> Span:
    start, stop = asked or (-np.inf, np.inf)
    start = start if np.isfinite(start) else low
    stop = stop if np.isfinite(stop) else high
    return (start, stop) if start < stop else (low, high)


def _in_time(axes: Axes, shown: Sequence[Shown], view: WindowView) -> None:
    sampling = view.sampling
    reach = sampling.duration(1.1 * max(np.abs(entry.window.support(1e-3)).max() + 1 for entry in shown))
    span = _limits(view.time, -reach, reach)
    labels = []
    for index, entry in enumerate(shown):
        times = sampling.duration(entry.window.start + np.arange(len(entry.window)))
        samples = entry.window.centred()
        parts = (
            {", real part": samples.real, ", imaginary part": samples.imag}
            if entry.window.is_complex
            else {"": samples}
        )
        for (name, values), line in zip(parts.items(), ("-", "--"), strict=False):
            marker = "." if sampling.samples_in(span[1] - span[0]) <= 100 else ""
            axes.plot(*_thinned(times, values, span), color=f"C{index}", linestyle=line, marker=marker)
            labels.append(entry.label + name)
    axes.set(xlim=span, xlabel=f"time ({sampling.time_unit})", ylabel="amplitude")
    axes.grid()
    if len(labels) > 1:
        legend(axes, labels)


def _in_frequency(axes: Axes, shown: Sequence[Shown], view: WindowView) -> None:
    sampling = view.sampling
    curves = []
    reach = 0.0
    for entry in shown:
        frequencies, values = spectrum(entry.window, min(max(32 * len(entry.window), 4096), 1 << 20))
        levels = level_db(np.abs(values), view.range_db)
        curves.append((sampling.frequency(frequencies), levels))
        lobe = max(np.count_nonzero(levels > -6) / len(levels), 1 / len(entry.window))
        reach = max(reach, min(1.2 * np.abs(frequencies[levels > -view.range_db]).max(), 20 * lobe, 0.5))
    lowest = -reach if any(entry.window.is_complex for entry in shown) else 0
    span = _limits(view.frequency, sampling.frequency(lowest), sampling.frequency(reach or 0.5))
    for frequencies, levels in curves:
        axes.plot(*_thinned(frequencies, levels, span), linewidth=1)
    axes.set(xlim=span, ylim=(-view.range_db, 5), ylabel="magnitude (dB relative to the peak)")
    axes.set_xlabel(f"frequency ({sampling.frequency_unit})")
    axes.locator_params(axis="x", nbins=6)
    axes.grid()


def _convergence(axes: Axes, shown: Sequence[Shown]) -> None:
    labels = []
    for index, entry in enumerate(shown):
        for column, (name, line) in enumerate((("change in the step", "o-"), ("distance from the goal", "s--"))):
            if entry.history is not None:
                steps = np.arange(1, len(entry.history) + 1)
                axes.semilogy(steps, np.maximum(entry.history[:, column], 1e-17), line, color=f"C{index}", markersize=4)
                labels.append(f"{entry.label}: {name}" if len(shown) > 1 else name)
        if entry.trace is not None:
            errors = np.maximum(entry.trace[:, HISTORY_COLUMNS.index("error")], 1e-17)
            axes.semilogy(entry.trace[:, 0], errors, "^:", color=f"C{index}", markersize=4)
            labels.append(f"{entry.label}: error of the window" if len(shown) > 1 else "error of the window")
    axes.set(xlabel="step", ylabel="relative size")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid()
    legend(axes, labels)


def _draw_windows(figure: Figure, shown: Sequence[Shown], view: WindowView) -> None:
    iterated = any(entry.history is not None for entry in shown)
    panels = figure.subplots(1, 3 if iterated else 2)
    _in_time(panels[0], shown, view)
    _in_frequency(panels[1], shown, view)
    if iterated:
        _convergence(panels[2], shown)


def _draw_real_frame(figure: Figure, shown: Sequence[Shown], view: WindowView, patterns: dict[str, Any]) -> None:
    """Draw a real frame. `patterns` gives each factor's pooled magnitudes, its shape and its number of non-zeros."""
    top, bottom = figure.subfigures(2, squeeze=False)[:, 0] if patterns else (figure, figure)
    panels = top.subplots(1, 2)
    _in_time(panels[0], shown, view)
    _in_frequency(panels[1], shown, view)
    for index, (name, (cells, size, count)) in enumerate(patterns.items(), 1):
        axes = bottom.add_subplot(1, len(patterns), index)
        axes.imshow(cells > 0, "Greys", interpolation="nearest", extent=(0, size, size, 0), vmin=0, vmax=1)
        axes.set(title=f"{name}: {count} non-zeros", xlabel="column", ylabel="row")


def _draw_functions(figure: Figure, times: Array, curves: dict[str, Array]) -> None:
    axes = figure.subplots()
    order = np.argsort(times)
    for values in curves.values():
        axes.plot(times[order], values[order], marker="." if len(times) < 60 else "")
    axes.set(xlabel="time", ylabel="amplitude")
    axes.grid()
    legend(axes, list(curves))


def _window_view(sources: Sequence[Source], stored: Sequence[WindowFile], view: View) -> WindowView:
    """The view of some windows, which is in seconds and Hz if they all have one rate."""
    rates = {settled_rate(own.rate, view.rate, source.name) for source, own in zip(sources, stored, strict=True)}
    sampling = Sampling(rates.pop() if len(rates) == 1 else None)
    return WindowView(sampling, view.time, view.frequency, view.range_db or 120)


def _shown(source: Source, stored: WindowFile) -> list[Shown]:
    """The windows of one file. They share a history, which goes with the first."""
    first, *others = stored.windows
    label = f"{source.name}, window 0" if others else source.name
    shown = [Shown(label, first, read_convergence(source), read_convergence(source, "history"))]
    return shown + [Shown(f"{source.name}, window {index}", window) for index, window in enumerate(others, 1)]


def _of_windows(subject: Subject, view: View) -> Picture:
    stored = [read_window(source, view.window_origin) for source in subject.sources]
    shown = [entry for source, own in zip(subject.sources, stored, strict=True) for entry in _shown(source, own)]
    return Picture(partial(_draw_windows, shown=shown, view=_window_view(subject.sources, stored, view)), 0.4)


def _of_real_frame(subject: Subject, view: View) -> Picture:
    source = subject.sources[0]
    pulse = read_stored_window(source)
    shown = [Shown("tight pulse", pulse.window), Shown("reference", read_stored_window(source, "reference").window)]
    patterns = {
        name: (pooled_sparse(matrix, view.width // 6), matrix.shape[0], matrix.nnz)
        for name, matrix in read_factors(source).items()
    }
    draw = partial(_draw_real_frame, shown=shown, view=_window_view([source], [pulse], view), patterns=patterns)
    return Picture(draw, 0.7 if patterns else 0.4)


def _of_functions(subject: Subject, view: View) -> Picture:
    functions = read_functions(subject.sources[0])
    curves = {f"canonical {functions.role}": functions.window, "window": functions.reference}
    return Picture(partial(_draw_functions, times=functions.times, curves=curves), 0.4)


WINDOWS = Chart("window", _of_windows, heeds=(*RANGE_FLAGS, "--rate"), overlays=True)
REAL_FRAME = Chart("whframe", _of_real_frame, heeds=(*RANGE_FLAGS, "--rate"))
FUNCTIONS = Chart("continuous-window", _of_functions)
