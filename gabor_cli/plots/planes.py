"""Time-frequency planes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.plots.canvas import COLOURS, level_db, pixels_per_inch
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


def cells_for(width: int, height: int, panels: int) -> tuple[int, int]:
    """How many cells a panel can show without dropping any: fewer than its pixels."""
    inch = pixels_per_inch(width)
    return int(width - 2.6 * inch), max(int((height - 0.9 * inch) / panels - 0.45 * inch), 8)


def draw_planes(figure: Figure, planes: Planes, range_db: float) -> None:
    """One panel above another, with one colour bar. A phase is left blank where its magnitude is out of range."""
    panels = figure.subplots(len(planes.cells), squeeze=False, sharex=True)[:, 0]
    levels = level_db(planes.cells.real, range_db)
    for axes, level, cells, name in zip(panels, levels, planes.cells, planes.names, strict=True):
        if cells.dtype.kind == "c":
            shown = np.where(level < -range_db, np.nan, cells.imag)
            colours = "twilight"
            limits = (-np.pi, np.pi)
        else:
            shown = level
            colours = COLOURS
            limits = (-range_db, 0)
        image = axes.imshow(
            shown.T, colours, aspect="auto", interpolation="nearest", origin="lower", extent=planes.extent
        )
        image.set_clim(*limits)
        axes.set(ylabel=planes.y_label, title=name)
        # A frame, or clipping at its edge, would hide the outermost cells.
        axes.spines[:].set_visible(False)
        axes.use_sticky_edges = False
        axes.margins(0.004, 0.004)
    panels[-1].set_xlabel(planes.x_label)
    bar = figure.colorbar(image, ax=panels, pad=0.015, fraction=0.03, aspect=30)
    if planes.cells.dtype.kind == "c":
        bar.set_ticks(list(_PHASE_TICKS), labels=list(_PHASE_TICKS.values()))
        bar.set_label("phase (rad)")
    else:
        bar.set_label(f"magnitude (dB relative to {planes.cells.max():.3g})")
