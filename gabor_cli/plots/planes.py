"""Time-frequency planes as numbers, ready for any way of drawing them."""

from collections.abc import Sequence
from dataclasses import replace
from math import pi

import numpy as np

from gabor_cli.engine.estimation.pooling import regridded
from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.plots.axes import Axis
from gabor_cli.plots.colours import palette
from gabor_cli.plots.curves import Curves
from gabor_cli.records import record


@record
class Planes:
    """Panels on shared axes and one scale. Their cells divide each axis evenly, and are no more than were asked for."""

    levels: Array  # (panels, rows, columns) in dB, from the lower left; −inf where there is nothing
    names: Sequence[str]  # of each panel, and perhaps empty
    x: Axis
    y: Axis
    scale: Axis  # the levels that the colours span
    colormap: str
    phases: Array | None = None  # in radians, if the colours are to show them
    waveforms: Sequence[Curves] = ()  # one for each panel, if any

    @property
    def colour_axis(self) -> Axis:
        """What the colours stand for."""
        return self.scale if self.phases is None else Axis("phase", "rad", -pi, pi)

    @property
    def values(self) -> Array:
        """Each cell on the `colour_axis`. A phase is NaN where its level lies below the scale."""
        if self.phases is None:
            return np.maximum(self.levels, self.scale.low)
        return np.where(self.levels < self.scale.low, np.nan, self.phases)

    def on_axes(self, x: Axis, y: Axis, columns: int, rows: int) -> "Planes":
        """The planes in other cells, on axes that hold their own. Each cell keeps the highest level in it."""
        cells = self.levels if self.phases is None else self.levels + 1j * self.phases  # ordered by the real part
        for axis, own, other, count in ((1, self.y, y, rows), (2, self.x, x, columns)):
            own_edges, edges = own.edges(cells.shape[axis]), other.edges(count)
            cells = regridded(cells, (own_edges[1:] + own_edges[:-1]) / 2, edges, axis)
            cells.swapaxes(0, axis)[(edges[1:] <= own.low) | (edges[:-1] >= own.high)] = -np.inf
        return replace(self, levels=cells.real, x=x, y=y, phases=None if self.phases is None else cells.imag)

    def pixels(self, panel: int, width: int, height: int) -> Array:
        """A panel in colour, shape (height, width, 3) in bytes, from the top left. Blank cells are white."""
        axis = self.colour_axis
        fractions = (self.values[panel] - axis.low) / (axis.high - axis.low)
        shades = np.fmin(np.rint(255 * fractions.clip(0, 1)), 256).astype(np.uint16)  # NaN gives 256
        colours = np.vstack([palette(self.colormap), np.full(3, 255, np.uint8)])
        return colours.take(stretched(shades, width, height)[::-1], axis=0)


def stretched(cells: Array, width: int, height: int) -> Array:
    """Cells (rows, columns) as pixels (height, width). Each pixel takes the cell under its centre."""
    for axis, size in enumerate((height, width)):
        cells = cells.take((2 * np.arange(size) + 1) * cells.shape[axis] // (2 * size), axis)
    return cells
