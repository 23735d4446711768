"""Time-frequency planes."""

from collections.abc import Sequence
from math import log10

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.plots.canvas import COLOURS, level_db, literal, pixels_per_inch
from gabor_cli.plots.frequency_axis import FrequencyAxis
from gabor_cli.records import record

_PHASE_TICKS = {-np.pi: "−π", -np.pi / 2: "−π/2", 0.0: "0", np.pi / 2: "π/2", np.pi: "π"}


@record
class Planes:
    """`cells` has shape (panels, x, y): magnitudes, with phases as the imaginary part if they are to be shown."""

    cells: Array
    names: Sequence[str]
    extent: tuple[float, float, float, float]
    x_label: str
    y_label: str
    frequency_axis: FrequencyAxis | None = None
    in_dbfs: bool = False  # whether the magnitudes are amplitudes of sines


def cells_for(width: int, height: int, panels: int) -> tuple[int, int]:
    """How many cells a panel can show without dropping any: fewer than its pixels."""
    inch = pixels_per_inch(width)
    return int(width - 2.6 * inch), max(int((height - 0.9 * inch) / panels - 0.45 * inch), 8)


def _show(axes: Axes, values: Array, colours: str, planes: Planes) -> ScalarMappable:
    left, right, bottom, top = planes.extent
    if planes.frequency_axis and planes.frequency_axis.logarithmic:
        axes.set_yscale("log")
        edges = np.linspace(left, right, len(values) + 1), np.geomspace(bottom, top, values.shape[1] + 1)
        return axes.pcolormesh(*edges, values.T, cmap=colours, rasterized=True)
    return axes.imshow(values.T, colours, aspect="auto", interpolation="nearest", origin="lower", extent=planes.extent)


def draw_planes(figure: Figure, planes: Planes, range_db: float, top_db: float | None = None) -> None:
    """One panel above another, with one colour bar. A phase is left blank where its magnitude is out of range."""
    panels = figure.subplots(len(planes.cells), squeeze=False, sharex=True)[:, 0]
    shows_phase = planes.cells.dtype.kind == "c"
    peak = 10 ** (top_db / 20) if top_db is not None else float(planes.cells.real.max()) or 1.0
    top = round(20 * log10(peak), 10) if planes.in_dbfs else 0.0
    levels = level_db(planes.cells.real, range_db, peak) + top
    for axes, level, cells, name in zip(panels, levels, planes.cells, planes.names, strict=True):
        if shows_phase:
            image = _show(axes, np.where(level < top - range_db, np.nan, cells.imag), "twilight", planes)
            image.set_clim(-np.pi, np.pi)
        else:
            image = _show(axes, level, COLOURS, planes)
            image.set_clim(top - range_db, top)
        axes.set(ylabel=planes.y_label)
        axes.set_title("").set(**literal(name))
        # A frame, or clipping at its edge, would hide the outermost cells.
        axes.spines[:].set_visible(False)
        axes.use_sticky_edges = False
        axes.margins(0.004, 0.004)
        if planes.frequency_axis:
            axes.autoscale_view()
            planes.frequency_axis.add_ticks(axes.yaxis)
            axes.ticklabel_format(axis="x", useOffset=False)
    panels[-1].set_xlabel(planes.x_label)
    is_exceeded = not shows_phase and levels.max() > top + 0.01
    bar = figure.colorbar(
        image, ax=panels, pad=0.015, fraction=0.03, aspect=30, extend="max" if is_exceeded else "neither"
    )
    if shows_phase:
        bar.set_ticks(list(_PHASE_TICKS), labels=list(_PHASE_TICKS.values()))
        bar.set_label("phase (rad)")
    else:
        bar.set_label("level (dBFS)" if planes.in_dbfs else f"magnitude (dB relative to {peak:.3g})")
