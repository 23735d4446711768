"""Windows in time and frequency, their convergence, and real frames."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gabor_cli.engine.lattices.sampling import Sampling, Span
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.engine.windows.measures import spectrum
from gabor_cli.engine.windows.window import Window
from gabor_cli.plots.canvas import legend, level_db
from gabor_cli.records import record

_POINTS = 4000


@record
class Shown:
    label: str
    window: Window
    history: Array | None = None


@record
class WindowView:
    sampling: Sampling
    time: Span | None
    frequency: Span | None
    range_db: float


def _thinned(x: Array, y: Array, span: Span) -> tuple[Array, Array]:
    """The part of a curve in the span, as its least and greatest values over a few thousand stretches."""
    first, last = np.searchsorted(x, span)
    x, y = x[max(first - 1, 0) : last + 1], y[max(first - 1, 0) : last + 1]
    if len(x) <= 2 * _POINTS:
        return x, y
    starts = np.arange(_POINTS) * len(x) // _POINTS
    return np.repeat(x[starts], 2), np.column_stack([f.reduceat(y, starts) for f in (np.minimum, np.maximum)]).ravel()


def _limits(asked: Span | None, low: float, high: float) -> Span:
    start, stop = asked or (-np.inf, np.inf)
    start, stop = start if np.isfinite(start) else low, stop if np.isfinite(stop) else high
    return (start, stop) if start < stop else (low, high)


def _in_time(axes: Axes, shown: Sequence[Shown], view: WindowView) -> None:
    sampling = view.sampling
    reach = sampling.duration(1.1 * max(np.abs(entry.window.support(1e-3)).max() + 1 for entry in shown))
    span, labels = _limits(view.time, -reach, reach), []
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
    axes.set(xlabel="step", ylabel="relative size")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid()
    legend(axes, labels)


def draw_windows(figure: Figure, shown: Sequence[Shown], view: WindowView) -> None:
    iterated = any(entry.history is not None for entry in shown)
    panels = figure.subplots(1, 2 + iterated)
    _in_time(panels[0], shown, view)
    _in_frequency(panels[1], shown, view)
    if iterated:
        _convergence(panels[2], shown)


def draw_real_frame(figure: Figure, shown: Sequence[Shown], view: WindowView, patterns: dict[str, Any]) -> None:
    """`patterns` gives each factor's pooled magnitudes, its shape and its number of non-zeros."""
    top, bottom = figure.subfigures(2, squeeze=False)[:, 0] if patterns else (figure, figure)
    panels = top.subplots(1, 2)
    _in_time(panels[0], shown, view)
    _in_frequency(panels[1], shown, view)
    for index, (name, (cells, size, count)) in enumerate(patterns.items(), 1):
        axes = bottom.add_subplot(1, len(patterns), index)
        axes.imshow(cells > 0, "Greys", interpolation="nearest", extent=(0, size, size, 0), vmin=0, vmax=1)
        axes.set(title=f"{name}: {count} non-zeros", xlabel="column", ylabel="row")


def draw_functions(figure: Figure, times: Array, curves: dict[str, Array]) -> None:
    axes, order = figure.subplots(), np.argsort(times)
    for values in curves.values():
        axes.plot(times[order], values[order], marker="." if len(times) < 60 else "")
    axes.set(xlabel="time", ylabel="amplitude")
    axes.grid()
    legend(axes, list(curves))
