"""Planes and curves, drawn with their axes by matplotlib."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib import axis as drawn_axis
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.figure import Figure

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.plots.axes import Axis
from gabor_cli.plots.canvas import legend, literal
from gabor_cli.plots.chart import Drawable, Picture, View
from gabor_cli.plots.colours import palette
from gabor_cli.plots.curves import Curves
from gabor_cli.plots.planes import Planes

_PHASE_TICKS = {-np.pi: "−π", -np.pi / 2: "−π/2", 0.0: "0", np.pi / 2: "π/2", np.pi: "π"}
_LETTERS_PER_INCH = 10
_TICKS_PER_INCH = 2.5  # upwards


def _mark(drawn: drawn_axis.Axis, axis: Axis, inches: float, in_fractions: bool = False) -> None:
    """Label an axis of this length, and give it as many ticks as there is room for. It may be drawn from 0 to 1."""
    most = min(max(int(inches * _TICKS_PER_INCH), 3), 12)
    if isinstance(drawn, drawn_axis.XAxis):
        letters = max((len(text) for _, text in axis.ticks(most)), default=0)
        most = min(max(int(inches * _LETTERS_PER_INCH / (letters + 3)), 3), most + 2)
    ticks = axis.ticks(most)
    drawn.set_ticks(
        [axis.fraction(value) if in_fractions else value for value, _ in ticks], [text for _, text in ticks]
    )
    drawn.set_ticks([], minor=True)
    drawn.set_label_text(axis.label)


def _show(axes: Axes, values: Array, planes: Planes) -> ScalarMappable:
    colours = ListedColormap(palette(planes.colormap) / 255)
    norm = Normalize(planes.colour_axis.low, planes.colour_axis.high)
    x, y = planes.x, planes.y
    bottom, top = (0, 1) if y.logarithmic else (y.low, y.high)  # an image needs linear axes
    extent = (x.low, x.high, bottom, top)
    return axes.imshow(
        values,
        colours,
        norm,
        aspect="auto",
        interpolation="nearest",
        interpolation_stage="data",
        origin="lower",
        extent=extent,
    )


def _draw_waveforms(panels: Sequence[Axes], planes: Planes, inches: float) -> None:
    for axes, waveform, name in zip(panels, planes.waveforms, planes.names, strict=True):
        (curve,) = waveform.curves
        axes.plot(curve.x, curve.y, linewidth=1, scalex=False)
        axes.set_ylim(waveform.y.low, waveform.y.high)
        axes.set_title("").set(**literal(name))
        axes.grid()
        _mark(axes.yaxis, waveform.y, inches)


def _draw_planes(figure: Figure, planes: Planes) -> None:
    """One panel above another, each below its waveform if it has one, and one colour bar."""
    shares = ([1, 2] if planes.waveforms else [2]) * len(planes.levels)
    stack = list(figure.subplots(len(shares), squeeze=False, sharex=True, height_ratios=shares)[:, 0])
    panels = stack[1::2] if planes.waveforms else stack
    width, height = figure.get_size_inches()
    inches = 2 * (height - 1) / sum(shares)
    for axes, values, name in zip(panels, planes.values, planes.names, strict=True):
        image = _show(axes, values, planes)
        axes.set_title("").set(**literal("" if planes.waveforms else name))
        # A frame, or clipping at its edge, would hide the outermost cells.
        axes.spines[:].set_visible(False)
        axes.use_sticky_edges = False
        axes.margins(0.004, 0.004)
        axes.autoscale_view()
        _mark(axes.yaxis, planes.y, inches, in_fractions=planes.y.logarithmic)
    if planes.waveforms:
        _draw_waveforms(stack[::2], planes, inches * 0.8)
    _mark(panels[-1].xaxis, planes.x, width - 2)
    is_exceeded = planes.phases is None and planes.levels.max() > planes.scale.high + 0.01
    bar = figure.colorbar(
        image, ax=stack, pad=0.015, fraction=0.03, aspect=30, extend="max" if is_exceeded else "neither"
    )
    bar.set_label(planes.colour_axis.label)
    if planes.phases is not None:
        bar.set_ticks(list(_PHASE_TICKS), labels=list(_PHASE_TICKS.values()))


def draw_curves_on(axes: Axes, curves: Curves, width: float, height: float) -> None:
    """Draw on axes that will have about this size in inches."""
    for curve in curves.curves:
        axes.plot(curve.x, curve.y, linewidth=1, alpha=0.85)
    axes.set(xscale="log" if curves.x.logarithmic else "linear")
    axes.set(xlim=(curves.x.low, curves.x.high), ylim=(curves.y.low, curves.y.high))
    _mark(axes.xaxis, curves.x, width)
    _mark(axes.yaxis, curves.y, height)
    axes.grid()
    if any(curve.name for curve in curves.curves):
        legend(axes, [curve.name for curve in curves.curves])


def _draw_curves(figure: Figure, curves: Curves) -> None:
    draw_curves_on(figure.subplots(), curves, *(figure.get_size_inches() - 1))


def figure_of(content: Drawable, view: View) -> Picture:
    """How matplotlib draws what a chart has prepared."""
    if isinstance(content, Planes):
        return Picture(partial(_draw_planes, planes=content), view.page_height(len(content.levels)) / view.width)
    if isinstance(content, Curves):
        return Picture(partial(_draw_curves, curves=content), 0.5)
    return content
